import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  blobs,
  call,
  clustering,
  expectClose,
  hosted,
  sharedHosted,
  strategies,
} from './hosted.js';
import { grid, textbook, textbookFit, total, uniforms } from './textbook.js';

const problems = fc
  .record({
    seed: fc.nat(),
    width: fc.integer({ min: 2, max: 5 }),
    k: fc.integer({ min: 2, max: 4 }),
  })
  .map(({ seed, width, k }) => {
    const random = uniforms(seed);
    const rows = grid(60, width, () => random());
    const weights = rows.map(() => 1 + Math.floor(3 * random()));
    return { seed, k, rows, weights, centers: rows.slice(0, k) };
  });

const cases = strategies.flatMap((way) =>
  Object.keys(textbook).map((divergence) => ({ ...way, divergence })),
);

const client = sharedHosted();

describe.each(cases)('$divergence by $strategy', ({ strategy, tags, divergence }) => {
  // Each divergence meets problems of its own.
  const runs = { numRuns: 5, seed: Object.keys(textbook).indexOf(divergence), unbiased: true };

  function holds(name, check) {
    test(name, { tags }, async () => {
      async function fit(rows, weights, options) {
        await client.table('t', rows, weights);
        return client.fit('t', { strategy, divergence, weight: weights && 'w', ...options });
      }
      await fc.assert(
        fc.asyncProperty(problems, (problem) => check(problem, fit)),
        runs,
      );
    });
  }

  holds(
    'a fit stopped early is that of a naive loop, and predicts its own sizes and cost',
    async ({ rows, weights, centers }, fit) => {
      const model = await fit(rows, weights, { centers, max_iter: 2, tol: 0 });
      const expected = textbookFit(divergence, rows, weights, centers, 2);
      expectClose([model.centers, model.cost], [expected.centers, expected.cost]);
      const first = textbookFit(divergence, rows, weights, centers, 1);
      expectClose(
        model.history.map(({ cost }) => cost),
        [first.cost, expected.cost],
      );

      const predicted = await client.rows(`FROM ${call('kmeans_predict', 't')}`);
      expect(predicted.map(({ cluster }) => cluster)).toEqual(expected.labels);
      expect(model.sizes).toEqual(
        centers.map((_, j) => expected.labels.filter((l) => l === j).length),
      );
      expectClose(total(predicted.map((row) => row.w * row.cluster_distance)), model.cost);
    },
  );

  holds(
    'the cost never rises, a weight equals that many copies, and a refit changes nothing',
    async ({ rows, weights, centers }, fit) => {
      const model = await fit(rows, weights, { centers, tol: 0 });
      const costs = model.history.map(({ cost }) => cost);
      expectClose(
        costs,
        costs.toSorted((a, b) => b - a),
        1e-12,
      );

      const copies = rows.flatMap((row, r) => Array(weights[r]).fill(row));
      const copied = await fit(copies, undefined, { centers, tol: 0 });
      expectClose([copied.centers, copied.cost], [model.centers, model.cost]);

      const again = await fit(rows, weights, { centers: model.centers, tol: 0 });
      expectClose([again.centers, again.sizes], [model.centers, model.sizes]);
    },
  );

  holds(
    'row order, the scale of weights and rows of weight 0 move no centre',
    async ({ rows, weights, k, seed }, fit) => {
      const model = await fit(rows, weights, { k, seed });
      const weightless = rows[0].map((_, i) => (i === 0 ? 0.999 : 0.001));
      const others = [...weights.toReversed().map((weight) => 1000 * weight), 0];
      const other = await fit([...rows.toReversed(), weightless], others, { k, seed });
      const byValue = (a, b) => a[0] - b[0];
      expectClose(other.centers.toSorted(byValue), model.centers.toSorted(byValue));
    },
  );

  if (divergence !== 'squared_euclidean') return;

  holds('shifting and rescaling all features keeps the labels', async ({ rows, centers }, fit) => {
    const labelsAfter = async (change) => {
      const changed = (points) => points.map((point) => point.map(change));
      await fit(changed(rows), undefined, { centers: changed(centers) });
      return client.column(`SELECT cluster FROM ${call('kmeans_predict', 't')}`);
    };
    expect(await labelsAfter((x) => 1e6 + 250 * x)).toEqual(await labelsAfter((x) => x));
  });
});

test.each(['squared_euclidean', 'kl'])(
  'the number of threads changes no %s model',
  async (divergence) => {
    // The engine starts a thread for about every 41,000 rows of this shape, so these take three.
    const { run, fit } = await hosted(':memory:', { threads: 1 });
    await run(`CREATE TABLE t AS SELECT *, c0 AS w FROM (${blobs(100_000, 3, 4)}) ORDER BY w`);
    const options = { divergence, k: 4, weight: 'w', max_iter: 3, refine: false, save: false };
    const alone = await fit('t', options);
    await run('SET threads = 3');
    expect(clustering(await fit('t', options))).toEqual(clustering(alone));
  },
);
