import { expect, test } from 'vitest';
import { PointStore } from '../../../src/engine/predict/point-store.js';

test('points past the budget come back from the file as they were', () => {
  const store = new PointStore(5_000, 300_000);
  const points = Array.from({ length: 40 }, (_, p) => ({
    group: p % 2,
    cluster: p % 3,
    weight: p % 5 ? p : Number.NaN,
    x: Float64Array.from({ length: p % 2 ? 5_000 : 3 }, (_, i) => p + i / 7),
  }));
  const numbers = points.map((point) => store.add(point));
  expect(numbers.toReversed().map((number) => store.at(number))).toEqual(points.toReversed());
  store.close();
});
