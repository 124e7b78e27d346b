/** @module-tag slow */
import { describe, expect, test } from 'vitest';
import { blobs, clustering, hosted } from '../../hosted.js';

// 150,000 rows of 8 doubles and their state take about 13 MB, over half of this limit.
const TIGHT = "SET memory_limit = '20MB'";
const ROWS = `SELECT *, 1 + c0 AS w, (c1 > 2)::TEXT AS kind FROM (${blobs(150_000, 8, 6)})`;

/** The view counts its scans in a sequence. */
const COUNTED = `
  CREATE TABLE stored AS ${ROWS};
  CREATE SEQUENCE scans;
  CREATE VIEW t AS FROM stored WHERE (SELECT nextval('scans')) > 0`;

describe('over the memory budget', () => {
  test.each([
    { k: 6, exclude: 'w' },
    { k: 4, weight: 'w', scale: 'standard', pca: 7, categorical: 'kind', refine: false },
    { k: 3, divergence: 'kl', refine: false },
  ])('%j scans again for each pass, and gives the same clustering', async (given) => {
    const options = { ...given, max_iter: 3, save: false };
    const { run, fit, column } = await hosted(':memory:', { threads: 2 });
    await run(COUNTED);
    const resident = await fit('t', options);
    expect(await column("SELECT currval('scans')")).toEqual([1]);

    await run(TIGHT);
    expect(clustering(await fit('t', options))).toEqual(clustering(resident));
    expect((await column("SELECT currval('scans')"))[0]).toBeGreaterThan(5);
  });

  test('a source that changes between passes is an error', async () => {
    const { run, fit } = await hosted();
    await run(`${TIGHT}; CREATE VIEW t AS SELECT random() AS x FROM range(1000000)`);
    await expect(fit('t', { k: 2 })).rejects.toThrow('the source changed between two passes');
  });
});

test('a large source gives the very same model in any order and on any number of threads', async () => {
  const { run, fit } = await hosted(':memory:', { threads: 1 });
  await run(`CREATE TABLE t AS ${ROWS}; CREATE TABLE shuffled AS FROM t ORDER BY hash(c3)`);
  const options = { k: 9, weight: 'w', scale: 'standard', categorical: 'kind' };
  const first = await fit('t', options);
  await run('SET threads = 3');
  expect(clustering(await fit('shuffled', options))).toEqual(clustering(first));
});
