// Finds topics in word counts. Under KL a document is a distribution over terms, so a short one and
// a long one on the same subject are near each other.
//
//   npx tsx examples/word-counts.ts [FILE.csv] [-k N]
//
// The file needs the columns doc, term and count. Without one, the example makes them up.
import { parseArgs } from 'node:util';
import { open } from 'duckdb-kmeans';
import { sql } from 'kysely';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { k: { type: 'string', short: 'k', default: '3' } },
});

// Half of a document's words come from its topic, and half are common to all.
const madeUp = sql`
  WITH topics(topic, terms) AS (
    VALUES (0, ['oil', 'barrel', 'crude', 'refinery', 'pipeline']),
           (1, ['wheat', 'harvest', 'tonne', 'grain', 'drought']),
           (2, ['bank', 'rate', 'loan', 'deposit', 'currency'])
  ),
  words AS (
    SELECT doc, (terms || ['the', 'of', 'said', 'and', 'year'])[1 + (hash(doc, word) % 10)::INT] AS term
    FROM range(300) AS docs(doc), range(20 + doc) AS places(word), topics
    WHERE topic = doc % 3
  )
  SELECT doc, term, count(*) AS count FROM words GROUP BY ALL`;

const db = await open();
const [file] = positionals;
await db.query(sql`CREATE TABLE counts AS ${file ? sql`FROM read_csv(${file})` : madeUp}`);

await db.query(`
  CREATE TABLE vocabulary AS
  SELECT term, sum(count) / sum(sum(count)) OVER () AS share FROM counts GROUP BY term;

  CREATE TABLE documents AS
  SELECT doc, list(coalesce(count, 0) ORDER BY term) AS counts
  FROM (SELECT DISTINCT doc FROM counts)
  CROSS JOIN vocabulary
  LEFT JOIN counts USING (doc, term)
  GROUP BY doc`);

// Most counts are 0. Smoothing keeps a term that a cluster has not seen from deciding everything.
await db.fit('documents', {
  k: Number(values.k),
  features: 'counts',
  divergence: 'kl',
  smoothing: 0.01,
});

// A term marks a topic by its part in the divergence of the topic from the whole collection.
const topics = await db.query(`
  WITH terms AS (
    SELECT term, share, row_number() OVER (ORDER BY term) AS place FROM vocabulary
  )
  SELECT
    cluster,
    size AS documents,
    array_to_string(max_by(term, center[place] * ln(center[place] / share), 5), ' ') AS terms
  FROM kmeans_centers('documents'), terms
  GROUP BY ALL
  ORDER BY cluster`);

console.table(topics);
await db.close();
