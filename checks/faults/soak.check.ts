import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { temporaryFolder } from '../../test/hosted.js';
import { client, KEY } from '../../test/server/service.js';

const REQUESTS = 20_000;
/** Requests that overlap share a commit, so these first ones go one at a time. */
const ALONE = 4_000;
const CLIENTS = 8;

/** Starts the command on free ports of loopback. The fault that this guards against needs two threads. */
async function serve() {
  const flags = ['--db', join(temporaryFolder(), 'events.duckdb'), '--access-key', KEY];
  const address = ['--host', '127.0.0.1', '--port', '0', '--event-port', '0'];
  const server = spawn(process.execPath, [
    'dist/cli/main.js',
    'serve',
    ...flags,
    ...address,
    '--threads',
    '4',
  ]);
  onTestFinished(() => void server.kill('SIGKILL'));
  const url = await new Promise((resolve, reject) => {
    let printed = '';
    for (const stream of [server.stdout, server.stderr]) {
      stream.on('data', (text) => {
        printed += text;
        const found = /events.*(http:\/\/127\.0\.0\.1:\d+)\s/i.exec(printed);
        if (found) resolve(found[1]);
      });
    }
    server.on('exit', () => reject(new Error(printed)));
  });
  return { server, events: client(url, KEY) };
}

/** From 1 to 7 events that all have one id. */
const batch = (request) =>
  Array.from({ length: 1 + (request % 7) }, (_, place) => ({
    eventId: 'e',
    event: 'view',
    entityType: 'user',
    entityId: `${request}/${place}`,
  }));

test(`the service outlasts ${REQUESTS} requests that replace or delete one event`, async () => {
  const { server, events } = await serve();
  const stored = async () =>
    (await events.get('/events.json')).body.map(({ entityId }) => entityId);
  async function post(request) {
    const { body } = await events.post('/batch/events.json', batch(request));
    expect(body.map(({ status }) => status)).toEqual(batch(request).map(() => 201));
  }

  let sent = 0;
  while (sent < ALONE) await post(sent++);
  expect(await stored()).toEqual([batch(ALONE - 1).at(-1)?.entityId]);

  async function race() {
    while (sent < REQUESTS) {
      if (++sent % 10) await post(sent);
      else expect([200, 404]).toContain((await events.delete('/events/e.json')).status);
    }
  }
  await Promise.all(Array.from({ length: CLIENTS }, race));
  await post(6);
  expect(await stored()).toEqual(['6/6']);

  server.kill('SIGTERM');
  expect(await once(server, 'exit')).toEqual([0, null]);
});
