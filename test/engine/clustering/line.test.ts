import fc from 'fast-check';
import { expect, test } from 'vitest';
import { builtInDivergences } from '../../../src/divergences/index.js';
import { bestMeans } from '../../../src/engine/clustering/line/partition.js';
import { expectClose, sharedHosted } from '../../hosted.js';
import { textbook, total, uniforms } from '../../textbook.js';

const client = sharedHosted();

const SEPARABLE = ['squared_euclidean', 'generalized_i', 'itakura_saito', 'logistic'];

/** The least cost of k runs of sorted values, by the plain cubic recurrence. */
function leastCost(name, values, weights, k) {
  const costOf = (from, to) => {
    const [xs, ws] = [values.slice(from, to), weights.slice(from, to)];
    const mean = xs[0] + total(xs.map((x, i) => (x - xs[0]) * ws[i])) / total(ws);
    return total(xs.map((x, i) => ws[i] * textbook[name].distance([x], [mean])));
  };
  let least = values.map((_, i) => costOf(0, i + 1));
  for (let runs = 1; runs < k; runs++) {
    least = least.map((whole, i, before) =>
      Math.min(whole, ...before.slice(0, i).map((cost, j) => cost + costOf(j + 1, i + 1))),
    );
  }
  return least.at(-1);
}

function expectLeast(name, values, weights, k) {
  const line = { values: Float64Array.from(values), weights: Float64Array.from(weights) };
  const means = bestMeans(
    line,
    builtInDivergences.find((known) => known.name === name),
    k,
  );
  const nearest = (x) => Math.min(...means.map((mean) => textbook[name].distance([x], [mean])));
  expect(new Set(means).size).toBe(Math.min(k, values.length));
  const cost = total(values.map((x, i) => weights[i] * nearest(x)));
  expect(cost).toBeLessThanOrEqual(leastCost(name, values, weights, k) * (1 + 1e-6) + 1e-14);
}

const sizes = [fc.nat(), fc.integer({ min: 1, max: 40 }), fc.integer({ min: 1, max: 14 })];
const ascending = (values) => [...new Set(values)].sort((a, b) => a - b);

test.each(SEPARABLE)('the clusters are the best under %s, with weights', (name) => {
  const check = (seed, count, k) => {
    const random = uniforms(seed);
    const values = ascending(Array.from({ length: count }, () => 1e-10 + 0.99 * random() ** 6));
    expectLeast(
      name,
      values,
      values.map(() => 0.01 + 50 * random() ** 4),
      k,
    );
  };
  fc.assert(fc.property(...sizes, check), { seed: 3, numRuns: 80 });
});

test('so they are on even steps, where many k share a price, and beside far values', () => {
  const check = (seed, count, k) => {
    const steps = Array.from({ length: count }, (_, i) => i);
    expectLeast('squared_euclidean', steps, Array(count).fill(1), k);
    const random = uniforms(seed);
    const far = ascending([-1e40, ...steps.map((i) => (i % 2) * 1e9 + random()), 1e18]);
    expectLeast('squared_euclidean', far, Array(far.length).fill(1), k);
  };
  fc.assert(fc.property(...sizes, check), { seed: 4, numRuns: 80 });
});

test('so they are among so many values that the price is first guessed on fewer', () => {
  const random = uniforms(6);
  const values = ascending(Array.from({ length: 1100 }, () => random() ** 2));
  const line = { values: Float64Array.from(values), weights: new Float64Array(1100).fill(1) };
  const meanOf = (some) => total(some) / some.length;
  const costOf = (means) => total(values.map((x) => Math.min(...means.map((c) => (x - c) ** 2))));
  const each = values
    .slice(1)
    .map((_, i) => costOf([values.slice(0, i + 1), values.slice(i + 1)].map(meanOf)));
  expectClose(costOf(bestMeans(line, builtInDivergences[0], 2)), Math.min(...each));
});

test.each(SEPARABLE)('a default fit of one column has that cost under %s', async (divergence) => {
  const random = uniforms(9);
  const values = ascending(Array.from({ length: 60 }, () => 0.01 + 0.9 * random() ** 3));
  const weights = values.map((_, i) => 1 + (i % 4));
  const rows = values
    .flatMap((x, i) => [
      [x, 1],
      [x, weights[i] - 1],
      [x / 2, 0],
    ])
    .reverse();
  await client.table(
    't',
    rows.map(([x]) => [x]),
    rows.map(([, weight]) => weight),
  );
  const model = await client.fit('t', { k: 9, weight: 'w', divergence });
  expectClose(model.cost / leastCost(divergence, values, weights, 9), 1, 1e-6);
  expect(model.converged).toBe(true);
});
