// A reference cost is where Lloyd's algorithm ends from the means of the true clusters. The best
// known costs of iris and u1060 are those that Bagirov gives in "Modified global k-means".
import { expect, test } from 'vitest';
import { total } from '../../test/textbook.js';
import { scikitLearn, withDataset } from './setting.js';

async function costsOverSeeds(fit, k) {
  const costs = [];
  for (let seed = 0; seed < 10; seed++) costs.push((await fit('t', { k, seed, save: false })).cost);
  return costs;
}

test.each([
  ['s1', 15, 8.91765e12],
  ['s3', 15, 1.68896e13],
  ['a3', 50, 2.893742e10],
  ['unbalance', 8, 2.144921e11],
  ['birch1', 100, 9.27731e13],
])('%s ends within 0.1% of its reference on every seed', async (name, k, reference) => {
  const { fit } = await withDataset(name);
  expect(Math.max(...(await costsOverSeeds(fit, k))) / reference).toBeLessThan(1.001);
});

test.each([
  [
    'iris',
    {
      2: 152.348,
      3: 78.851,
      4: 57.228,
      5: 46.446,
      6: 39.04,
      7: 34.298,
      8: 29.989,
      9: 27.786,
      10: 25.834,
    },
  ],
  ['u1060', { 2: 9.8319e9, 10: 1.7548e9, 20: 7.9179e8, 30: 4.8125e8, 50: 2.5551e8 }],
])('%s is within 0.3% of the best known, and no worse than ten starts', async (name, best) => {
  const { fit, points } = await withDataset(name);
  const ks = Object.keys(best).map(Number);
  const tenStarts = scikitLearn({ ask: 'ten_starts', rows: points, ks });
  const excess = (cost, k) => Number((100 * (cost / best[k] - 1)).toFixed(2));
  const table = [];
  for (const [i, k] of ks.entries()) {
    const mean = total(await costsOverSeeds(fit, k)) / 10;
    table.push({ k, 'ours, %': excess(mean, k), 'ten starts, %': excess(tenStarts[i], k) });
    expect.soft(mean / best[k]).toBeLessThan(1.003);
    expect.soft(mean / tenStarts[i]).toBeLessThan(1 + 1e-9);
  }
  console.table(table);
});

test.each([
  ['s1', 15],
  ['s3', 15],
  ['a3', 50],
  ['unbalance', 8],
])("k := 'auto' finds the clusters of %s", async (name, k) => {
  const { fit } = await withDataset(name);
  expect((await fit('t', { k: 'auto' })).k).toBe(k);
});
