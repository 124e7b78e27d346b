import {
  type DuckDBConnection,
  type DuckDBMaterializedResult,
  ResultReturnType,
} from '@duckdb/node-api';
import type { KMeansDatabase } from '../../index.js';
import { SqlError } from '../failure.js';
import { withProgress } from '../progress.js';
import { printJson } from './json.js';
import { printResult } from './result.js';
import { isEmpty } from './statements.js';

export interface Session {
  readonly db: KMeansDatabase;
  readonly connection: DuckDBConnection;
  readonly json: boolean;
}

/** An interrupt that comes between binding and running is lost, so it is repeated. */
const INTERRUPT_MS = 50;

/** Runs `work` under a progress bar, and interrupts the connection once the signal aborts. */
function interruptible<Outcome>(
  { db, connection }: Session,
  signal: AbortSignal,
  work: () => Promise<Outcome>,
): Promise<Outcome> {
  signal.throwIfAborted();
  return withProgress(async (onProgress) => {
    const unwatch = db.watch(connection, onProgress);
    const timer = setInterval(() => signal.aborted && connection.interrupt(), INTERRUPT_MS);
    try {
      return await work();
    } catch (error) {
      throw new SqlError(error);
    } finally {
      clearInterval(timer);
      unwatch();
    }
  });
}

/** Runs statements in turn, up to the first that fails. Prints each result, or the last as JSON. */
export async function runScript(session: Session, script: string, signal: AbortSignal) {
  if (isEmpty(script)) return session.json ? printJson(undefined, signal) : undefined;
  const statements = await interruptible(session, signal, () =>
    session.connection.extractStatements(script),
  );
  let last: DuckDBMaterializedResult | undefined;
  for (let i = 0; i < statements.count; i++) {
    const result = await interruptible(session, signal, async () => {
      const statement = await statements.prepare(i);
      return statement.run().finally(() => statement.destroySync());
    });
    if (result.returnType !== ResultReturnType.QUERY_RESULT) continue;
    if (!session.json) await printResult(result, last !== undefined);
    last = result;
  }
  if (session.json) await printJson(last, signal);
}
