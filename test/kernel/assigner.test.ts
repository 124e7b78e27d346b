import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { builtInDivergences } from '../../src/divergences/index.js';
import { squaredEuclidean } from '../../src/divergences/squared-euclidean.js';
import { Assigner } from '../../src/kernel/assigner.js';
import { Block } from '../../src/kernel/block.js';
import { Kernel } from '../../src/kernel/kernel.js';
import { grid, nearest, textbook, uniforms } from '../textbook.js';

const shapes = fc.record({
  seed: fc.nat(),
  width: fc.oneof(fc.integer({ min: 1, max: 9 }), fc.integer({ min: 60, max: 131 })),
  k: fc.integer({ min: 1, max: 45 }),
  narrow: fc.boolean(),
});

/** Moves the centres by less and less, as Lloyd does, so that the bounds come to skip rows. */
function expectPlainLabels(divergence, { seed, width, k, narrow }, value, prepare = (x) => x) {
  const random = uniforms(seed);
  const draw = () => Float64Array.from(prepare(grid(1, width, () => value(random))[0]));
  const rows = Array.from({ length: 300 }, () => (narrow ? draw().map(Math.fround) : draw()));
  const kernel = Kernel.acquire();
  const shape = { width, narrow, weighted: false };
  const block = new Block(kernel, shape, rows.length);
  for (const row of rows) block.append(row);
  const assigner = new Assigner(kernel, divergence, shape);

  let centers = Array.from({ length: k }, (_, j) => (j % 2 ? rows[j] : draw()));
  for (const step of [0, 0.5, 0.05, 0.01, 1e-3, 1e-6, 0, 1]) {
    centers = centers.map((center) => {
      const target = draw();
      return center.map((from, i) => (1 - step) * from + step * target[i]);
    });
    assigner.aim(centers);
    assigner.assign(block);
    const expected = rows.map((row) => nearest(divergence.distance, row, centers));
    expect([...assigner.labels(block)]).toEqual(expected);
  }
  kernel.release();
}

const forShapes = (check) => fc.assert(fc.property(shapes, check), { seed: 2, numRuns: 12 });

describe('the labels are those of a plain f64 loop', () => {
  test.each(builtInDivergences)('under $name, with zeros among the values', (divergence) => {
    const value = (random) => (random() < 0.1 ? 1e-7 : 0.999 * random());
    const { prepare } = textbook[divergence.name];
    forShapes((shape) => expectPlainLabels(divergence, shape, value, prepare));
  });

  test.each(
    Object.entries({
      'on small integers, which tie exactly': (random) => Math.floor(3 * random()),
      'under a large offset': (random) => 1e12 + 100 * random(),
      'on tiny values': (random) => 1e-30 * random(),
      'on heavy tails': (random) => 1 / random() ** 3,
      'beside rare huge values': (random) => (random() < 0.002 ? 1e30 : random()),
    }),
  )('%s', (_, value) => {
    forShapes((shape) => expectPlainLabels(squaredEuclidean, shape, value));
  });
});
