import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import {
  cachedTables,
  cluster,
  db,
  expectSameModel,
  folder,
  noise,
  rows,
  share,
  spark,
} from './setting.js';

const points = await share(
  'points',
  `SELECT ${noise(1)} AS x, ${noise(2)} AS y FROM range(20000) t(i)`,
);
const long = {
  centers: [
    [0, 0],
    [0.1, 0],
    [0, 0.2],
  ],
  max_iter: 5,
  tol: 0,
  spark,
};

const atIteration =
  (iteration, act) =>
  ({ phase, done }) => {
    if (phase === 'iterating' && done === iteration) act();
  };

async function expectNothingLeft(name) {
  expect(await rows(`FROM kmeans_models WHERE name = '${name}'`)).toEqual([]);
  await expect.poll(cachedTables, { timeout: 20_000 }).toBe(0);
}

const bad = await share(
  'bad',
  `FROM (VALUES (1, -3, 'inf'::DOUBLE, NULL::INT, [1], 0), (2, 4, 1, 1, [1, 2], 0))
     t(fine, negative, infinite, gap, ragged, zero)`,
);

test.each([
  [{ features: 'negative', divergence: 'kl' }, /column "negative" holds -3, but divergence 'kl'/],
  [{ features: 'infinite' }, /column "infinite" holds Infinity/],
  [{ features: 'gap', missing: 'error' }, /column "gap" holds NULL or NaN/],
  [{ features: 'ragged' }, /column "ragged" holds a vector of length 1 where length 2/],
  [{ features: 'zero', divergence: 'cosine' }, /a row holds 0 in all of zero/],
  [{ features: 'fine', weight: 'negative' }, /weight column "negative" holds -3/],
  [{ features: 'fine', weight: 'zero' }, /all rows have a weight of 0/],
  [{ features: 'absent' }, /"absent", which is not in the source/],
])('bad rows are named as they are in DuckDB: %j', async (options, message) => {
  await expect(db.fit(bad, { k: 1, ...options, spark })).rejects.toThrow(message);
});

test.each([
  ['no`such; DROP TABLE x', /^[^\n]*`no``such; DROP TABLE x` cannot be found[^\n]*$/],
  [join(folder, 'absent.parquet'), /^[^\n]*does not exist[^\n]*absent.parquet[^\n]*$/],
])('an unknown source is an error of one line: %s', async (source, message) => {
  await expect(db.fit(source, { k: 2, spark })).rejects.toThrow(message);
});

test('predict writes over nothing', async () => {
  await db.fit('points', { k: 2, name: 'two' });
  const predict = (options) => db.predict(points, { model: 'two', spark, ...options });
  const out = join(folder, 'never');
  await expect(predict({ out: points })).rejects.toThrow('would change the source');
  await expect(predict({ out: bad })).rejects.toThrow('already exists');
  await expect(predict({ out, prediction_col: 'X' })).rejects.toThrow('already has a column');
  expect(existsSync(out)).toBe(false);
  expect(await rows(`FROM '${bad}'`)).toEqual(await rows('FROM bad'));
});

test('a fit that is stopped saves no model and releases its rows', async () => {
  const stop = new AbortController();
  const fit = db.fit(points, { ...long, max_iter: 1000, name: 'stopped', signal: stop.signal });
  const stopped = expect(fit).rejects.toThrow(/abort/);
  await expect.poll(cachedTables, { timeout: 120_000 }).toBe(1);
  stop.abort();
  await stopped;
  await expectNothingLeft('stopped');
});

test('killing an executor during a fit changes nothing', async () => {
  const calm = await db.fit(points, long);
  const executors = (await cluster('executors')).trim().split('\n');
  expect(executors).toHaveLength(2);
  const onProgress = atIteration(2, () => process.kill(Number(executors[0]), 'SIGKILL'));
  expectSameModel(await db.fit(points, { ...long, onProgress }), calm, 1e-13);
  expect((await cluster('executors')).split('\n')).not.toContain(executors[0]);
  await expectNothingLeft('none');
});
