import { describe, expect, test } from 'vitest';
import { blobs, clustering, hosted } from '../../hosted.js';

// Each table and its state take over half of this limit.
const TIGHT = "SET memory_limit = '20MB'";
const withExtras = (rows) => `SELECT *, 1 + c0 AS w, (c1 > 2)::TEXT AS kind FROM (${rows})`;
const NARROW = withExtras(blobs(150_000, 8, 6));
// With these k, wide rows are quantized, and keep a bound for each centre or for each group of them.
const WIDE = withExtras(blobs(24_000, 60, 30));
const FLOATS = `SELECT COLUMNS(*)::FLOAT FROM (${blobs(40_000, 64, 30)})`;

/** The view counts its scans in a sequence. */
const counted = (rows) => `
  CREATE TABLE stored AS ${rows};
  CREATE SEQUENCE scans;
  CREATE VIEW t AS FROM stored WHERE (SELECT nextval('scans')) > 0`;

describe('over the memory budget', { tags: 'slow' }, () => {
  test.each([
    [{ k: 6, exclude: 'w' }, NARROW],
    [{ k: 4, weight: 'w', scale: 'standard', pca: 7, categorical: 'kind', refine: false }, NARROW],
    [{ k: 3, divergence: 'kl', refine: false }, NARROW],
    [{ k: 40, weight: 'w' }, WIDE],
    [{ k: 16, divergence: 'kl', refine: false }, WIDE],
    [{ k: 24 }, FLOATS],
  ])('%j scans again for each pass, and gives the same clustering', async (given, rows) => {
    const options = { ...given, max_iter: 3, save: false };
    const { run, fit, column } = await hosted(':memory:', { threads: 2 });
    await run(counted(rows));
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

test.each([
  [{ k: 9, weight: 'w', scale: 'standard', categorical: 'kind' }, NARROW],
  [{ k: 40, weight: 'w' }, WIDE],
  [{ k: 16, divergence: 'itakura_saito' }, WIDE],
  [{ k: 24 }, FLOATS],
])(
  '%j gives the very same model in any order and on any number of threads',
  async (options, rows) => {
    const { run, fit } = await hosted(':memory:', { threads: 1 });
    await run(`CREATE TABLE t AS ${rows}; CREATE TABLE shuffled AS FROM t ORDER BY hash(c3)`);
    const first = await fit('t', options);
    await run('SET threads = 3');
    expect(clustering(await fit('shuffled', options))).toEqual(clustering(first));
  },
);
