import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import {
  call,
  clientOf,
  expectClose,
  hosted,
  quoted,
  sharedHosted,
  strategies,
  temporaryFolder,
} from '../../hosted.js';

const SHOPS =
  'CREATE TABLE shops AS FROM (VALUES (1, 0), (2, 2), (3, 4), (4, 20), (5, 22)) v(id, x)';

async function withShops(path = ':memory:') {
  const client = await hosted(path);
  await client.run(SHOPS);
  return {
    ...client,
    saved: async () => (await client.column('SELECT count(*) FROM kmeans_models'))[0],
  };
}

describe('kmeans_fit is real SQL', () => {
  test.each([
    "CALL kmeans_fit('shops', k := 2)",
    "WITH big AS (FROM shops) FROM kmeans_fit('big', k := 2)",
    "CREATE TEMP TABLE copy AS FROM shops; FROM kmeans_fit('copy', k := 2)",
    "CREATE VIEW m AS FROM kmeans_fit('shops', k := 2); FROM m",
    "CREATE TABLE m AS FROM kmeans_fit('shops', k := 2); FROM m",
    "FROM kmeans_fit('main.shops', k := (SELECT 2))",
    "FROM kmeans_fit('shops', centers := (SELECT list([x] ORDER BY x) FROM shops WHERE id IN (1, 5)))",
    "ATTACH ':memory:' AS other; USE other; FROM kmeans_fit('memory.shops', k := 2)",
  ])('%s', async (text) => {
    const { rows } = await withShops();
    expect(await rows(text)).toMatchObject([{ centers: [[2], [21]], sizes: [3, 2], cost: 10 }]);
  });

  test('a prepared statement fits anew each time', async () => {
    const { run, column } = await withShops();
    await run('PREPARE p AS SELECT cost FROM kmeans_fit($1, k := $2)');
    expect(await column("EXECUTE p('shops', 2)")).toEqual([10]);
    expect(await column("EXECUTE p('shops', 3)")).toEqual([4]);
  });

  test('it reads a Parquet path, and two fits can share a statement', async () => {
    const { run, column } = await withShops();
    const path = join(temporaryFolder(), 'shops.parquet');
    await run(`COPY shops TO ${quoted(path)}`);
    const costOf = (k) => `SELECT cost FROM ${call('kmeans_fit', path, { k })}`;
    expect(await column(`${costOf(2)} UNION ALL ${costOf(3)} ORDER BY 1`)).toEqual([4, 10]);
  });

  test('quotes, dots, spaces, Unicode and keywords in names stay text', async () => {
    const { run, fit, rows } = await hosted();
    const [source, name] = [`"it's a.table"`, `'); DROP TABLE x; -- {}`];
    await run(`CREATE TABLE ${source} AS
      FROM (VALUES (0, 1, 'a', 1), (4, 1, 'a', 3)) v("select", "a.b ""c""", "größe", "order by")`);
    for (const strategy of ['broadcast', 'crossjoin']) {
      const features = ['SELECT', 'a.b "c"'];
      const options = { k: 1, features, categorical: 'GRÖßE', weight: 'Order By', name, strategy };
      expect(await fit(source, options)).toMatchObject({
        name,
        features: ['select', 'a.b "c"', 'größe'],
        centers: [[3, 1, 1]],
      });
    }
    const labelled = call('kmeans_predict', source, { model: name, distance_col: `"far's"` });
    expect((await rows(`FROM ${labelled}`)).map((row) => row[`"far's"`])).toEqual([9, 1]);
  });
});

