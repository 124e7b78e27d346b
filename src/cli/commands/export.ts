import { Command, Option } from 'commander';
import type { ModelFormat } from '../../index.js';
import { note } from '../output.js';
import { withDatabase } from '../session.js';

const formats: ModelFormat[] = ['parquet', 'json', 'spark'];

async function exportModel(
  name: string,
  path: string,
  flags: { db: string; format?: ModelFormat },
) {
  await withDatabase(flags, { readOnly: true }, (db) =>
    db.exportModel(name, path, { format: flags.format }),
  );
  note(`wrote ${path}`);
}

export function exportCommand(): Command {
  return new Command('export')
    .description('write a stored model to a file, or to a folder for Spark')
    .argument('<name>', "the model's name")
    .argument('<path>', 'where to write it')
    .requiredOption('--db <file>', 'the DuckDB database that holds the model')
    .addOption(new Option('--format <format>', "by default the path's extension").choices(formats))
    .action(exportModel);
}
