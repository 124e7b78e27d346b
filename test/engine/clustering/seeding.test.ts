import { expect, test } from 'vitest';
import { squaredEuclidean } from '../../../src/divergences/squared-euclidean.js';
import { objectiveOn } from '../../../src/engine/clustering/objective.js';
import { plusPlusSeeds } from '../../../src/engine/clustering/seeding.js';
import { withLocalPoints } from '../../../src/engine/passes/local-points.js';
import { total, uniforms } from '../../textbook.js';

const values = [0, 1, 9, 10, 14];
const weights = [5, 1, 2, 4, 1];

/** The chance that each value is among the seeds, from the definition of k-means++. */
function chances(k, seeds = []) {
  if (seeds.length === k) return values.map((value) => Number(seeds.includes(value)));
  const gap = (value) => (seeds.length ? Math.min(...seeds.map((seed) => (value - seed) ** 2)) : 1);
  const masses = values.map((value, i) => weights[i] * gap(value));
  const branches = values.map((value) => chances(k, [...seeds, value]));
  return values.map(
    (_, i) => total(masses.map((mass, b) => mass * branches[b][i])) / total(masses),
  );
}

test('k-means++ draws each seed by its weight and its distance from all earlier seeds', async () => {
  const TRIALS = 4000;
  const random = uniforms(1);
  const sample = {
    points: values.map((x) => Float64Array.of(x)),
    weights: Float64Array.from(weights),
  };
  const drawn = await withLocalPoints(sample, squaredEuclidean, (local) =>
    Array.from({ length: TRIALS }, () => plusPlusSeeds(objectiveOn(local), 3, random)).flat(),
  );
  const shares = values.map((value) => drawn.filter(([x]) => x === value).length / TRIALS);
  expect(shares).toEqual(chances(3).map((chance) => expect.closeTo(chance, 1.3)));
});
