/** @module-tag slow */
import { describe, expect, test } from 'vitest';
import { squaredEuclidean as divergence } from '../../../src/divergences/squared-euclidean.js';
import { chooseK } from '../../../src/engine/choose-k/choose-k.js';
import { withLocalPoints } from '../../../src/engine/passes/local-points.js';
import { parseFitOptions } from '../../../src/model/parse-options.js';
import { hosted } from '../../hosted.js';
import { grid, total, uniforms } from '../../textbook.js';

const uniform = (key) => `hash(i * 1000 + ${key}) / 2 ** 64`;

/** Chooses k for rows whose values come from `value(row, column, draws)`. */
function choose(count, width, value) {
  const flat = uniforms(count + width);
  const normal = () => Math.sqrt(-2 * Math.log(flat())) * Math.cos(2 * Math.PI * flat());
  const rows = grid(count, width, (r, i) => value(r, i, { flat, normal }));
  const mean = (of) => total(rows.map(of)) / count;
  const variances = Float64Array.from(
    rows[0],
    (_, i) => mean((x) => x[i] ** 2) - mean((x) => x[i]) ** 2,
  );
  const points = rows.map((row) => Float64Array.from(row));
  const options = parseFitOptions({ k: 'auto' });
  return withLocalPoints(
    { points, weights: new Float64Array(count).fill(1) },
    divergence,
    (local) => chooseK({ rows: local.asRows(variances), divergence, options }),
  );
}

describe.each(['flat', 'normal'])('%s noise', (kind) => {
  test.each([
    [30, 2],
    [300, 1],
    [2000, 2],
    [30, 40],
    [400, 10],
  ])(
    'of %i rows and %i columns is known for noise, and gets few clusters',
    async (count, width) => {
      const { k, warning } = await choose(count, width, (_r, _i, draws) => draws[kind]());
      expect(warning).toContain('shows no clusters');
      expect(k).toBeLessThanOrEqual(10);
    },
  );
});

test('one long, slanted Gaussian is noise', async () => {
  let along = 0;
  const value = (_, i, { normal }) => {
    if (i === 0) along = normal();
    return 5 * along + normal();
  };
  expect((await choose(300, 3, value)).warning).toContain('shows no clusters');
});

test.each([
  ['two groups that overlap', 2, 400, 2, (r, i) => (r % 2 && i === 0 ? 4.5 : 0)],
  ['a small group far from a large one', 2, 1000, 2, (r, i) => (r < 20 && i === 0 ? 12 : 0)],
  ['three loose groups of four rows', 3, 12, 2, (r, i) => (r % 3 === i ? 12 : 0)],
  ['three groups in more columns than rows', 3, 60, 200, (r, i) => (r % 3 === i % 3 ? 1 : 0)],
])('%s are not noise', async (_, k, count, width, center) => {
  const chosen = await choose(count, width, (r, i, { normal }) => center(r, i) + normal());
  expect(chosen).toEqual({ k });
});

test('a fit and a sweep find three groups of a few rows each, with no warning', async () => {
  const { run, fit, column } = await hosted();
  for (const count of [9, 12, 18]) {
    await run(`CREATE OR REPLACE TABLE t AS
      SELECT [0, 20, 0][i % 3 + 1] + ${uniform(1)} AS x, [0, 0, 20][i % 3 + 1] + ${uniform(2)} AS y
      FROM range(${count}) r(i)`);
    expect(await fit('t', { k: 'auto' })).toMatchObject({ k: 3, warnings: [] });
    expect(await column("SELECT k FROM kmeans_sweep('t') WHERE recommended")).toEqual([3]);
  }
});

test('a fit warns of noise under any divergence, if it chose k itself', async () => {
  const { run, fit } = await hosted();
  await run(
    `CREATE TABLE t AS SELECT 1 + ${uniform(0)} AS x, 1 + ${uniform(1)} AS y FROM range(9000) r(i)`,
  );
  for (const divergence of ['squared_euclidean', 'generalized_i']) {
    const { warnings } = await fit('t', { k: 'auto', divergence });
    expect(warnings).toEqual([expect.stringContaining('the data shows no clusters')]);
  }
  expect((await fit('t', { k: 4 })).warnings).toEqual([]);
});
