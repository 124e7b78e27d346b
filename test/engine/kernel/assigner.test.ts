import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { builtInDivergences } from '../../../src/divergences/index.js';
import { squaredEuclidean } from '../../../src/divergences/squared-euclidean.js';
import { Assigner } from '../../../src/engine/kernel/assigner.js';
import { Block } from '../../../src/engine/kernel/block.js';
import { Kernel } from '../../../src/engine/kernel/kernel.js';
import { grid, nearest, textbook, total, uniforms } from '../../textbook.js';

const between = (min, max) => fc.integer({ min, max });
const shapesOf = (width, k) => fc.record({ seed: fc.nat(), width, k, float32: fc.boolean() });

const methods = {
  'f32 scores': shapesOf(between(1, 8), between(1, 45)),
  'f32 scores, for few centres': shapesOf(between(9, 40), between(1, 12)),
  'a bound for each centre': shapesOf(between(60, 131), between(9, 32)),
  'a bound for each group': shapesOf(between(9, 40), between(50, 90)),
  'labels over a byte': shapesOf(between(2, 20), between(257, 290)),
};

/** Moves the centres by less and less, as Lloyd does. Some stand still, and at times a few leap. */
function eachPass(divergence, { seed, width, k, float32 }, value, prepare, check) {
  const random = uniforms(seed);
  const draw = () => Float64Array.from(prepare(grid(1, width, () => value(random))[0]));
  const rows = Array.from({ length: 299 }, () => (float32 ? draw().map(Math.fround) : draw()));
  const kernel = Kernel.acquire();
  const shape = { width, float32, weighted: false };
  const block = new Block(kernel, shape, rows.length);
  for (const row of rows) block.append(row);
  const assigner = new Assigner(kernel, divergence, shape);

  let centers = Array.from({ length: k }, (_, j) => (j % 2 ? rows[j] : draw()));
  for (const step of [0, 0.5, 0.05, 0.01, -0.01, -1e-3, 1e-3, 1e-6, 0, -1e-6, 1]) {
    centers = centers.map((center) => {
      const [target, luck] = [draw(), random()];
      const share = luck < 0.3 ? 0 : luck > 0.85 && step < 0 ? 0.5 : Math.abs(step);
      return center.map((from, i) => (1 - share) * from + share * target[i]);
    });
    assigner.setCenters(centers);
    check({ assigner, block, rows, centers });
  }
  kernel.release();
}

function expectPlainLabels(divergence, shape, value, prepare = (x) => x) {
  eachPass(divergence, shape, value, prepare, ({ assigner, block, rows, centers }) => {
    assigner.assign(block);
    const labels = rows.map((row) => nearest(divergence.distance, row, centers));
    const distances = rows.map((row, r) => divergence.distance(row, centers[labels[r]]));
    const found = assigner.nearest(block);
    expect([[...found.labels], [...found.distances]]).toEqual([labels, distances]);
  });
}

function forShapes(check) {
  for (const shapes of Object.values(methods)) {
    fc.assert(fc.property(shapes, check), { seed: 2, numRuns: 3, endOnFailure: true });
  }
}

describe('the labels and distances are those of a plain f64 loop', () => {
  test.each(builtInDivergences)(
    'under $name, with zeros among the values',
    { tags: 'slow' },
    (divergence) => {
      const value = (random) => (random() < 0.1 ? 1e-7 : 0.999 * random());
      const { prepare } = textbook[divergence.name];
      // A row that was normalized is never stored in f32, where it would no longer be.
      const stored = (shape) => ({ ...shape, float32: shape.float32 && !divergence.normalize });
      forShapes((shape) => expectPlainLabels(divergence, stored(shape), value, prepare));
    },
  );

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

  test('with more centres than the cache holds', () => {
    const shape = { seed: 5, width: 400, k: 280, float32: true };
    expectPlainLabels(squaredEuclidean, shape, (random) => random());
  });
});

test('a label is exact even if every value is quantized in the wrong direction', () => {
  // Both vectors have the norm that the kernel scales to, so it rounds their values as they stand.
  // The row is barely on the centre's side of 0, and each rounding moves it to the other side.
  const dot = (a, b) => total(a.map((value, i) => value * b[i]));
  const halfOfRest = (values) => (32767 ** 2 - dot(values, values)) / 2;
  const signs = Array.from({ length: 254 }, (_, i) => (i % 2 ? 1 : -1));
  const center = signs.map((sign) => 2047 + 0.45 * sign);
  const row = signs.map((sign) => 2047 * sign + 0.45);
  const last = Math.sqrt(halfOfRest(center));
  const shift = (1 - dot(row, center)) / (2 * last);
  const spread = Math.sqrt(halfOfRest(row) - shift ** 2);
  const bothWays = (values) => [1, -1].map((sign) => Float64Array.from(values, (x) => sign * x));

  const kernel = Kernel.acquire();
  const shape = { width: 256, float32: false, weighted: false };
  const block = new Block(kernel, shape, 2);
  for (const values of bothWays([...row, shift + spread, shift - spread])) block.append(values);
  const assigner = new Assigner(kernel, squaredEuclidean, shape);
  assigner.setCenters(bothWays([...center, last, last]));
  assigner.assign(block);
  expect([...assigner.labels(block)]).toEqual([0, 1]);
  kernel.release();
});

test('a runner-up is another centre, and within rounding the second nearest', () => {
  const { distance } = squaredEuclidean;
  const check = ({ assigner, block, rows, centers }) => {
    const { runnersUp, runnerUpDistances: distances } = assigner.twoNearest(block);
    const labels = assigner.labels(block);
    expect(runnersUp.filter((second, r) => second === labels[r])).toHaveLength(0);
    const excess = rows.map((row, r) => {
      const others = centers.filter((_, j) => j !== labels[r]);
      return distances[r] - distance(row, others[nearest(distance, row, others)]);
    });
    expect(Math.max(...excess.map(Math.abs))).toBeLessThan(1e-3 * rows[0].length);
  };
  forShapes((shape) => {
    const several = { ...shape, k: shape.k + 1 };
    eachPass(
      squaredEuclidean,
      several,
      (random) => random(),
      (x) => x,
      check,
    );
  });
});

test.each([48, 131, 1700])(
  'rough scores of %i values pick a centre that is nearly the nearest',
  (width) => {
    const random = uniforms(width);
    // Some points have one value far larger than the rest, which a byte must still hold.
    const draw = (_, p) =>
      Float64Array.from(
        { length: width },
        (_, i) => random() + (p % 7 === 0 && i === p % width ? 3 : 0),
      );
    const [rows, centers] = [203, 77].map((length) => Array.from({ length }, draw));
    const kernel = Kernel.acquire();
    const shape = { width, float32: false, weighted: false };
    const block = new Block(kernel, shape, rows.length);
    for (const row of rows) block.append(row);
    const assigner = new Assigner(kernel, squaredEuclidean, shape, true);
    assigner.setCenters(centers);
    assigner.assign(block);
    const { distances } = assigner.nearest(block);
    const excesses = rows.map(
      (row, r) =>
        distances[r] / Math.min(...centers.map((c) => squaredEuclidean.distance(row, c))) - 1,
    );
    kernel.release();
    expect(Math.max(...excesses)).toBeLessThan(0.02);
    expect(excesses.filter((excess) => excess > 0).length).toBeLessThan(0.1 * rows.length);
  },
);
