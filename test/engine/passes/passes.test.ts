import { describe, expect, onTestFinished, test } from 'vitest';
import { squaredEuclidean } from '../../../src/divergences/squared-euclidean.js';
import { LocalPoints } from '../../../src/engine/passes/local-points.js';
import { memoryPasses } from '../../../src/engine/passes/memory-passes.js';
import { mergeMoments, moments } from '../../../src/engine/passes/moments.js';
import { grid, nearest, textbook, total, uniforms } from '../../textbook.js';

const { distance } = textbook.squared_euclidean;
const vectors = (rows) => rows.map((row) => Float64Array.from(row));
const close = (value) => expect.closeTo(value, 6);

/** The passes over rows that are dealt to partitions in runs, as they are to threads. */
function partitioned(rows, weights, count) {
  const size = Math.ceil(rows.length / count);
  const partitions = Array.from({ length: count }, (_, p) => {
    const [points, own] = [rows, weights].map((all) => all.slice(p * size, (p + 1) * size));
    const sample = { points: vectors(points), weights: Float64Array.from(own) };
    const partition = new LocalPoints(sample, squaredEuclidean);
    onTestFinished(() => partition.release());
    return partition;
  });
  const run = async (...call) => (await Promise.all(partitions.map((p) => p.run(...call)))).flat();
  return { ...memoryPasses(run), run };
}

describe.each([1, 3])('over %i partitions', (count) => {
  const random = uniforms(7);
  // The rows climb, so that no two partitions are alike.
  const rows = grid(6000, 2, (r) => r / 1000 + random());
  const weights = rows.map(([x]) => 0.1 + x * random());
  const centers = vectors([rows[0], rows[2500]]);
  const labels = rows.map((row) => nearest(distance, row, centers));
  const gaps = rows.map((row, r) => distance(row, centers[labels[r]]));
  const weighted = (of) => total(rows.map((row, r) => weights[r] * of(row, r)));
  const byCluster = (of) =>
    centers.map((_, j) => weighted((x, r) => (labels[r] === j ? of(x, r) : 0)));

  test('weights, means and costs are those of a plain loop', async () => {
    const passes = partitioned(rows, weights, count);
    const { means } = await passes.assign(centers);
    const measured = await passes.measure(centers);
    const totals = byCluster(() => 1);
    expect([...measured.weights]).toEqual(totals.map(close));
    expect([...measured.costs]).toEqual(byCluster((_, r) => gaps[r]).map(close));
    expect(means.map(([x], j) => x * totals[j])).toEqual(byCluster(([x]) => x).map(close));
  });

  test('the variance includes that between the partitions', async () => {
    const { variances } = mergeMoments(await partitioned(rows, weights, count).run(moments));
    const mean = weighted(([x]) => x) / total(weights);
    expect(variances[0]).toEqual(close(weighted(([x]) => (x - mean) ** 2) / total(weights)));
  });

  test('the farthest rows are found wherever they lie', async () => {
    const ranked = rows.map((row, r) => ({ row, gap: gaps[r] })).sort((a, b) => b.gap - a.gap);
    const found = await partitioned(rows, weights, count).farthest(centers, 3);
    expect(found).toEqual(vectors(ranked.slice(0, 3).map(({ row }) => row)));
  });

  test('an importance sample weighs and costs about what all the rows do', async () => {
    const request = { seed: 1, centers, base: Float64Array.of(0.05, 0.02), slope: 0.005 };
    const sample = await partitioned(rows, weights, count).sample(request);
    const costs = sample.points.map(
      (x, p) => sample.weights[p] * Math.min(...centers.map((c) => distance(x, c))),
    );
    expect(sample.points.length).toBeLessThan(rows.length / 4);
    expect(total(sample.weights) / total(weights)).toBeCloseTo(1, 1);
    expect(total(costs) / weighted((_, r) => gaps[r])).toBeCloseTo(1, 1);
  });

  test('a huge row that leaves a cluster leaves no trace in its mean', async () => {
    const passes = partitioned(
      [[0.1], [1e17], [0.2], [0.4], [0.3], [1.5]],
      Array(6).fill(1),
      count,
    );
    await passes.assign(vectors([[0], [3e17]]));
    const { means } = await passes.assign(vectors([[0], [1.5e17]]));
    expect(means).toEqual(vectors([[0.5], [1e17]]));
  });
});
