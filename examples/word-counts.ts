// Finds the topics of some texts, and the words that mark each.
//
//   npx tsx examples/word-counts.ts [FILE] [--text COLUMN] [-k N] [--divergence kl]
//
// Without a file, the example makes up its texts.
import { parseArgs } from 'node:util';
import { open } from 'duckdb-kmeans';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    k: { type: 'string', short: 'k', default: '3' },
    text: { type: 'string', default: 'body' },
    divergence: { type: 'string', default: 'cosine' },
  },
});

const db = await open();

// Half of a text's words come from its topic, and half are common to all.
await db.query(`
  CREATE TABLE made_up AS
  WITH topics(topic, terms) AS (
    VALUES (0, ['oil', 'barrel', 'crude', 'refinery', 'pipeline']),
           (1, ['wheat', 'harvest', 'tonne', 'grain', 'drought']),
           (2, ['bank', 'rate', 'loan', 'deposit', 'currency'])
  )
  SELECT string_agg((terms || ['the', 'of', 'said', 'and', 'year'])[1 + (hash(doc, word) % 10)::INT], ' ') AS body
  FROM range(300) AS docs(doc), range(20 + doc) AS places(word), topics
  WHERE topic = doc % 3
  GROUP BY doc`);

const [source = 'made_up'] = positionals;
const model = await db.fit(source, { ...values, k: Number(values.k) });
const profile = await db.profile(source, { top: 5 });

console.table(
  model.sizes.map((documents, cluster) => ({
    cluster,
    documents,
    terms: profile
      .filter((row) => row.cluster === cluster)
      .map(({ feature }) => feature.slice(`${values.text}=`.length))
      .join(' '),
  })),
);
await db.close();
