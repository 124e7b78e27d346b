import { describe, expect, test } from 'vitest';
import { KMeansError } from '../../src/index.js';
import { centers, customers, labels, openShop } from './shop.js';

const db = await openShop();
await db.fit('customers', { k: 2 });
await db.query(`
  CREATE VIEW noise AS
  SELECT hash(i) % 9973 AS x, hash(i, 1) % 9973 AS y, hash(i, 2) % 9973 AS z FROM range(100000) t(i)`);
const longFit = { k: 300, runs: 1000, tol: 0, strategy: 'broadcast', name: 'long' };

async function collect(rows) {
  const all = [];
  for await (const row of rows) all.push(row);
  return all;
}

describe('a result', () => {
  test('gives the same rows as an array, a stream and Arrow', async () => {
    const result = db.predict('customers');
    expect(await collect(result.stream())).toEqual(await result.rows());
    expect([...(await result.arrow()).getChild('cluster')]).toEqual(labels);
  });

  test('streams many chunks in order', async () => {
    const many = db.query('SELECT i AS spend, 1 AS visits FROM range(10000) AS t(i)');
    const rows = await collect(db.predict(many, { model: 'customers' }).stream());
    expect(rows.map((row) => row.spend)).toEqual(Array.from({ length: 10_000 }, (_, i) => i));
  });

  test('can be left before its end', async () => {
    for await (const row of db.query('FROM range(1e12::BIGINT)').stream()) if (row.range > 5) break;
    expect(await db.query('CHECKPOINT')).toEqual([]);
  });

  test('does not end quietly when its query fails midway', async () => {
    const failing = `SELECT if(i = 400000, error('bad row'), i) AS i FROM range(500000) AS t(i)`;
    await expect(collect(db.query(failing).stream())).rejects.toEqual(new KMeansError('bad row'));
  });

  test('gives integers as numbers while they are exact', async () => {
    const rows = await db.query('SELECT 5::BIGINT AS small, [9007199254740993, 1] AS list');
    expect(rows).toEqual([{ small: 5, list: [9007199254740993n, 1] }]);
  });
});

test('a transaction that a query leaves open or broken does not reach the next call', async () => {
  await expect(db.query(`BEGIN; SELECT error('halfway')`)).rejects.toThrow('halfway');
  await db.query('BEGIN; DELETE FROM customers');
  expect(await db.query('FROM customers')).toEqual(customers);
});

describe('a long call', () => {
  test('reports progress, and an abort stops it alone and saves nothing', async () => {
    const stop = new AbortController();
    const reason = new Error('enough');
    const onProgress = ({ phase }) => phase === 'reading' || stop.abort(reason);
    const stopped = db.fit('noise', { ...longFit, onProgress, signal: stop.signal });
    const others = [1, 2, 3].map((k) => db.fit(customers, { k, save: false }));

    await expect(stopped).rejects.toBe(reason);
    expect((await Promise.all(others)).map((model) => model.k)).toEqual([1, 2, 3]);
    await expect(db.loadModel('long')).rejects.toThrow('no model named');
  });

  test('stops when it is aborted before its query has begun', async () => {
    const stop = new AbortController();
    const stopped = db.fit('noise', { ...longFit, signal: stop.signal });
    stop.abort();
    await expect(stopped).rejects.toMatchObject({ name: 'AbortError' });
  });

  test("stops with its listener's error", async () => {
    const onProgress = () => {
      throw new RangeError('from the listener');
    };
    await expect(db.fit('noise', { ...longFit, onProgress })).rejects.toThrow(RangeError);
  });
});

test('sixteen fits at once each read their own rows', async () => {
  const shifts = Array.from({ length: 16 }, (_, i) => i);
  const models = await Promise.all(
    shifts.map((shift) => {
      const rows = customers.map((row) => ({ ...row, spend: row.spend + shift }));
      return db.fit(rows, { k: 2, name: `shift ${shift}` });
    }),
  );
  expect(models.map((model) => model.centers)).toEqual(
    shifts.map((shift) => centers.map(([spend, visits]) => [spend + shift, visits])),
  );
});
