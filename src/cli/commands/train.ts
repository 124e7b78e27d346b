import { Command } from 'commander';
import { KMeansError, messageOf } from '../../model/errors.js';
import { addDatabaseFlags } from '../flags.js';
import { note } from '../output.js';
import { withProgress } from '../progress.js';
import { type DatabaseFlags, withDatabase } from '../session.js';

interface Flags extends DatabaseFlags {
  readonly engine: string;
  readonly json?: boolean;
}

/** The process that holds the lock is usually `serve`, which can train while it runs. */
function suggestServer(cause: unknown): never {
  if (!messageOf(cause).includes('locked by another process')) throw cause;
  throw new KMeansError(`${messageOf(cause)}, or, if it is a server, POST /train`, { cause });
}

async function trainEngine(flags: Flags): Promise<void> {
  const { readEngine } = await import('../../server/engine/engine-file.js');
  const engine = await readEngine(flags.engine);
  const { train } = await import('../../server/engine/train.js');

  await withDatabase(flags, { create: false }, async (db, signal) => {
    const model = await withProgress((onProgress) => train(db, engine, { onProgress, signal }));
    for (const warning of model.warnings) note(`warning: ${warning}`);
    note(`saved the model '${model.name}' in ${flags.db}`);

    const { printModel } = await import('../clusters.js');
    await printModel(db, model, flags.json);
  }).catch(suggestServer);
}

export function trainCommand(): Command {
  const command = new Command('train')
    .description('cluster the entities of the stored events, as an engine.json says')
    .requiredOption('--db <file>', 'a DuckDB database; while a server holds it, use POST /train')
    .option('--engine <file>', "the engine's settings", 'engine.json')
    .option('--json', 'print the model as one JSON object')
    .action(trainEngine);
  return addDatabaseFlags(command);
}
