// min_size, max_size and balance.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { blobs, clustering, expectClose, hosted, sharedHosted } from './hosted.js';
import { grid, total, uniforms } from './textbook.js';

const client = sharedHosted();

const squared = (a, b) => total(a.map((value, i) => (value - b[i]) ** 2));

/** The least cost of giving the points to these centres within the limits, by trying every way. */
function cheapestWithin(points, centers, min, max) {
  let least = Infinity;
  for (let way = 0; way < centers.length ** points.length; way++) {
    const labels = points.map((_, p) => Math.floor(way / centers.length ** p) % centers.length);
    const sizes = centers.map((_, j) => labels.filter((label) => label === j).length);
    if (sizes.some((size) => size < min || size > max)) continue;
    least = Math.min(least, total(points.map((point, p) => squared(point, centers[labels[p]]))));
  }
  return least;
}

/** The sizes and the cost that kmeans_predict gives, on the kernel or by the portable macros. */
async function predicted(source, labelling = `kmeans_predict('${source}')`, db = client) {
  const rows = await db.rows(`
    SELECT count(*) AS size, sum(cluster_distance) AS cost FROM ${labelling} GROUP BY cluster ORDER BY cluster`);
  return { sizes: rows.map(({ size }) => size), cost: total(rows.map(({ cost }) => cost)) };
}

test('rows are assigned at the least cost that the limits allow', async () => {
  const limits = fc.constantFrom([0, 3], [2, 8], [2, 3], [1, 4]);
  const check = async (seed, [min_size, max_size]) => {
    const random = uniforms(seed);
    const points = grid(8, 2, () => random() ** 3);
    await client.table('few', points);
    const centers = grid(3, 2, random);
    const model = await client.fit('few', { centers, max_iter: 0, min_size, max_size });
    expectClose(model.cost, cheapestWithin(points, centers, min_size, max_size));
  };
  await fc.assert(fc.asyncProperty(fc.nat(), limits, check), { seed: 1, numRuns: 12 });
});

describe.each([
  [{ balance: 'size' }, 85, 86],
  [{ max_size: 90 }, 0, 90],
  [{ min_size: 80, divergence: 'kl' }, 80, 600],
  [{ min_size: 70, max_size: 100, scale: 'standard', order_by: 'c1' }, 70, 100],
])('with %j', (options, least, most) => {
  test('the limits hold, and both tiers label the rows as the fit did', async () => {
    await client.run(`CREATE OR REPLACE TABLE t AS ${blobs(600, 3, 4)}`);
    const model = await client.fit('t', { k: 7, ...options });
    expect([model.converged, model.warnings]).toEqual([true, []]);
    expect(model.sizes.filter((size) => size < least || size > most)).toEqual([]);
    const inSql = "(FROM kmeans_memberships('t', top := 1))";
    for (const { sizes, cost } of [await predicted('t'), await predicted('t', inSql)]) {
      expectClose([sizes, cost], [model.sizes, model.cost]);
    }
  });
});

test('distinct rows that tie on a grid are still parted evenly', async () => {
  await client.run('CREATE TABLE lattice AS SELECT i % 9 AS x, i // 9 AS y FROM range(81) r(i)');
  const centers = [
    [2, 4],
    [6, 4],
  ];
  const model = await client.fit('lattice', { centers, max_iter: 0, balance: 'size' });
  expect(model.sizes.toSorted()).toEqual([40, 41]);
  expect((await predicted('lattice')).sizes).toEqual(model.sizes);
  expectClose(model.centers, centers, 1e-6);
});

test('equal rows stay together, with a warning, and the others are still balanced', async () => {
  await client.run('CREATE TABLE zeros AS SELECT greatest(i - 59, 0) AS x FROM range(90) r(i)');
  const model = await client.fit('zeros', { k: 4, balance: 'size' });
  expect(model.sizes).toEqual([60, 10, 10, 10]);
  expect(model.warnings).toEqual([expect.stringMatching(/balance.*from 10 to 60.*equal rows/)]);
});

