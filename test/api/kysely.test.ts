import { CompiledQuery, Migrator, sql } from 'kysely';
import { expect, test } from 'vitest';
import { customers, openShop } from './shop.js';

const db = await openShop();
const model = await db.fit('customers', { k: 2 });

test.each([
  ['a table by name', 'customers', 'customers'],
  ['an array by a model', customers, model],
])('a prediction of %s can be joined and filtered', async (_, source, choice) => {
  const rows = await db.kysely
    .selectFrom('customers')
    .innerJoin(db.predict(source, { model: choice }).as('p'), 'p.id', 'customers.id')
    .innerJoin(db.centers(choice).as('c'), 'c.cluster', 'p.cluster')
    .select(['customers.name', 'c.size'])
    .where('p.cluster', '=', 1)
    .orderBy('customers.name')
    .execute();
  expect(rows).toEqual([
    { name: 'b', size: 2 },
    { name: 'd', size: 2 },
  ]);
});

test('a view can hold a prediction, and a query can be streamed', async () => {
  const query = db.kysely.selectFrom(db.predict('customers').as('p')).select('cluster');
  await db.kysely.schema
    .createView('segments')
    .as(query.where('spend', '>', 50))
    .execute();
  const rows = [];
  for await (const row of db.kysely.selectFrom('segments').selectAll().stream()) rows.push(row);
  expect(rows).toEqual([{ cluster: 1 }, { cluster: 1 }]);
});

test.each(
  [
    "'); DROP TABLE customers; --\\",
    'a\0b $1 ? Crêpe',
    0.1 + 0.2,
    -5,
    1e300,
    Number.NaN,
    -(2n ** 70n),
    null,
    true,
    new Date('2020-02-03T04:05:06.007Z'),
    Buffer.from([0, 255]),
    { "it's": [[1.5], [], [null]] },
  ].map((value) => [value]),
)('the value %o comes back as it went in', async (value) => {
  expect(await db.query(sql`SELECT ${value} AS value`)).toEqual([{ value }]);
});

test('a query compiled elsewhere has its parameters bound', async () => {
  const { rows } = await db.kysely.executeQuery(CompiledQuery.raw('SELECT $1 + 1 AS n', [2]));
  expect(rows).toEqual([{ n: 3 }]);
});

test('a transaction counts its rows, and rolls back when it throws', async () => {
  const failing = db.kysely.transaction().execute(async (transaction) => {
    const { numDeletedRows } = await transaction.deleteFrom('customers').executeTakeFirst();
    throw new Error(`deleted ${numDeletedRows}`);
  });
  await expect(failing).rejects.toThrow('deleted 5');
  expect(await db.query('FROM customers')).toEqual(customers);
});

test("Kysely's migrator and introspection work", async () => {
  const up = (kysely) => kysely.schema.createTable('notes').addColumn('text', 'text').execute();
  const provider = { getMigrations: async () => ({ first: { up } }) };
  const { error } = await new Migrator({ db: db.kysely, provider }).migrateToLatest();
  expect(error).toBeUndefined();
  expect(await db.kysely.introspection.getTables()).toContainEqual(
    expect.objectContaining({
      name: 'notes',
      columns: [expect.objectContaining({ name: 'text' })],
    }),
  );
});
