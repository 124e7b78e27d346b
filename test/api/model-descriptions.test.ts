import { afterAll, expect, test } from 'vitest';
import { open } from '../../src/index.js';

const db = await open();
afterAll(() => db.close());
await db.query(`
  CREATE TABLE points AS
  FROM (VALUES (0, 0, 'a'), (0, 0, 'b'), (3, 1, 'a'), (3, 1, 'b')) v(x, y, shop)`);

test('features gives the share of each column, for a model or its name', async () => {
  const model = await db.fit('points', { k: 2 });
  const number = { role: 'number', detail: 'as it is' };
  const expected = [
    { column_name: 'x', ...number, importance: expect.closeTo(0.9) },
    { column_name: 'y', ...number, importance: expect.closeTo(0.1) },
  ];
  expect(await db.features(model)).toEqual(expected);
  expect(await db.features('points')).toEqual(expected);
});

test('centerValues has a row for each dimension, and a group_key only with groups', async () => {
  expect(await db.centerValues(await db.fit('points', { k: 1, save: false }))).toEqual([
    { cluster: 0, feature: 'x', value: 1.5 },
    { cluster: 0, feature: 'y', value: 0.5 },
  ]);
  const groups = await db.fit('points', { k: 1, features: 'x', group_by: 'shop', save: false });
  const row = { cluster: 0, feature: 'x', value: 1.5, group_key: expect.anything() };
  expect(await db.centerValues(groups)).toEqual([row, row]);
});
