import { expect, test } from 'vitest';
import { expectClose, sharedHosted } from './hosted.js';
import { grid, total, uniforms } from './textbook.js';

const client = sharedHosted();

const column = (values) => values.map((value) => [value]);

test('trimmed rows move no centre and add no cost, but are labelled and counted', async () => {
  await client.table('t', column([1, 2, 6, 30, 32, 34, 36, 38, -1e12, 1e40]));
  const model = await client.fit('t', { k: 2, trim: 0.2, order_by: 'x[1]' });
  expectClose([model.centers, model.costs], [column([3, 34]), [14, 40]]);
  expect(total(model.sizes)).toBe(10);
  expect(await client.column("SELECT count(cluster) FROM kmeans_predict('t')")).toEqual([10]);
});

test('the share is of the weight, and a row at the cutoff counts in part', async () => {
  await client.table('t', column([0, 10]), [7, 3]);
  const model = await client.fit('t', { k: 1, weight: 'w', trim: 0.2 });
  expectClose([model.centers, model.cost], [[[10 / 8]], 7 * 1.25 ** 2 + 8.75 ** 2]);
});

test.each([{}, { refine: false, runs: 5 }, { balance: 'size' }])(
  'with %j, wild rows take no cluster',
  async (options) => {
    const random = uniforms(4);
    const means = column([0, 10, 20, 30]);
    const tame = means.flatMap(([mean]) => grid(57, 1, () => mean + random() - 0.5));
    const wild = grid(12, 1, () => 1e6 * (1 + random())).map(([x], i) => [i % 2 ? x : -x]);
    await client.table('t', [...tame, ...wild]);
    for (const seed of [1, 2, 3, 4, 5]) {
      const model = await client.fit('t', { k: 4, trim: 0.1, seed, order_by: 'x[1]', ...options });
      expect(model.centers.map(([center]) => Math.round(center / 5) * 5 + 0)).toEqual(means.flat());
      if ('balance' in options) expect(model.sizes).toEqual([60, 60, 60, 60]);
    }
  },
);
