import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { expect, test } from 'vitest';
import { open } from '../../src/index.js';
import { clientOf, hosted, temporaryFolder } from '../hosted.js';

const SETUP = `
  CREATE TABLE t AS SELECT i % 2 * 10 + sin(i) AS x FROM range(100) r(i);
  CALL kmeans_fit('t', k := 2)`;
const UPDATE = `FROM kmeans_update('t')`;
const CONFLICT = /kmeans_update: conflict.*'t'.*Run it again/;

const weightIn = async (db) => (await db.loadModel('t')).weights.reduce((a, b) => a + b);

async function readOnly() {
  const path = join(temporaryFolder(), 'shop.duckdb');
  const db = await open(path);
  await db.query(SETUP);
  await db.close();
  return hosted(path, { readOnly: true });
}

async function inMemory(instance?) {
  const client = await hosted(instance);
  await client.run(SETUP);
  return client;
}

test.each([inMemory, readOnly])('each update applies or conflicts: %o', async (start) => {
  const { db, run } = await start();
  const connections = await Promise.all([1, 2, 3].map(() => db.connect()));
  const outcomes = await Promise.allSettled(connections.map((each) => each.run(UPDATE)));
  const failed = outcomes.filter(({ status }) => status === 'rejected');
  for (const { reason } of failed) expect(reason.message).toMatch(CONFLICT);
  expect(failed.length).toBeLessThan(3);
  expect(await weightIn(db)).toBeCloseTo(400 - 100 * failed.length);

  for (const _ of failed) await run(UPDATE);
  expect(await weightIn(db)).toBeCloseTo(400);

  await run(`BEGIN; ${UPDATE}; ${UPDATE}`);
  await connections[0].run(UPDATE);
  await expect(run(UPDATE)).rejects.toThrow(CONFLICT);
  await run(`ROLLBACK; ${UPDATE}`);
  expect(await weightIn(db)).toBeCloseTo(800);
});

test('a conflict is with any host of the same database, and with no other database', async () => {
  const instance = await DuckDBInstance.create();
  const { db, run } = await inMemory(instance);
  const [same, other] = [await hosted(instance), await inMemory()];
  await run('BEGIN; FROM kmeans_models');
  await other.run(UPDATE);
  await run(UPDATE);
  await same.run(UPDATE);
  await expect(run(UPDATE)).rejects.toThrow(CONFLICT);
  expect(await weightIn(db)).toBeCloseTo(300);
  instance.closeSync();
});

test('deleting the newest row undoes an update, and is no conflict', async () => {
  const { db } = await inMemory();
  const { run } = clientOf(await db.connect());
  await run(UPDATE);
  await run(
    'DELETE FROM kmeans_models WHERE fitted_at = (SELECT max(fitted_at) FROM kmeans_models)',
  );
  await run(UPDATE);
  expect(await weightIn(db)).toBeCloseTo(200);
});

test("the API's updates take turns, whether or not one among them fails or is aborted", async () => {
  const { db } = await inMemory();
  const outcomes = await Promise.allSettled([
    db.update('t'),
    db.update('t', { signal: AbortSignal.abort() }),
    db.update('t'),
    db.update('missing', { model: 't' }),
    db.update('t', { model: 'T' }),
  ]);
  expect(outcomes.map(({ status }) => status === 'fulfilled')).toEqual([
    true,
    false,
    true,
    false,
    true,
  ]);
  expect(await weightIn(db)).toBeCloseTo(400);
});
