import type { KMeansDatabase } from '../index.js';
import { loadAccessKey } from './access-key.js';
import { Deployment } from './engine/deployment.js';
import type { Engine } from './engine/engine-file.js';
import { engineRoutes } from './engine/routes.js';
import { eventRoutes } from './events/routes.js';
import { openEventStore } from './events/store.js';
import { healthRoutes } from './health.js';
import { type AppSettings, createApp } from './http/app.js';
import { listen, stopListening } from './http/listen.js';
import { parseExactly } from './json.js';

export interface ServerSettings extends Pick<AppSettings, 'bodyLimit' | 'log'> {
  readonly engine?: Engine;
  readonly accessKey?: string;
}

/** Where to listen. A port of 0 means any free port. */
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

/** Creates PredictionIO's two servers, one for events and one for queries, over one database. */
export async function createServer(db: KMeansDatabase, settings: ServerSettings) {
  const { engine, accessKey, bodyLimit, log } = settings;
  const stopping = new AbortController();
  const key = await loadAccessKey(db, accessKey);
  const store = await openEventStore(db);
  const deployment = new Deployment(db, engine, stopping.signal, log);
  await deployment.reload();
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
    async listen({ host, port, eventPort }: Address): Promise<Listening> {
      const eventUrl = await listen(eventApp, host, eventPort, '--event-port');
      const engineUrl = await listen(engineApp, host, port, '--port');
      // The key is stored last, so that a failed start does not store one that nobody has seen.
      return { eventUrl, engineUrl, model: deployment.current?.name, newKey: await key.issue?.() };
    },
    /** Cancels any training, and lets other requests finish. The caller closes the database. */
    async close() {
      stopping.abort();
      await Promise.all([eventApp, engineApp].map(stopListening));
      // A commit may still be running for clients that have hung up. This waits for it.
      await store.add([]).catch(() => {});
    },
  };
}
