import { KMeansError } from '../../model/errors.js';
import { parseAddress } from './address.js';
import type { Session } from './client.js';

/** Our SQL relies on these settings, so each session sets them whatever the cluster's defaults. */
const SETTINGS = {
  'spark.sql.ansi.enabled': 'false',
  'spark.sql.caseSensitive': 'false',
  'spark.sql.parser.quotedRegexColumnNames': 'false',
  // Otherwise Spark expands variables even inside quoted names.
  'spark.sql.variable.substitute': 'false',
  // The JVM does not compile a method of more bytes than this, so Spark must not generate one.
  'spark.sql.codegen.hugeMethodLimit': '8000',
};

/** The client's packages are optional, so it is loaded only when it is needed. */
async function loadClient() {
  try {
    return await import('./client.js');
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ERR_MODULE_NOT_FOUND') throw error;
    throw new KMeansError(
      'running on Spark needs two more packages: npm install @grpc/grpc-js protobufjs',
      { cause: error },
    );
  }
}

/** Runs `work` in a new session, and releases all that it holds however the work ends. */
export async function withSession<Result>(
  url: string,
  signal: AbortSignal | undefined,
  work: (session: Session) => Promise<Result>,
): Promise<Result> {
  const address = parseAddress(url);
  signal?.throwIfAborted();
  const { openSession } = await loadClient();
  const session = await openSession(address, signal);
  try {
    await session.configure(SETTINGS);
    return await work(session);
  } finally {
    await session.close();
  }
}
