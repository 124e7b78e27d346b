// One far value must change nothing but its own cluster.
import { describe, expect, test } from 'vitest';
import { expectClose, sharedHosted, strategies } from './hosted.js';
import { grid, textbookFit, uniforms } from './textbook.js';

const client = sharedHosted();

const near = grid(300, 2, uniforms(5));

describe.each(strategies)('by $strategy', ({ strategy, tags }) => {
  test.each([
    [1e6, 1, 1e-4],
    [1e15, 1, 0],
    [1e30, 400, 1e-4],
  ])('%d in %i rows ends no fit early at a tol of %d', { tags }, async (far, copies, tol) => {
    await client.table('t', [...near, ...Array(copies).fill([far, 0])]);
    const start = near.slice(0, 8);
    const model = await client.fit('t', { centers: [...start, [far, 0]], tol, strategy });
    const fitted = (iterations) =>
      textbookFit('squared_euclidean', near, Array(300).fill(1), start, iterations);
    expectClose(model.centers.slice(0, 8), fitted(60).centers);
    if (copies > 1) return;
    const costs = model.history.map(({ cost }) => cost);
    expectClose(
      costs.slice(0, 3),
      [1, 2, 3].map((iterations) => fitted(iterations).cost),
    );
  });

  test('a cluster of one wild row is pointed out, and a small one nearby is not', {
    tags,
  }, async () => {
    const warningsWith = async (row) => {
      await client.table('t', [...near, row]);
      return (await client.fit('t', { centers: [[0, 0], [1, 1], row], max_iter: 0, strategy }))
        .warnings;
    };
    expect(await warningsWith([40, 0])).toEqual([
      expect.stringMatching(/1 cluster holds only 1 row.*trim/),
    ]);
    expect(await warningsWith([2.2, 0])).toEqual([]);
  });
});

test('refinement does as well beside a far value as without it', async () => {
  await client.table('t', near);
  const alone = await client.fit('t', { k: 12 });
  await client.table('t', [...near, [1e40, 0]]);
  expectClose((await client.fit('t', { k: 13 })).cost / alone.cost, 1, 0.005);
});

test.each([1e7, 1e12, 1e16, 1e38])('%d breaks no balance, in either tier', async (far) => {
  await client.table('t', [...near.slice(1), [far, 0]]);
  const model = await client.fit('t', { k: 6, balance: 'size', refine: false });
  expect([model.sizes, model.warnings]).toEqual([Array(6).fill(50), []]);
  // Earlier releases take no price below 0.
  expect(model.format_version).toBe(3);
  for (const labelled of ["kmeans_predict('t')", "kmeans_memberships('t', top := 1)"]) {
    const sizes = await client.column(`SELECT count(*) FROM ${labelled} GROUP BY cluster`);
    expect(sizes).toEqual(model.sizes);
  }
});
