// Loads a server of its own on loopback: /queries.json beside a route that only parses the same
// body, and events from one client and from many. The clients run in a second process.
//
//   npx tsx bench/serve.ts [--dimensions 100] [-k 100] [--clients 16] [--seconds 3] [--repeats 3]
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';

const LEAST_RATIO = 0.5;
const KEY = 'a-key-for-the-benchmark';

interface Load {
  readonly url: string;
  readonly body: object;
  readonly clients: number;
  readonly seconds: number;
}

/** Bare sockets, since a client that cost as much as the server would hide any difference. */
async function requestsPerSecond({ url, body, clients, seconds }: Load): Promise<number> {
  const { hostname, port, pathname, search } = new URL(url);
  const json = JSON.stringify(body);
  const request = Buffer.from(
    `POST ${pathname}${search} HTTP/1.1\r\nhost: ${hostname}\r\n` +
      `content-type: application/json\r\ncontent-length: ${json.length}\r\n\r\n${json}`,
  );
  const start = performance.now();
  let answered = 0;

  async function client(): Promise<void> {
    const socket = connect({ host: hostname, port: Number(port), noDelay: true });
    socket.setEncoding('latin1').write(request);
    let answer = '';
    socket.on('data', (text) => {
      answer += text;
      if (!answer.endsWith('}')) return;
      if (!answer.startsWith('HTTP/1.1 20')) throw new Error(answer);
      answer = '';
      answered++;
      if (performance.now() - start < seconds * 1000) socket.write(request);
      else socket.end();
    });
    await once(socket, 'close');
  }

  await Promise.all(Array.from({ length: clients }, client));
  return (answered * 1000) / (performance.now() - start);
}

const { values } = parseArgs({
  options: {
    dimensions: { type: 'string', default: '100' },
    k: { type: 'string', short: 'k', default: '100' },
    clients: { type: 'string', default: '16' },
    seconds: { type: 'string', default: '3' },
    repeats: { type: 'string', default: '3' },
    'as-clients': { type: 'boolean' },
  },
});
const [dimensions, k, clients, seconds, repeats] = [
  values.dimensions,
  values.k,
  values.clients,
  values.seconds,
  values.repeats,
].map(Number);

const point = () => Array.from({ length: dimensions }, Math.random);
const median = (rates: number[]) => rates.toSorted((a, b) => a - b)[Math.floor(rates.length / 2)];

/** The median rate of each load. They take turns, after a round that warms the server up. */
async function measure(loads: readonly Load[]): Promise<number[]> {
  const child = fork(fileURLToPath(import.meta.url), ['--as-clients']);
  const rates = loads.map((): number[] => []);
  for (let round = 0; round <= repeats; round++) {
    for (const [i, load] of loads.entries()) {
      child.send(load);
      const [rate] = await once(child, 'message');
      if (round > 0) rates[i].push(rate);
    }
  }
  child.disconnect();
  return rates.map(median);
}

async function benchmark(folder: string): Promise<void> {
  const { open } = await import('duckdb-kmeans');
  const { createServer } = await import('#dist/server/server.js');
  const db = await open(join(folder, 'bench.duckdb'));
  await db.fit(Array.from({ length: 10 * k }, point), { k, name: 'default', refine: false });
  const server = await createServer(db, { accessKey: KEY, bodyLimit: 2 ** 22, log: console.error });
  server.engineApp.post('/nothing', () => ({}));
  const { engineUrl, eventUrl } = await server.listen({ host: '127.0.0.1', port: 0, eventPort: 0 });

  const query = { body: { dataPoint: point() }, clients, seconds };
  const properties = { plan: 1, attr0: 0.5, attr1: 7 };
  const event = {
    url: `${eventUrl}/events.json?accessKey=${KEY}`,
    body: { event: '$set', entityType: 'point', entityId: 'p', properties },
    seconds,
  };
  const loads = {
    'a route that only parses': { ...query, url: `${engineUrl}/nothing` },
    [`/queries.json, k = ${k}, d = ${dimensions}`]: { ...query, url: `${engineUrl}/queries.json` },
    'events, 1 client': { ...event, clients: 1 },
    [`events, ${clients} clients`]: { ...event, clients },
  };
  const rates = await measure(Object.values(loads));
  await server.close();
  await db.close();

  console.table(
    Object.keys(loads).map((load, i) => ({ load, 'per second': Math.round(rates[i]) })),
  );
  const ratio = rates[1] / rates[0];
  console.log(`queries hold ${ratio.toFixed(2)} of the bare rate; the goal is ${LEAST_RATIO}`);
  if (ratio < LEAST_RATIO) process.exitCode = 1;
}

if (values['as-clients']) {
  process.on('message', async (load: Load) => process.send?.(await requestsPerSecond(load)));
} else {
  const folder = mkdtempSync(join(tmpdir(), 'kmeans-serve-'));
  await benchmark(folder).finally(() => rmSync(folder, { recursive: true }));
}
