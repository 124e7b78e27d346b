import type { Command } from 'commander';
import { parseOptions, specsOf } from '../../model/option-kinds.js';
import { describeOptionsSchema } from '../../model/study-options.js';
import { flagsOf } from '../fit-flags.js';
import { addDatabaseFlags, addFileFlags } from '../flags.js';
import { print } from '../output.js';
import { withProgress } from '../progress.js';
import { withDatabase } from '../session.js';
import { sourceOf } from '../source.js';
import { type ModelFlags, modelCommand, modelOptions } from '../stored-model.js';

interface Flags extends ModelFlags {
  readonly columns?: string[];
  readonly maxConditions?: number;
}

async function describe(argument: string, flags: Flags): Promise<void> {
  const source = sourceOf(argument, flags);
  const given = { columns: flags.columns, max_conditions: flags.maxConditions };
  const options = { ...modelOptions(flags), ...parseOptions(describeOptionsSchema, given) };
  await withDatabase(flags, { readOnly: true }, async (db, signal) => {
    const rows = await withProgress(() => db.describe(source, { ...options, signal }).rows());
    const { formatDescriptions } = await import('../findings.js');
    await print(flags.json ? `${JSON.stringify(rows)}\n` : formatDescriptions(rows));
  });
}

export function describeCommand(): Command {
  const command = modelCommand('describe')
    .description("say what sets each of a model's clusters apart, in words and as a SQL rule")
    .option('--json', 'print the rows of kmeans_describe as a JSON array')
    .action(describe);
  for (const flag of specsOf(describeOptionsSchema.shape).flatMap(flagsOf)) command.addOption(flag);
  return addDatabaseFlags(addFileFlags(command));
}
