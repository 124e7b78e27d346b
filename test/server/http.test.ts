import { once } from 'node:events';
import { request } from 'node:http';
import { afterAll, describe, expect, test } from 'vitest';
import { createServer } from '../../src/server/server.js';
import { ANY_PORTS, client, KEY, points, serve, sharedDatabase } from './service.js';

const database = sharedDatabase();
afterAll(database.close);
const start = async (settings?) => serve(await database.emptied(), settings);

describe('the access key', () => {
  test('guards everything that writes, trains or reads events', async () => {
    const { eventUrl, engineUrl, events } = await start();
    const guarded = [
      [eventUrl, 'post', '/events.json', points[0]],
      [eventUrl, 'post', '/batch/events.json', points],
      [eventUrl, 'get', '/events.json'],
      [eventUrl, 'get', '/events/1.json'],
      [eventUrl, 'delete', '/events/1.json'],
      [engineUrl, 'post', '/train'],
      [engineUrl, 'get', '/reload'],
      [engineUrl, 'post', '/reload'],
    ];
    for (const [url, method, path, body] of guarded) {
      const without = await client(url)[method](path, body);
      expect(without).toMatchObject({ status: 401, body: { message: 'Missing accessKey.' } });
      const wrong = await client(url, KEY.slice(0, -1))[method](path, body);
      expect(wrong).toMatchObject({ status: 401, body: { message: 'Invalid accessKey.' } });
    }
    expect((await events.get('/events.json')).status).toBe(404);
    expect((await client(eventUrl).get('/')).body).toEqual({ status: 'alive' });
  });

  test('may come in a header', async () => {
    const { eventUrl } = await start();
    const send = async (authorization) =>
      (await client(eventUrl).post('/events.json', points[0], { authorization })).status;
    expect(await send(`Basic ${btoa(`${KEY}:`)}`)).toBe(201);
    expect(await send(`Bearer ${KEY}`)).toBe(201);
    expect(await send(`Basic ${btoa('other:')}`)).toBe(401);
  });

  test('is in no answer and no log', async () => {
    const { events, engine, log } = await start();
    const answers = [
      await events.get('/nowhere'),
      await events.get('/events/%zz.json'),
      await events.get(`/events.json&accessKey=${KEY}`),
      await events.get('/events.json?accessKey=twice'),
      await engine.post('/train'),
    ];
    expect(answers.map(({ status }) => status)).toEqual([404, 400, 404, 401, 400]);
    expect(log).toHaveLength(1);
    expect(JSON.stringify([answers, log])).not.toContain(KEY);
  });

  test('is generated once, stored as a digest, and gives way to a given one', async () => {
    const { db, newKey } = await start({ accessKey: undefined });
    expect(newKey).toMatch(/^[0-9a-f]{64}$/);
    expect(
      await db.query(`SELECT sha256 = sha256('${newKey}') AS ok FROM kmeans_access_keys`),
    ).toEqual([{ ok: true }]);
    const send = async ({ eventUrl }) =>
      (await client(eventUrl, newKey).post('/events.json', points[0])).status;
    const again = await serve(db, { accessKey: undefined });
    expect([again.newKey, await send(again)]).toEqual([undefined, 201]);
    expect(await send(await serve(db))).toBe(401);
    await expect(serve(db, { accessKey: '' })).rejects.toThrow('the access key is empty');
  });
});

test('a port in use is one error, and no key is stored unseen', async () => {
  const { db, engineUrl } = await start();
  const port = Number(new URL(engineUrl).port);
  const second = await createServer(db, { bodyLimit: 1, log: () => {} });
  await expect(second.listen({ ...ANY_PORTS, port })).rejects.toThrow(
    `cannot listen on 127.0.0.1:${port}: the port is in use. Choose another with --port`,
  );
  await second.close();
  expect(await db.query('FROM kmeans_access_keys')).toEqual([]);
});

test('a body past the limit gets a 413 before it is sent', async () => {
  const { engineUrl, events } = await start({ bodyLimit: 1000 });
  const headers = { 'content-length': 1e9, 'content-type': 'application/json' };
  const pending = request(`${engineUrl}/queries.json`, { method: 'POST', headers });
  pending.flushHeaders();
  const [response] = await once(pending, 'response');
  pending.destroy();
  expect(response.statusCode).toBe(413);
  const { body } = await events.post('/events.json', ' '.repeat(1001));
  expect(body).toEqual({ message: 'the body is over 1000 bytes' });
});

test('stopping lets a request under way finish', async () => {
  const { eventUrl, server, db } = await start();
  const headers = { expect: '100-continue', 'content-type': 'application/json' };
  const pending = request(`${eventUrl}/events.json?accessKey=${KEY}`, { method: 'POST', headers });
  await once(pending, 'continue');
  const closed = server.close();
  pending.end(JSON.stringify(points[0]));
  const [response] = await once(pending, 'response');
  response.resume();
  await closed;
  expect(response.statusCode).toBe(201);
  expect(await db.query('SELECT entity_id FROM kmeans_events')).toEqual([{ entity_id: 'p0' }]);
});

test('each port describes its routes in OpenAPI', async () => {
  const { events, engine } = await start();
  const { paths } = (await events.get('/openapi.json')).body;
  const { get, post } = paths['/events.json'];
  const { schema } = post.requestBody.content['application/json'];
  expect(schema.required).toEqual(['event', 'entityType', 'entityId']);
  expect(Object.keys(post.responses)).toEqual(['201', '400', '401', '413']);
  expect(get.parameters).toContainEqual(
    expect.objectContaining({ name: 'limit', required: false }),
  );
  expect(paths['/events/{id}.json'].delete.parameters[0]).toMatchObject({ name: 'id', in: 'path' });

  const document = (await engine.get('/openapi.json')).body;
  expect(document.openapi).toBe('3.1.0');
  expect(document.paths['/queries.json'].post.security).toEqual([]);
  expect(document.paths['/train'].post.security).toContainEqual({ query: [] });
});