test('a limit is met among many equal rows, where there is room', async () => {
  await client.run(
    `CREATE TABLE rounded AS SELECT round(COLUMNS(*) * 6) FROM (${blobs(900, 2, 3)})`,
  );
  const model = await client.fit('rounded', { k: 8, max_size: 125 });
  expect(Math.max(...model.sizes)).toBeLessThanOrEqual(125);
  expect((await predicted('rounded')).sizes).toEqual(model.sizes);
});

test('on a line of repeated rows, the least max_size that can be met is met', async () => {
  const runsWithin = (copies, most) =>
    copies.reduce(
      ([runs, size], n) => (size + n > most ? [runs + 1, n] : [runs, size + n]),
      [1, 0],
    )[0];
  const check = async (copies, k) => {
    let most = Math.max(...copies);
    while (runsWithin(copies, most) > k) most++;
    await client.table(
      'line',
      copies.flatMap((n, x) => Array(n).fill([x])),
    );
    const { sizes } = await client.fit('line', { k, max_size: most });
    expect(Math.max(...sizes)).toBeLessThanOrEqual(most);
  };
  const copies = fc.array(fc.integer({ min: 1, max: 10 }), { minLength: 7, maxLength: 14 });
  const property = fc.asyncProperty(copies, fc.integer({ min: 3, max: 6 }), check);
  await fc.assert(property, {
    seed: 1,
    numRuns: 30,
    examples: [[[7, 1, 3, 3, 7, 6, 4, 7, 1, 9, 6, 10], 6]],
  });
});

test('weights are even to within one row', async () => {
  await client.run(`CREATE TABLE loads AS SELECT *, hash(c0) % 10 AS w FROM (${blobs(500, 2, 3)})`);
  const model = await client.fit('loads', { k: 6, weight: 'w', balance: 'weight' });
  const sums = await client.column(
    "SELECT sum(w)::DOUBLE FROM kmeans_predict('loads') GROUP BY cluster ORDER BY cluster",
  );
  expect(sums).toEqual(model.weights);
  expect(Math.max(...sums) - Math.min(...sums)).toBeLessThanOrEqual(9);
});

test('limits that do not bind leave an ordinary model', async () => {
  await client.run(`CREATE TABLE roomy AS ${blobs(90, 4, 3)}`);
  const [free, limited] = [{}, { max_size: 60 }].map((limit) => ({ k: 3, ...limit }));
  const model = await client.fit('roomy', limited);
  expectClose(model.centers, (await client.fit('roomy', free)).centers);
  expect([model.format_version, model.options.prices]).toEqual([1, undefined]);
});

test('limits that cannot be met are refused, with the numbers', async () => {
  await client.run('CREATE TABLE ten AS SELECT i / 3 AS x FROM range(10) r(i)');
  const fit = (options) => expect(client.fit('ten', { k: 3, ...options })).rejects;
  await fit({ max_size: 3 }).toThrow(
    '3 clusters hold at most 9 of the 10 rows: raise max_size to 4',
  );
  await fit({ min_size: 4 }).toThrow('3 clusters need 12 rows, but there are only 10');
  await fit({ min_size: 5, max_size: 4 }).toThrow('min_size is 5, above max_size');
  await fit({ balance: 'weight' }).toThrow('name their column in weight');
});

test('a large source is balanced exactly, in any order and on any number of threads', {
  tags: 'slow',
}, async () => {
  const rows = `(${blobs(60_000, 2, 4)}) UNION ALL SELECT 500 + i / 1000, 0 FROM range(40) r(i)`;
  const models = [];
  for (const [threads, order] of [
    [1, 'c0'],
    [2, 'c1 DESC'],
  ]) {
    const db = await hosted(':memory:', { threads });
    await db.run(`CREATE TABLE t AS FROM (${rows}) ORDER BY ${order}`);
    models.push(await db.fit('t', { k: 5, balance: 'size', refine: false }));
    expect((await predicted('t', undefined, db)).sizes).toEqual(Array(5).fill(12_008));
  }
  expect(clustering(models[0])).toEqual(clustering(models[1]));
});
