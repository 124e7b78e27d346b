import { Command } from 'commander';
import { OptionError } from '../../model/errors.js';
import { note, print, warn } from '../output.js';
import { withDatabase } from '../session.js';

interface Flags {
  readonly print?: boolean;
  readonly upgradeFormat?: boolean;
}

const OLD_FORMAT =
  "the file's format is older than DuckDB 1.3's, so DuckDB 2.0 warns of a lambda arrow at each call. " +
  'Pass --upgrade-format to end that; DuckDB 1.2 and earlier then cannot open the file';

async function install(file: string | undefined, flags: Flags): Promise<void> {
  if (flags.print) {
    const { installScript } = await import('../../index.js');
    return print(installScript());
  }
  if (file === undefined) throw new OptionError('name a database file, or pass --print');
  const { hasOldFormat, upgradeFormat } = await import('../../api/storage-format.js');
  // Opening a database applies its pending migrations.
  const isOld = await withDatabase({ db: file }, {}, hasOldFormat);
  if (isOld && flags.upgradeFormat) await upgradeFormat(file);
  else if (isOld) warn(OLD_FORMAT);
  note(`installed: any DuckDB client that opens ${file} can now call kmeans_fit`);
}

export function installCommand(): Command {
  return new Command('install')
    .description('put the SQL functions in a database, for any DuckDB client')
    .argument('[file]', 'a DuckDB database, which is made if it is not there')
    .option('--print', 'print the script instead of running it')
    .option('--upgrade-format', "raise an older file's storage format to that of DuckDB 1.3")
    .action(install);
}
