// Compiled by types.test.ts, and never run. A line under @ts-expect-error must fail to compile.
import type { FixedSizeList, Float32, Float64, Table, Utf8 } from 'apache-arrow';
import { type Model, open, type SparkPrediction } from 'duckdb-kmeans';
import type { Generated } from 'kysely';
import { expectTypeOf } from 'vitest';

interface Shop {
  customers: {
    id: Generated<number>;
    name: string;
    spend: number | null;
    visits: bigint;
    embedding: number[];
    joined: Date;
  };
  orders: { customer_id: number; total: number };
}

const db = await open<Shop>();

const model = await db.fit('customers', {
  k: 3,
  features: ['id', 'spend', 'visits', 'embedding'],
  weight: 'spend',
  categorical: 'name',
  scale: 'standard',
});
expectTypeOf(model).toExtend<Model>();

// @ts-expect-error: a misspelt feature
db.fit('customers', { k: 3, features: ['spnd'] });
// @ts-expect-error: text is not a feature
db.fit('customers', { k: 3, features: 'name' });
db.sweep('customers', { features: ['spend', 'joined'] });
db.fit('customers', { k: 3, text: 'name', stop_words: ['der', 'die'] });
// @ts-expect-error: a misspelt column of text
db.fit('customers', { k: 3, text: 'nme' });
// @ts-expect-error: another table's column
db.coreset('customers', { size: 9, features: 'total' });
// @ts-expect-error: a list is not a weight
db.fit('customers', { k: 3, weight: 'embedding' });
// @ts-expect-error: a misspelt option
db.fit('customers', { k: 3, maxIter: 5 });
// @ts-expect-error: a misspelt label
db.evaluate('customers', { label: 'nme' });

const query = db.kysely.selectFrom('orders').select('total as amount');
db.fit(query, { k: 2, features: 'amount' });
// @ts-expect-error: the query does not select it
db.fit(query, { k: 2, features: 'total' });

const objects = [{ x: 1, v: new Float32Array(2), label: 'a' }];
db.fit(objects, { k: 1, features: ['x', 'v'] });
// @ts-expect-error: text is not a feature
db.fit(objects, { k: 1, features: ['label'] });

declare const arrow: Table<{ x: Float64; v: FixedSizeList<Float32>; label: Utf8 }>;
db.fit(arrow, { k: 1, features: ['x', 'v'] });
// @ts-expect-error: text is not a feature
db.fit(arrow, { k: 1, features: ['label'] });

const coreset = db.coreset('orders', { size: 9 });
db.fit(coreset, { k: 2, weight: 'coreset_weight' });
// @ts-expect-error: a result is typed like its source
db.fit(coreset, { k: 2, features: 'spend' });

// Nothing is known of a file's columns, or of a database without a schema.
db.fit('orders.csv', { k: 2, features: ['anything'] });
(await open()).fit('orders', { k: 2, features: ['anything'], weight: 'at all' });

const [row] = await db.predict('customers', { prediction_col: 'segment' });
expectTypeOf(row.id).toEqualTypeOf<number>();
expectTypeOf(row.segment).toEqualTypeOf<number | null>();
expectTypeOf(row.cluster_distance).toEqualTypeOf<number | null>();
expectTypeOf(row).not.toHaveProperty('cluster');

const labelled = db.kysely
  .selectFrom(db.predict('customers', { model }).as('p'))
  .innerJoin('orders', 'orders.customer_id', 'p.id');
expectTypeOf(
  await labelled.select(['p.cluster', 'total']).where('p.cluster', '=', 1).execute(),
).toEqualTypeOf<{ cluster: number | null; total: number }[]>();
// @ts-expect-error: the prediction has no such column
labelled.select('p.segment');

const onSpark = db.predict('events', { model, spark: 'sc://localhost:15002', out: 'labelled' });
expectTypeOf(onSpark).toEqualTypeOf<Promise<SparkPrediction>>();
