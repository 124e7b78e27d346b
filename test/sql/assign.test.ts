/** @module-tag slow */
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { builtInDivergences } from '../../src/divergences/index.js';
import { grid, nearest, prepared } from './naive.js';
import { expectClose, portableDatabase, quote } from './portable.js';

const db = portableDatabase();

// Values differ by thousandths of `unit`. In small units, rounding hides which plane is the lowest.
const problems = fc.record({
  seed: fc.nat(),
  dimensions: fc.integer({ min: 2, max: 12 }),
  k: fc.integer({ min: 2, max: 9 }),
  unit: fc.constantFrom(0.4, 1e-3, 1e-8),
});

test.each(builtInDivergences)('under $name, each row gets a nearest centre', (divergence) =>
  fc.assert(
    fc.asyncProperty(problems, async ({ seed, dimensions, k, unit }) => {
      const points = grid(100 + k, dimensions, 999, 1000, seed).map((x) =>
        x.map((value) => 0.5 + unit * value),
      );
      const [centers, rows] = [points.slice(0, k), points.slice(k)];
      await db.vectors('t', rows);
      const predicted = await db.rows(`
        WITH m AS (FROM kmeans_from_centers(${quote(centers)}, 'v', '${divergence.name}'))
        FROM kmeans_predict('t', model_table := 'm')`);

      const prepare = (x) => prepared(x, divergence);
      const expected = rows.map((x) => nearest(prepare(x), centers.map(prepare), divergence));
      expectClose(
        predicted.map((row) => row.cluster_distance),
        expected.map(({ distance }) => distance),
      );
      // A formula with a logarithm is itself all rounding error in the smallest unit.
      if (unit === 1e-8 && divergence.name !== 'squared_euclidean') return;
      expect(predicted.map(({ cluster }) => cluster)).toEqual(
        expected.map(({ cluster }) => cluster),
      );
    }),
    {
      numRuns: 6,
      seed: builtInDivergences.indexOf(divergence),
      unbiased: true,
      endOnFailure: true,
    },
  ),
);
