import { randomUUID } from 'node:crypto';
import { tableFromIPC, Vector } from 'apache-arrow';
import type { Address } from './address.js';
import { openChannel } from './channel.js';
import { decodeBatch, encode, type Method, pathOf } from './protocol.js';

const FAREWELL_MS = 20_000;

/** A session of our own on a Spark Connect server. Its settings and views touch no other. */
export interface Session {
  /** The rows of a statement, with every integer as a number and every list as an array. */
  query<Row>(sql: string): Promise<Row[]>;
  configure(settings: Readonly<Record<string, string>>): Promise<void>;
  /** Keeps a query's rows on the executors until the session closes. Returns their view's name. */
  cache(sql: string): Promise<string>;
  /** Fails if anything is at `path`. */
  writeParquet(sql: string, path: string): Promise<void>;
  /** Stops what still runs, and frees what is cached. It never fails. */
  close(): Promise<void>;
}

function plain(value: unknown): unknown {
  if (value instanceof Vector) return Array.from(value, plain);
  return typeof value === 'bigint' ? Number(value) : value;
}

function rowsOf(response: Buffer): unknown[] {
  const batch = decodeBatch(response);
  if (!batch) return [];
  return Array.from(tableFromIPC(batch), (row) =>
    Object.fromEntries(Object.entries(row.toJSON()).map(([name, value]) => [name, plain(value)])),
  );
}

const relation = (query: string) => ({ sql: { query } });

export async function openSession(address: Address, signal?: AbortSignal): Promise<Session> {
  const channel = await openChannel(address);
  const identity = { session: randomUUID(), user: { id: address.user } };
  const views: string[] = [];

  const send = (method: Method, request: object, until = signal) =>
    channel.call(pathOf(method), encode(method, { ...identity, ...request }), until);
  const execute = (sql: string, until = signal) =>
    send('ExecutePlan', { plan: { root: relation(sql) } }, until);

  return {
    async query<Row>(sql: string) {
      return (await execute(sql)).flatMap(rowsOf) as Row[];
    },

    async configure(settings) {
      const pairs = Object.entries(settings).map(([key, value]) => ({ key, value }));
      await send('Config', { operation: { set: { pairs } } });
    },

    async cache(sql) {
      const view = `kmeans_${randomUUID().replaceAll('-', '')}`;
      views.push(view);
      // Sessions share one cache, keyed by plan. The filter sets this plan apart, so that another
      // fit of the same rows cannot release ours.
      await execute(`CACHE LAZY TABLE ${view} AS SELECT * FROM (${sql}) WHERE '${view}' <> ''`);
      return view;
    },

    async writeParquet(sql, path) {
      const write = { input: relation(sql), format: 'parquet', path, mode: 'ERROR_IF_EXISTS' };
      await send('ExecutePlan', { plan: { command: { write } } });
    },

    async close() {
      const until = AbortSignal.timeout(FAREWELL_MS);
      const steps = [
        () => send('Interrupt', { scope: 'ALL' }, until),
        ...views.map((view) => () => execute(`UNCACHE TABLE IF EXISTS ${view}`, until)),
        () => send('ReleaseSession', {}, until),
      ];
      // A failure here must not hide the run's own outcome, nor hold up the next step.
      for (const step of steps) await step().catch(() => undefined);
      channel.close();
    },
  };
}
