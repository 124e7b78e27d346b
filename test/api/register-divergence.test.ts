import { expect, test } from 'vitest';
import { loadModel, OptionError, registerDivergence } from '../../src/index.js';
import { openShop } from './shop.js';

const db = await openShop();

const squares = {
  name: 'squares',
  phi: (x) => x.reduce((sum, value) => sum + value * value, 0),
  gradient: (x) => x.map((value) => 2 * value),
};

test('a divergence for points of one length clusters by its own geometry', async () => {
  registerDivergence({
    name: 'mostly_y',
    phi([x, y]) {
      return x * x + 10_000 * y * y;
    },
    gradient: ([x, y]) => [2 * x, 20_000 * y],
  });
  const corners = [
    [0, 0],
    [10, 0],
    [0, 1],
    [10, 1],
  ];
  const model = await db.fit(corners, { k: 2, divergence: 'mostlyY' });
  expect(model).toMatchObject({ divergence: 'mostly_y', cost: expect.closeTo(100) });
  expect(model.centers.toSorted()).toEqual([
    [5, 0],
    [5, 1],
  ]);

  const [row] = await db.predict([[5, 0.1]], { model });
  expect(row.cluster_distance).toBeCloseTo(100);
  expect(model.predict([5, 0.1]).distance).toBeCloseTo(100);
});

test('a value outside its domain is an error', async () => {
  registerDivergence({ ...squares, domain: { min: 0 } });
  await expect(db.fit([{ x: -3 }], { k: 1, divergence: 'squares' })).rejects.toThrow(/"x".*-3/);
});

test('a model whose divergence is not registered says how to add it', async () => {
  const model = { ...(await db.fit('customers', { k: 2 })), divergence: 'elsewhere' };
  await expect(db.predict('customers', { model })).rejects.toThrow('registerDivergence');
  expect(() => loadModel(model).predict([1, 1])).toThrow('registerDivergence');
});

const factor = 2;

test.each([
  ['built in', { name: 'ItakuraSaito' }],
  ['needs a name', { gradient: undefined }],
  ['min below its max', { domain: { min: 1, max: 0 } }],
  ['factor is not defined', { gradient: (x) => x.map((value) => factor * value) }],
  ['nothing from outside', { phi: squares.phi.bind(null) }],
  ["but phi's slope is", { gradient: (x) => x.map((value) => value) }],
  ['a value for each', { gradient: () => [] }],
  ['give a domain', { phi: (x) => Math.log(x[0] - 100) }],
  ['changes the point', { gradient: (x) => x.fill(1) }],
  ['not strictly convex', { phi: ([x]) => -x * x, gradient: ([x]) => [-2 * x] }],
])('registering is refused with "%s"', (message, change) => {
  const register = () => registerDivergence({ ...squares, ...change });
  expect(register).toThrow(OptionError);
  expect(register).toThrow(message);
});