describe('saving', () => {
  test('a model fitted in one opening of a file predicts in the next', async () => {
    const path = join(temporaryFolder(), 'shop.duckdb');
    const first = await withShops(path);
    await first.run("SELECT 1 FROM kmeans_fit('shops', k := 2)");
    await first.db.close();
    const { column } = await hosted(path);
    expect(await column("SELECT cluster FROM kmeans_predict('shops')")).toEqual([0, 0, 0, 1, 1]);
  });

  test.each(['broadcast', 'crossjoin'])('by %s, only a new result adds a row', async (strategy) => {
    const { fit, saved, column } = await withShops();
    const first = await fit('shops', { k: 2, strategy });
    expect(await fit('shops', { k: 2, strategy })).toEqual(first);
    await fit('shops', { k: 1, strategy, save: false });
    expect(await saved()).toBe(1);
    await fit('shops', { k: 3, strategy });
    await fit('shops', { k: 2, strategy });
    expect(await saved()).toBe(3);
    expect(await column("SELECT size FROM kmeans_centers('shops')")).toEqual([3, 2]);
  });

  test('a transaction sees its own fits, and a rollback leaves them saved', async () => {
    const { run, column, saved } = await withShops();
    await run(
      "BEGIN; FROM shops; CALL kmeans_fit('shops', k := 3); CALL kmeans_fit('shops', k := 2)",
    );
    expect(await column("SELECT max(cluster) FROM kmeans_predict('shops')")).toEqual([1]);
    await run('ROLLBACK');
    expect(await saved()).toBe(2);
  });

  test('a deleted model is gone, and the same fit saves it again', async () => {
    const { run, saved } = await withShops();
    await run("CALL kmeans_fit('shops', k := 2); DELETE FROM kmeans_models");
    await expect(run("FROM kmeans_predict('shops')")).rejects.toThrow("no model named 'shops'");
    await run("CALL kmeans_fit('shops', k := 2)");
    expect(await saved()).toBe(1);
  });

  test('a read-only database fits, and all its connections see the model', async () => {
    const path = join(temporaryFolder(), 'shop.duckdb');
    await (await withShops(path)).db.close();
    const { db, fit } = await hosted(path, { readOnly: true });
    await fit('shops', { k: 2 });
    const { column } = clientOf(await db.connect());
    expect(await column('SELECT k FROM kmeans_models')).toEqual([2]);
    expect(await column("SELECT cluster FROM kmeans_predict('shops')")).toEqual([0, 0, 0, 1, 1]);
  });

  test('each run of kmeans_update applies its batch again, unless it is not saved', async () => {
    const { run, column } = await withShops();
    await run("CALL kmeans_fit('shops', k := 2); CREATE TABLE batch AS SELECT 6 AS x");
    const update = (more = '') =>
      column(`SELECT centers FROM kmeans_update('batch', model := 'shops'${more})`);
    expect(await update(', save := false')).toEqual([[[3], [21]]]);
    await run('BEGIN');
    expect(await update()).toEqual([[[3], [21]]]);
    expectClose(await update(), [[[3.6], [21]]]);
    expect(await column("SELECT weight FROM kmeans_centers('shops')")).toEqual([5, 2]);
  });

  test('start_from goes on from a model, with its transform', async () => {
    const { fit, run } = await withShops();
    const first = await fit('shops', { k: 2, scale: 'minmax' });
    await run('CREATE TABLE later AS FROM (VALUES (0), (44)) v(X)');
    expect(await fit('later', { start_from: 'shops' })).toMatchObject({
      features: ['x'],
      centers: [[0], [2]],
      transform: first.transform,
      options: { scale: 'minmax' },
    });
  });
});

describe.each(strategies)('bad input by $strategy', ({ strategy, tags }) => {
  const client = sharedHosted(`
    CREATE TABLE t AS FROM (VALUES (1, 'a', [1], 1e0, 1, 0, 1), (2, 'b', [1, 2], 'inf', -3, 0, NULL))
      v(x, word, ragged, endless, signed, zero, gap);
    CREATE VIEW words AS SELECT word FROM t;
    CREATE VIEW wide AS SELECT range(1000) AS v`);

  test.each([
    ['nowhere', { k: 2 }, 'nowhere'],
    ['t', {}, 'k is required'],
    ['t', { k: 0 }, 'k must be a whole number from 1 to 100000, not 0'],
    ['t', { k: 2, max_iter: 1e7 }, 'max_iter must be'],
    ['t', { k: 2, runs: 1001 }, 'runs must be'],
    ['t', { k: 2, tol: Number.NaN }, 'tol must be'],
    ['t', { k: 2, init: 'best' }, "init must be one of 'k-means||'"],
    ['t', { k: 2, divergence: 'manhattan' }, "'manhattan' is not known"],
    ['t', { k: 2, features: 'height' }, '"height", which is not in the source'],
    ['t', { k: 2, features: 'word' }, 'column "word" is VARCHAR'],
    ['words', { k: 2 }, 'no numeric column'],
    ['t', { k: 2, features: 'ragged' }, 'column "ragged" holds a vector of length'],
    ['t', { k: 2, features: 'endless' }, 'column "endless" holds'],
    ['t', { k: 2, features: 'x', weight: 'signed' }, 'weight column "signed" holds -3'],
    ['t', { k: 2, features: 'x', weight: 'zero' }, 'weight of 0'],
    ['t', { k: 2, features: ['x', 'signed'], divergence: 'kl' }, 'column "signed" holds -3'],
    ['t', { k: 2, features: 'zero', divergence: 'cosine' }, 'holds 0 in all of zero'],
    ['t', { k: 2, features: 'gap', missing: 'error' }, 'column "gap" holds NULL'],
    ['t', { features: 'x', centers: [[1, 2]] }, 'each centre needs a length of 1'],
    ['t', { features: 'x', centers: [[1]], k: 2 }, 'k is 2, but 1 starting'],
    ['t', { start_from: 'ghost' }, "no model named 'ghost'"],
    ['wide', { k: 100_000 }, 'over the limit'],
  ])('%s with %j says: %s', { tags }, async (source, options, message) => {
    const { fit, column } = client;
    await expect(fit(source, { ...options, strategy })).rejects.toThrow(message);
    expect(await column('SELECT count(*) FROM kmeans_models')).toEqual([0]);
  });
});
