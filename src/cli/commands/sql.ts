import { text } from 'node:stream/consumers';
import { Command } from 'commander';
import { OptionError } from '../../model/errors.js';
import { addDatabaseFlags } from '../flags.js';
import { type DatabaseFlags, withDatabase } from '../session.js';

interface Flags extends DatabaseFlags {
  readonly json?: boolean;
  readonly readOnly?: boolean;
}

async function sql(argument: string | undefined, flags: Flags): Promise<void> {
  const { json = false, readOnly } = flags;
  const script = argument ?? (process.stdin.isTTY ? undefined : await text(process.stdin));
  if (script?.trim() === '') throw new OptionError('give SQL as an argument or on standard input');

  await withDatabase(flags, { readOnly }, async (db, signal) => {
    const session = { db, connection: await db.connect(), json };
    if (script === undefined) {
      const { prompt } = await import('../sql/prompt.js');
      return prompt(session, signal);
    }
    const { runScript } = await import('../sql/script.js');
    await runScript(session, script, signal);
  });
}

function refuseUnknownFlags({ args }: Command): void {
  const flag = args.find((argument) => /^-\S+$/.test(argument));
  if (flag) throw new OptionError(`unknown option '${flag}'`);
  if (args.length > 1) throw new OptionError('the SQL must be one argument: put it in quotes');
}

export function sqlCommand(): Command {
  const command = new Command('sql')
    .description('run SQL that can call kmeans_fit and the other functions')
    .argument('[sql]', 'the statements; without it, standard input or a prompt')
    .option('--db <file>', 'a DuckDB database; by default one in memory')
    .option('--read-only', 'leave the database as it is')
    .option('--json', 'print the last result as an array of objects')
    // SQL may open with a comment, which looks like a flag.
    .allowUnknownOption()
    .hook('preAction', refuseUnknownFlags)
    .allowExcessArguments()
    .action(sql);
  return addDatabaseFlags(command);
}
