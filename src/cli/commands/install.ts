import { Command } from 'commander';
import { OptionError } from '../../model/errors.js';
import { note, print } from '../output.js';
import { withDatabase } from '../session.js';

async function install(file: string | undefined, flags: { print?: boolean }): Promise<void> {
  if (flags.print) {
    const { installScript } = await import('../../index.js');
    return print(installScript());
  }
  if (file === undefined) throw new OptionError('name a database file, or pass --print');
  // Opening a database applies its pending migrations.
  await withDatabase({ db: file }, {}, async () => {});
  note(`installed: any DuckDB client that opens ${file} can now call kmeans_fit`);
}

export function installCommand(): Command {
  return new Command('install')
    .description('put the SQL functions in a database, for any DuckDB client')
    .argument('[file]', 'a DuckDB database, which is made if it is not there')
    .option('--print', 'print the script instead of running it')
    .action(install);
}
