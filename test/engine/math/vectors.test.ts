import { expect, test } from 'vitest';
import { sortDoubles } from '../../../src/engine/math/vectors.js';
import { uniforms } from '../../textbook.js';

test('doubles of either sign and any size are sorted as JavaScript sorts them', () => {
  const random = uniforms(5);
  const drawn = Array.from({ length: 500 }, () => (random() - 0.5) * 10 ** (600 * random() - 300));
  for (const values of [
    [],
    [-2, -3, -1],
    [0, -0, 5e-324, -5e-324, Infinity, -Infinity, ...drawn],
  ]) {
    const view = Float64Array.from([7, ...values]).subarray(1);
    expect([...sortDoubles(view)]).toEqual([...Float64Array.from(values).sort()]);
  }
});
