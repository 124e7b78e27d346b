import { expect, test } from 'vitest';
import { addTo, createSums, mergeSums, sumAt } from '../../../src/engine/math/sums.js';
import { uniforms } from '../../textbook.js';

function sumsOf(values) {
  const sums = createSums(2);
  for (const value of values) addTo(sums, 1, value);
  return sums;
}

test('a sum is the correctly rounded one, in any order and however it is split', () => {
  const random = uniforms(3);
  const values = Array.from({ length: 5000 }, () => (random() - 0.5) * 10 ** (6 * random()));
  const exact = Number(values.reduce((sum, x) => sum + BigInt(x * 2 ** 100), 0n)) / 2 ** 100;

  expect(sumAt(sumsOf(values), 1)).toBe(exact);
  expect(sumAt(sumsOf(values.toSorted((a, b) => a - b)), 1)).toBe(exact);
  const parts = [sumsOf(values.slice(1234)), sumsOf(values.slice(0, 1234))];
  expect(sumAt(mergeSums(parts), 1)).toBe(exact);
});

test('a huge value that is taken out again leaves the small ones whole', () => {
  expect(sumAt(sumsOf([1, 1e30, 2, -1e30]), 1)).toBe(3);
});
