import { Command } from 'commander';
import { note } from '../output.js';
import { withDatabase } from '../session.js';
import { requireFile } from '../source.js';

async function importModel(path: string, flags: { db: string; name?: string }): Promise<void> {
  await requireFile(path);
  await withDatabase(flags, {}, async (db) => {
    const model = await db.importModel(path, { name: flags.name });
    note(`saved the model '${model.name}' in ${flags.db}`);
  });
}

export function importCommand(): Command {
  return new Command('import')
    .description('store a model from a Parquet or JSON file, or from a Spark folder')
    .argument('<path>', 'the file or folder')
    .requiredOption('--db <file>', 'a DuckDB database, which is made if it is not there')
    .option('--name <name>', 'the name to store it under; by default its own')
    .action(importModel);
}
