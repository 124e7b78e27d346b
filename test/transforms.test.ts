// feature_weights, log_features, robust scaling, places and order_by, in both tiers.
import { describe, expect, test } from 'vitest';
import { blobs, expectClose, sharedHosted, strategies } from './hosted.js';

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
