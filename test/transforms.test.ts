// feature_weights, log_features, robust scaling, places and order_by, in both tiers.
import { describe, expect, test } from 'vitest';
import { blobs, expectClose, sharedHosted, strategies } from './hosted.js';
import { total } from './textbook.js';

const client = sharedHosted(`
  CREATE TABLE shops AS
  SELECT exp(2 * c0) AS spend, c1 AS "Visits ""a"" day", [c2, c3] AS v, if(c1 > median(c1) OVER (), 'x', 'y') AS kind
  FROM (${blobs(41, 4, 3)});
  CREATE TABLE cities AS FROM (VALUES
    (-18.1, 178.4), (-13.8, -171.8), (-21.1, 184.8), (51.5, -0.1), (48.9, 2.4), (89, 10), (89, -170)
  ) v(lat, lon)`);

const VISITS = 'Visits "a" day';

/** The haversine formula. */
function kilometres([lat1, lon1], [lat2, lon2]) {
  const [a, b, east] = [lat1, lat2, lon2 - lon1].map((degrees) => (degrees * Math.PI) / 180);
  const half = Math.sin((b - a) / 2) ** 2 + Math.cos(a) * Math.cos(b) * Math.sin(east / 2) ** 2;
  return 2 * 6371.0088 * Math.asin(Math.sqrt(half));
}

const centersOf = (name) => client.column(`SELECT center FROM kmeans_centers('${name}')`);

