import type { FastifyInstance } from 'fastify';
import type { KMeansDatabase } from '../index.js';
import { loadAccessKey } from './access-key.js';
import { deploy } from './engine/deployment.js';
import type { Engine } from './engine/engine-file.js';
import { engineRoutes } from './engine/routes.js';
import { eventRoutes } from './events/routes.js';
import { openEventStore } from './events/store.js';
import { healthRoutes } from './health.js';
import { createApp } from './http/app.js';
import { listen, stopListening } from './http/listen.js';
import { parseExactly } from './json.js';

export interface ServerSettings {
  readonly engine?: Engine;
  readonly accessKey?: string;
  /** In bytes. */
  readonly bodyLimit: number;
  readonly log: (line: string) => void;
}

/** A port of 0 is any free one. */
export interface Address {
  readonly host: string;
  readonly port: number;
  readonly eventPort: number;
}

export interface Listening {
  readonly eventUrl: string;
  readonly engineUrl: string;
  /** The name of the model that answers /queries.json. */
  readonly model?: string;
  /** The access key, if it has just been generated. */
  readonly newKey?: string;
}

export interface Server {
  readonly engineApp: FastifyInstance;
  listen(address: Address): Promise<Listening>;
  /** Stops a training, and finishes the other requests. The database stays the caller's to close. */
  close(): Promise<void>;
}

/** PredictionIO's event server and engine server, over one database. */
export async function createServer(db: KMeansDatabase, settings: ServerSettings): Promise<Server> {
  const { engine, accessKey, bodyLimit, log } = settings;
  const stopping = new AbortController();
  const key = await loadAccessKey(db, accessKey);
  const store = await openEventStore(db);
  const deployment = await deploy(db, { engine, signal: stopping.signal, log });
  const health = healthRoutes(db, deployment);

  const shared = { key, bodyLimit, log };
  const eventApp = createApp([...health, ...eventRoutes(store)], {
    ...shared,
    title: 'duckdb-kmeans events',
    parseJson: parseExactly,
  });
  const engineApp = createApp([...health, ...engineRoutes(deployment)], {
    ...shared,
    title: 'duckdb-kmeans engine',
  });

  return {
    engineApp,
    async listen({ host, port, eventPort }) {
      const eventUrl = await listen(eventApp, host, eventPort, '--event-port');
      const engineUrl = await listen(engineApp, host, port, '--port');
      // Last, so that a failed start stores no key that nobody has seen.
      return { eventUrl, engineUrl, model: deployment.current?.name, newKey: await key.issue() };
    },
    async close() {
      stopping.abort();
      await Promise.all([eventApp, engineApp].map(stopListening));
      // Waits out a commit whose clients have all hung up. A failure is in the log already.
      await store.add([]).catch(() => {});
    },
  };
}
