import { expect, test } from 'vitest';
import { squaredEuclidean } from '../../../src/divergences/squared-euclidean.js';
import { condense } from '../../../src/engine/clustering/refinement/condense.js';
import { withLocalPoints } from '../../../src/engine/passes/local-points.js';
import { expectClose } from '../../hosted.js';
import { grid, total, uniforms } from '../../textbook.js';

const random = uniforms(4);
const points = grid(3000, 2, random).map((point) => Float64Array.from(point));
const weights = Float64Array.from(points, () => 1 + random());

const cellsFor = (sample, cost) =>
  withLocalPoints(sample, squaredEuclidean, (local) => condense(local, 4, cost));

const moment = (sample, of) => total(sample.points.map((x, i) => sample.weights[i] * of(x)));

test("cells keep the points' weight and mean, and nearly all their spread", async () => {
  const cells = await cellsFor({ points, weights }, 200);
  expect(cells.points).toHaveLength(300);
  for (const of of [() => 1, ([x]) => x, ([, y]) => y]) {
    expectClose(moment(cells, of), moment({ points, weights }, of));
  }
  const spread = ([x, y]) => (x - 0.5) ** 2 + (y - 0.5) ** 2;
  expect(moment(cells, spread) / moment({ points, weights }, spread)).toBeCloseTo(0.997, 2);
});

test('there are no cells if they would be as wide as the clusters', async () => {
  expect(await cellsFor({ points, weights }, 2)).toBeUndefined();
});

test('points that differ only by rounding end in a few cells', async () => {
  const close = points.map((_, i) => Float64Array.of(1 + (i % 2) * Number.EPSILON, 0.1));
  const cells = await cellsFor({ points: close, weights }, 1);
  expect(cells.points.length).toBeLessThan(5);
  expectClose(total([...cells.weights]), total([...weights]));
});
