import { existsSync } from 'node:fs';
import { Command } from 'commander';
import { outputFormat } from '../../files/format.js';
import type { FileOptions } from '../../index.js';
import { OptionError } from '../../model/errors.js';
import { addFitFlags, fitOptions } from '../fit-flags.js';
import {
  addDatabaseFlags,
  addFileFlags,
  addLabelFlags,
  fileOptions,
  type LabelFlags,
  labelOptions,
} from '../flags.js';
import { note, print, screen, warner } from '../output.js';
import { withProgress } from '../progress.js';
import { type DatabaseFlags, withDatabase } from '../session.js';
import { isPipe, sourceOf } from '../source.js';
import { checkTargets } from '../targets.js';

interface Flags extends DatabaseFlags, FileOptions, LabelFlags {
  readonly json?: boolean;
}

async function checkOutputs(source: string, { out, spark, db }: Flags): Promise<void> {
  if (out === undefined || spark) return;
  outputFormat(out);
  if (isPipe(source))
    throw new OptionError('--out reads the source again: save it to a file first');
  await checkTargets([out], source, db);
}

async function fit(argument: string, flags: Flags): Promise<void> {
  const options = fitOptions(flags);
  const source = sourceOf(argument, flags);
  const { out, spark } = flags;
  const reading = spark ? {} : { file: fileOptions(flags), onWarning: warner() };
  await checkOutputs(source, flags);

  // A source that is no file must be a table, and then a missing database is a misspelt one.
  const create = Boolean(spark) || existsSync(source) || /[*?]|:\/\//.test(source);
  const readOnly = options.save === false;
  await withDatabase(flags, { create, readOnly }, async (db, signal) => {
    const model = await withProgress((onProgress) =>
      db.fit(source, { ...options, ...reading, spark, onProgress, signal }),
    );
    model.warnings.forEach(reading.onWarning ?? warner());
    if (options.k === 'auto') note(`picked k = ${model.k}; pass -k for another`);
    if (flags.db !== undefined && !readOnly) note(`saved the model '${model.name}' in ${flags.db}`);

    if (out !== undefined) {
      const labelling = { ...labelOptions(flags), model, signal };
      await withProgress<unknown>(() =>
        spark
          ? db.predict(source, { ...labelling, spark, out })
          : db.predict(source, { ...labelling, ...reading }).toFile(out),
      );
      note(`wrote ${out}`);
    }

    if (flags.json) return print(`${JSON.stringify(model)}\n`);
    const { formatClusters } = await import('../clusters.js');
    await print(formatClusters(model, await db.centers(model), screen()));
  });
}

export function fitCommand(): Command {
  const command = new Command('fit')
    .description('cluster a file or a table, and print the clusters')
    .argument('<source>', "a CSV, Parquet, JSON, Arrow or Excel file, a table of --db, or '-'")
    .option('--db <file>', 'a DuckDB database, which keeps the model')
    .option('--json', 'print the model as one JSON object')
    .action(fit);
  for (const add of [addLabelFlags, addFitFlags, addFileFlags, addDatabaseFlags]) add(command);
  return command;
}