describe.each(strategies)('$strategy', ({ strategy, tags }) => {
  const fit = (source, options) => client.fit(source, { strategy, ...options });
  const distances = (source) =>
    client.column(
      strategy === 'crossjoin'
        ? `SELECT cluster_distance FROM kmeans_memberships('${source}', top := 1)`
        : `SELECT cluster_distance FROM kmeans_predict('${source}')`,
    );

  test('logarithms, robust scaling and weights are those worked out in SQL', { tags }, async () => {
    const robust = (x) =>
      `(${x} - median(${x}) OVER ()) / (quantile_cont(${x}, 0.75) OVER () - quantile_cont(${x}, 0.25) OVER ())`;
    const byHand = await client.column(`
      SELECT 4 * (a - avg(a) OVER ()) ** 2 + 0.25 * ((b - avg(b) OVER ()) ** 2 + (c - avg(c) OVER ()) ** 2)
        + 9 * 2 * (d - avg(d) OVER ()) ** 2
      FROM (
        SELECT ${robust('ln(1 + spend)')} AS a, ${robust('v[1]')} AS b, ${robust('v[2]')} AS c, (kind = 'x')::INT AS d
        FROM shops)`);
    const feature_weights = { SPEND: 4, v: 0.25, kind: 9, [VISITS]: 0 };
    const options = {
      categorical: 'kind',
      scale: 'robust',
      log_features: 'Spend',
      feature_weights,
    };
    const model = await fit('shops', { k: 1, ...options });
    expectClose(await distances('shops'), byHand);
    const [means] = await client.rows(`
      SELECT exp(avg(ln(1 + spend))) - 1, avg(COLUMNS('Visits')), avg(v[1]), avg(v[2]),
        avg((kind = 'x')::INT), avg((kind = 'y')::INT)
      FROM shops`);
    expectClose(await centersOf('shops'), [Object.values(means)]);
    expect(model.options.feature_weights).toBe(
      '{"SPEND": 4, "v": 0.25, "kind": 9, "Visits \\"a\\" day": 0}',
    );

    const next = await fit('shops', { start_from: 'shops', name: 'next', log_features: 'spend' });
    expectClose([next.cost, next.format_version], [model.cost, 2]);
  });

  test('a missing value becomes the mean of the logarithms', { tags }, async () => {
    await client.run('CREATE OR REPLACE TABLE gaps AS FROM (VALUES (1), (31), (NULL)) v(x)');
    const model = await fit('gaps', { k: 1, log_features: 'x', missing: 'mean' });
    expectClose([model.transform.fill, await centersOf('gaps')], [[7], [[7]]]);
  });

  test('a column whose middle half is one value is not erased', { tags }, async () => {
    await client.run(
      'CREATE OR REPLACE TABLE rare AS SELECT if(i = 0, 9, 2) AS x FROM range(9) r(i)',
    );
    const { transform } = await fit('rare', { k: 2, scale: 'robust' });
    expect([transform.shift, transform.scale]).toEqual([[2], [1]]);
  });

  test('places cluster across the date line and the pole, and are km from their centres', {
    tags,
  }, async () => {
    const starts = [
      [50, 0],
      [-15, 180],
      [80, 0],
    ];
    const model = await fit('cities', {
      centers: starts,
      latitude: 'lat',
      longitude: 'lon',
      order_by: 'lat DESC',
    });
    const centers = await centersOf('cities');
    expect(model.sizes).toEqual([2, 2, 3]);
    expectClose(centers[0][0], 90);
    expect(Math.round(centers[2][1])).toBe(-176);
    const places = await client.rows('SELECT lat::DOUBLE AS lat, lon::DOUBLE AS lon FROM cities');
    const nearest = ({ lat, lon }) =>
      Math.min(...centers.map((center) => kilometres([lat, lon], center)));
    expectClose(await distances('cities'), places.map(nearest));
  });

  test.each([
    ['none', 'skip'],
    ['robust', 'error'],
    ['standard', 'mean'],
  ])('features of weight 0 change no answer, under %s and %s', { tags }, async (scale, missing) => {
    await client.run(`
      CREATE OR REPLACE TABLE rated AS
      SELECT i % 2 * 3 + sin(i) AS x, if(i % 2 = 0 AND i % 3 > 0, i, NULL) AS "Stars ""(5)""",
        if(i % 5 > 0, [i, 1], NULL) AS pair, NULL::DOUBLE AS blank, ['a', 'b', NULL][i % 3 + 1] AS city
      FROM range(30) r(i)`);
    const feature_weights = { 'stars "(5)"': 0, pair: 0, blank: 0, city: 0 };
    const options = { k: 2, scale, missing, runs: 3, order_by: 'x' };
    await fit('rated', { ...options, features: 'x', name: 'without' });
    const model = await fit('rated', { ...options, categorical: 'city', feature_weights });
    expect([model.n_rows, model.n_skipped]).toEqual([30, 0]);
    for (const query of [
      `SELECT cluster, cluster_distance FROM kmeans_predict('rated', '%')`,
      `SELECT cluster, probability FROM kmeans_memberships('rated', '%')`,
      `SELECT n_rows, cost, wcss, silhouette FROM kmeans_evaluate('rated', '%')`,
      `SELECT n_rows, cost FROM kmeans_update('rated', '%', save := false)`,
    ]) {
      const answer = async (name) =>
        (await client.rows(query.replace('%', name))).map(Object.values);
      expectClose(await answer('rated'), await answer('without'));
    }
    if (missing === 'mean') return;
    // The even numbers below 30 that 3 does not divide have a mean of 15.
    const stars = `SELECT mean FROM kmeans_profile('rated') WHERE feature LIKE 'Stars%'`;
    expectClose(await client.column(stars), [15, null]);
    expectClose(
      (await centersOf('rated')).map((center) => center[1]),
      [15, 15],
    );
  });

  test('a zero that rounding made negative has the logarithm of 0', { tags }, async () => {
    await client.run(`
      CREATE OR REPLACE TABLE net AS FROM (VALUES (0.3e0 - 0.1e0 - 0.2e0), (-1e-8), (9)) v(x)`);
    await fit('net', { k: 2, log_features: 'x' });
    expect(await distances('net')).toEqual([0, 0, 0]);
  });

  test('the scores and the profile of places hold across the date line', { tags }, async () => {
    await client.run(`
      CREATE OR REPLACE TABLE isles AS SELECT 0 AS lat, unnest([169, 171, 179.5, -178.5, -161, -159]) AS lon`);
    const centers = [170, 180, -160].map((lon) => [0, lon]);
    await fit('isles', { centers, latitude: 'lat', longitude: 'lon' });
    const east = [169, 171, 179.5, 181.5, 199, 201];
    const std = Math.sqrt(total(east.map((lon) => (lon - 183.5) ** 2)) / 5);
    const profile = `SELECT mean, overall_mean, z FROM kmeans_profile('isles') WHERE feature = 'lon'`;
    expectClose((await client.rows(profile)).map(Object.values), [
      [170, -176.5, -13.5 / std],
      [-179.5, -176.5, -3 / std],
      [-160, -176.5, 16.5 / std],
    ]);
    const chord = (a, b) => 2 * 6371.0088 * Math.sin(((a - b) * Math.PI) / 360);
    const squares = total(east.flatMap((a) => east.map((b) => chord(a, b) ** 2))) / 12;
    const [{ wcss, bcss }] = await client.rows(`FROM kmeans_evaluate('isles')`);
    expectClose([wcss, wcss + bcss], [1.5 * chord(2, 0) ** 2, squares]);
  });

  test('order_by numbers the clusters, and an update keeps that order', { tags }, async () => {
    await fit('shops', {
      k: 3,
      features: ['spend', VISITS],
      scale: 'standard',
      order_by: `${VISITS} desc`,
    });
    const visits = async () => (await centersOf('shops')).map((center) => center[1]);
    const falling = (values) => values.toSorted((a, b) => b - a);
    expect(await visits()).toEqual(falling(await visits()));
    await client.run(`
      CREATE OR REPLACE TABLE batch AS SELECT spend, -COLUMNS('Visits') / 10 + spend / 100 FROM shops;
      CREATE OR REPLACE TABLE renamed AS FROM batch AS b(spend, "Visits ""a"" day");
      CALL kmeans_update('renamed', 'shops', decay := 0)`);
    expect(await visits()).toEqual(falling(await visits()));
  });

  const place = { latitude: 'lat', longitude: 'lon' };
  test.each([
    ['cities', { latitude: 'lon', longitude: 'lat' }, /"lon" holds .* swapped/],
    ['cities', { latitude: 'lat' }, 'latitude and longitude go together'],
    ['cities', { latitude: 'lat', longitude: 'lat' }, 'must name two columns'],
    ['cities', { ...place, scale: 'minmax' }, 'latitude and scale cannot go together'],
    ['cities', { log_features: 'lat' }, /"lat" holds -.*, but log_features needs/],
    ['shops', { log_features: 'kind', categorical: 'kind' }, '"kind", which is categorical'],
    [
      'shops',
      { feature_weights: { kind: 2 } },
      'feature_weights names "kind", which is not a feature',
    ],
    ['shops', { feature_weights: { spend: -1 } }, 'feature_weights must be a map'],
    ['shops', { feature_weights: { spend: 2 }, divergence: 'kl' }, "divergence 'kl' does not sum"],
    ['shops', { order_by: 'age DESC' }, 'order_by names "age", which is not a feature'],
  ])('%s with %j is refused', { tags }, async (source, options, message) => {
    await expect(fit(source, { k: 2, ...options })).rejects.toThrow(message);
  });
});

test('quartiles are exact among many rows, with ties and heavy tails', async () => {
  await client.run(
    `CREATE TABLE many AS SELECT exp(40 * c0) AS a, round(c1 * 9) AS b, 1e9 + c2 AS c FROM (${blobs(5_002, 3, 2)})`,
  );
  const { transform } = await client.fit('many', { k: 1, scale: 'robust' });
  const [row] = await client.rows('SELECT quantile_cont(COLUMNS(*), [0.25, 0.5, 0.75]) FROM many');
  const quartiles = Object.values(row);
  expectClose(
    transform.shift,
    quartiles.map(([, median]) => median),
    1e-15,
  );
  expectClose(
    transform.scale,
    quartiles.map(([lower, , upper]) => upper - lower),
    1e-6,
  );
});

test("a sweep's sums of squares for places are in km², as a model's are", async () => {
  const call = `('cities', k := 3, latitude := 'lat', longitude := 'lon')`;
  const sums = (from) => client.column(`SELECT [wcss, bcss] FROM ${from}`);
  await client.run(`CALL kmeans_fit${call}`);
  expectClose(await sums(`kmeans_sweep${call}`), await sums(`kmeans_evaluate('cities')`));
});
