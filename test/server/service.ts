import { onTestFinished } from 'vitest';
import { open } from '../../src/index.js';
import { parseEngine } from '../../src/server/engine/engine-file.js';
import { createServer } from '../../src/server/server.js';

export const KEY = 'a-key-for-the-tests';
export const ANY_PORTS = { host: '127.0.0.1', port: 0, eventPort: 0 };

export const engineJson = (params = {}, source = {}) => ({
  id: 'default',
  description: 'Two clusters of points',
  engineFactory: 'org.example.ClusteringEngine',
  datasource: { params: { appId: 1, ...source } },
  algorithms: [
    { name: 'algo', params: { numberOfCenters: 2, numberOfIterations: 500, ...params } },
  ],
});

export const set = (entityId, properties, more = {}) => ({
  event: '$set',
  entityType: 'point',
  entityId,
  properties,
  ...more,
});

/** Three around (1, 1), and two around (10, 20). */
export const points = [
  [0, 1],
  [1, 0],
  [2, 2],
  [9, 20],
  [11, 20],
].map(([attr0, attr1], i) => set(`p${i}`, { plan: 0, attr0, attr1 }));

/** Sends requests to one port. A body that is text or bytes goes as it is. */
export function client(url, key?) {
  const send =
    (method) =>
    async (path, body?, headers = {}) => {
      const query = key ? `${path.includes('?') ? '&' : '?'}accessKey=${key}` : '';
      const isRaw = typeof body === 'string' || body instanceof Uint8Array;
      const response = await fetch(url + path + query, {
        method,
        headers,
        body: isRaw ? body : JSON.stringify(body),
      });
      const text = await response.text();
      return { status: response.status, body: JSON.parse(text), text };
    };
  return { get: send('GET'), post: send('POST'), delete: send('DELETE') };
}

/** Installing takes longer than most tests, so a file's tests share a database. */
export function sharedDatabase() {
  const opening = open();
  return {
    async emptied() {
      const db = await opening;
      await db.query('DELETE FROM kmeans_events; DELETE FROM kmeans_access_keys');
      await db.query('DELETE FROM kmeans_models');
      return db;
    },
    close: async () => (await opening).close(),
  };
}

/** A server on free ports of loopback, for the length of a test. */
export async function serve(db, { engine = engineJson(), ...settings } = {}) {
  const log = [];
  const server = await createServer(db, {
    engine: engine ? parseEngine(engine) : undefined,
    accessKey: KEY,
    bodyLimit: 2 ** 20,
    log: (line) => log.push(line),
    ...settings,
  });
  onTestFinished(() => server.close());
  const listening = await server.listen(ANY_PORTS);
  const events = client(listening.eventUrl, KEY);
  return { ...listening, db, server, log, events, engine: client(listening.engineUrl, KEY) };
}
