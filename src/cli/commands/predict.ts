import { createReadStream } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Command, Option } from 'commander';
import { outputFormat } from '../../files/format.js';
import type { Result } from '../../index.js';
import { OptionError } from '../../model/errors.js';
import { membershipOptionsSchema } from '../../model/function-options.js';
import { specsOf } from '../../model/option-kinds.js';
import { flagsOf } from '../fit-flags.js';
import {
  addDatabaseFlags,
  addFileFlags,
  addLabelFlags,
  type LabelFlags,
  labelOptions,
} from '../flags.js';
import { note, print } from '../output.js';
import { withProgress } from '../progress.js';
import { withDatabase } from '../session.js';
import { sourceOf } from '../source.js';
import { type ModelFlags, modelCommand, modelOptions } from '../stored-model.js';
import { checkTargets } from '../targets.js';

interface Flags extends ModelFlags, LabelFlags {
  readonly memberships?: boolean;
  readonly top?: number;
  readonly beta?: number;
  readonly silhouettes?: boolean;
}

/** The flags that only plain labels take. */
const OF_LABELS = ['spark', 'predictionCol', 'distanceCol', 'nameCol'];

/** Prints through a file, so that cells keep their spelling and a failure prints no rows. */
async function printRows(rows: Result<unknown>, extension: string, signal: AbortSignal) {
  const folder = await mkdtemp(join(tmpdir(), 'duckdb-kmeans-'));
  try {
    const path = join(folder, `rows.${extension}`);
    await withProgress(() => rows.toFile(path));
    for await (const bytes of createReadStream(path, { signal })) await print(bytes);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

async function predict(argument: string, flags: Flags): Promise<void> {
  const source = sourceOf(argument, flags);
  const { out, spark } = flags;
  const { file, onWarning, ...choice } = modelOptions(flags);
  if (spark && out === undefined) throw new OptionError('--spark needs --out, where Spark writes');
  if (!spark && out !== undefined) {
    outputFormat(out);
    await checkTargets([out], source, flags.db);
  }

  await withDatabase(flags, { readOnly: true }, async (db, signal) => {
    const options = { ...labelOptions(flags), ...choice, signal };
    function rows(): Result<unknown> {
      const { top, beta } = flags;
      const reading = { ...choice, file, onWarning, signal };
      if (flags.silhouettes) return db.silhouettes(source, reading);
      if (flags.memberships) return db.memberships(source, { ...reading, top, beta });
      return db.predict(source, { ...options, ...reading });
    }
    if (out === undefined) return printRows(rows(), flags.json ? 'json' : 'csv', signal);
    await withProgress<unknown>(() =>
      spark ? db.predict(source, { ...options, spark, out }) : rows().toFile(out),
    );
    note(`wrote ${out}`);
  });
}

export function predictCommand(): Command {
  const command = modelCommand('predict')
    .description('label rows with a stored model, and print them as CSV')
    .addOption(new Option('--json', 'print the rows as a JSON array').conflicts('out'))
    .addOption(
      new Option('--silhouettes', "add each row's silhouette").conflicts([
        ...OF_LABELS,
        'memberships',
      ]),
    )
    .addOption(
      new Option(
        '--memberships',
        'give a row for each near cluster, with its probability',
      ).conflicts(OF_LABELS),
    )
    .action(predict);
  for (const flag of specsOf(membershipOptionsSchema.shape).flatMap(flagsOf)) {
    command.addOption(flag.implies({ memberships: true }));
  }
  for (const add of [addLabelFlags, addFileFlags, addDatabaseFlags]) add(command);
  return command;
}
