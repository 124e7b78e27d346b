// Groups embeddings by direction, whatever their length, and shows the most typical of each group.
//
//   npx tsx examples/embeddings.ts [FILE.parquet] [-k N]
//
// The file needs the columns text and embedding. Without one, the example makes them up.
import { parseArgs } from 'node:util';
import { open } from 'duckdb-kmeans';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { k: { type: 'string', short: 'k', default: '4' } },
});

/** Each topic has a direction. Its documents lie near it, at lengths from 1 to 100. */
function madeUp() {
  const noise = () => Math.random() - 0.5;
  return ['cooking', 'football', 'travel', 'databases'].flatMap((topic) => {
    const direction = Float32Array.from({ length: 128 }, noise);
    return Array.from({ length: 250 }, (_, i) => {
      const length = 100 ** Math.random();
      const embedding = direction.map((value) => length * (value + noise()));
      return { text: `${topic} ${i}`, embedding };
    });
  });
}

const documents = positionals[0] ?? madeUp();
const db = await open();

const model = await db.fit(documents, {
  k: Number(values.k),
  features: 'embedding',
  divergence: 'cosine',
});

const groups = await db.kysely
  .selectFrom(db.predict(documents, { model }).as('labelled'))
  .select(({ fn }) => [
    'cluster',
    fn.countAll<number>().as('documents'),
    fn.agg<string>('arg_min', ['text', 'cluster_distance']).as('most_typical'),
  ])
  .groupBy('cluster')
  .orderBy('cluster')
  .execute();

console.table(groups);
await db.close();
