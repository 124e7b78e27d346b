import { randomUUID } from 'node:crypto';
import { Readable } from 'node:stream';
import { tableFromIPC, Vector } from 'apache-arrow';
import { registerCodecs } from '../../arrow/codecs.js';
import type { Address } from './address.js';
import { type Channel, openChannel } from './channel.js';
import { createExecution } from './execute.js';
import { retrying } from './failures.js';
import { decode, type Method } from './protocol.js';

const CLEANUP_MS = 20_000;

/** A session of our own on a Spark Connect server. Other sessions see none of its settings or views. */
export interface Session {
  /** The rows of a statement, with every integer as a number and every list as an array. */
  query<Row>(sql: string): Promise<Row[]>;
  configure(settings: Readonly<Record<string, string>>): Promise<void>;
  /** Keeps a query's rows on the executors until the session closes. Returns their view's name. */
  cache(sql: string): Promise<string>;
  /** Writes a query's rows as a new Parquet folder. It fails if anything is at `path`. */
  writeParquet(sql: string, path: string): Promise<void>;
  /** Stops what still runs, and frees what is cached. It never fails. */
  close(): Promise<void>;
}

function plain(value: unknown): unknown {
  if (value instanceof Vector) return Array.from(value, plain);
  return typeof value === 'bigint' ? Number(value) : value;
}

function rowsOf(batch: Uint8Array): unknown[] {
  return Array.from(tableFromIPC(batch), (row) =>
    Object.fromEntries(Object.entries(row.toJSON()).map(([name, value]) => [name, plain(value)])),
  );
}

const relation = (query: string) => ({ sql: { query } });

export async function openSession(address: Address, signal?: AbortSignal): Promise<Session> {
  // A cluster may be set to compress its results.
  await registerCodecs();
  const channel = await openChannel(address);
  const identity = { session: randomUUID(), user: { id: address.user } };
  // Sent back with each request. A server that has restarted then refuses it, where it would
  // otherwise run it in a new session, without our settings.
  let serverSession: string | undefined;
  const views: string[] = [];

  const call: Channel['call'] = (method, request, until) =>
    channel.call(method, { ...identity, serverSession, ...request }, until);

  const sendOnce = (method: Method, request: object, until?: AbortSignal): Promise<Buffer[]> =>
    Readable.from(call(method, request, until)).toArray();
  /** This is only for a request that does no harm if it arrives twice. */
  const send = (method: Method, request: object, until = signal) =>
    retrying(address, until, () => sendOnce(method, request, until));

  async function execute(plan: object, until = signal) {
    const { operationId, responses, receive } = createExecution(call, plan, until);
    let isComplete = false;
    while (!isComplete) isComplete = await retrying(address, until, receive);
    // The server keeps the responses until this, or else until the session is released.
    await sendOnce('ReleaseExecute', { operationId, all: {} }, until).catch(() => undefined);
    return responses;
  }
  const run = (sql: string, until = signal) => execute({ root: relation(sql) }, until);

  return {
    async query<Row>(sql: string) {
      return (await run(sql)).flatMap(({ batch }) => (batch ? rowsOf(batch.data) : [])) as Row[];
    },

    async configure(settings) {
      const pairs = Object.entries(settings).map(([key, value]) => ({ key, value }));
      const [response] = await send('Config', { operation: { set: { pairs } } });
      serverSession ??= decode('ConfigResponse', response).serverSession;
    },

    async cache(sql) {
      const view = `kmeans_${randomUUID().replaceAll('-', '')}`;
      views.push(view);
      // Sessions share one cache, keyed by plan. The filter sets this plan apart, so that another
      // fit of the same rows cannot release ours.
      await run(`CACHE LAZY TABLE ${view} AS SELECT * FROM (${sql}) WHERE '${view}' <> ''`);
      return view;
    },

    async writeParquet(sql, path) {
      const write = { input: relation(sql), format: 'parquet', path, mode: 'ERROR_IF_EXISTS' };
      await execute({ command: { write } });
    },

    async close() {
      const until = AbortSignal.timeout(CLEANUP_MS);
      const steps = [
        () => send('Interrupt', { scope: 'ALL' }, until),
        ...views.map((view) => () => run(`UNCACHE TABLE IF EXISTS ${view}`, until)),
        () => send('ReleaseSession', {}, until),
      ];
      // A failure here must not hide the run's own outcome, nor hold up the next step.
      for (const step of steps) await step().catch(() => undefined);
      channel.close();
    },
  };
}
