import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterAll, expect, test } from 'vitest';
import { importEvents } from '../../src/server/events/import.js';
import { points, serve, set, sharedDatabase } from './service.js';

const database = sharedDatabase();
const folder = mkdtempSync(join(tmpdir(), 'kmeans-events-'));
afterAll(database.close);
afterAll(() => rmSync(folder, { recursive: true }));

const lines = (events) => events.map((event) => `${JSON.stringify(event)}\r\n`).join('');

function file(name, content) {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

test('files load in order, with a byte order mark, blank lines or gzip', async () => {
  const db = await database.emptied();
  const plain = file(
    'a.json',
    `\ufeff${lines([set('voilà', {})])}\n  \n${lines(points.slice(0, 1))}`,
  );
  const zipped = file('b.json.gz', gzipSync(lines(points.slice(1, 2)).trim()));
  const paths = [plain, zipped, file('empty.json', '')];
  expect(await importEvents(db, paths, { channel: 'old' })).toEqual({ imported: 3, skipped: 0 });
  const { events } = await serve(db);
  const { body } = await events.get('/events.json?channel=old');
  expect(body.map(({ entityId }) => entityId)).toEqual(['voilà', 'p0', 'p1']);
});

test('an export keeps its ids and times, and loads only once', async () => {
  const db = await database.emptied();
  const exported = set(
    'p',
    { x: 1 },
    {
      eventId: 'AbC-1.x',
      eventTime: '2015-01-01T10:00:00.000+01:00',
      creationTime: '2015-01-02T00:00:00.000Z',
    },
  );
  const path = file('export.json', lines([exported, exported]));
  expect(await importEvents(db, [path])).toEqual({ imported: 1, skipped: 1 });
  expect(await importEvents(db, [path])).toEqual({ imported: 0, skipped: 2 });
  const { events } = await serve(db);
  expect((await events.get('/events/AbC-1.x.json')).body).toEqual(exported);
});

test('a bad line or file is named, and nothing is imported', async () => {
  const db = await database.emptied();
  const good = file('good.json', lines(points));
  for (const [path, cause] of [
    [file('cut.json', `${lines(points)}{"event"`), 'cut.json, line 6: it is not valid JSON'],
    [file('name.json', lines([set('p', {}, { event: '$x' })])), 'line 1: event cannot be "$x"'],
    [file('latin.json', Buffer.from(lines([set('é', {})]), 'latin1')), 'utf-8'],
    [file('cut.json.gz', gzipSync(lines(points)).subarray(0, 40)), 'it is damaged'],
    [folder, 'it is a folder'],
  ]) {
    await expect(importEvents(db, [good, path])).rejects.toThrow(cause);
  }
  expect(await db.query('FROM kmeans_events')).toEqual([]);
});
