import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { builtInDivergences } from '../../src/divergences/index.js';
import { expectClose } from '../hosted.js';
import { textbook, total } from '../textbook.js';

const row = fc.array(fc.double({ min: 0.01, max: 0.99, noNaN: true }), {
  minLength: 4,
  maxLength: 4,
});
const forPairs = (check) => fc.assert(fc.property(row, row, check), { seed: 1 });

describe.each(builtInDivergences)('$name', (divergence) => {
  const { prepare, distance } = textbook[divergence.name];
  const point = (values) => Float64Array.from(prepare(values));

  test('gives the distance of its definition', () => {
    forPairs((x, c) => {
      expectClose(divergence.distance(point(x), point(c)), distance(prepare(x), prepare(c)));
    });
  });

  test('is the Bregman divergence of its φ and ∇φ', () => {
    forPairs((a, b) => {
      const [x, c] = [point(a), point(b)];
      const tangent = total(divergence.gradient(c).map((slope, i) => slope * (x[i] - c[i])));
      expectClose(divergence.distance(x, c), divergence.phi(x) - divergence.phi(c) - tangent);
    });
  });

  test('is never negative, and is 0 from a point to itself', () => {
    forPairs((x, c) => {
      expect(divergence.distance(point(x), point(c))).toBeGreaterThanOrEqual(0);
      expect(divergence.distance(point(x), point(x))).toBe(0);
    });
  });
});
