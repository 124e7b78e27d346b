// Measures `prepare := 'auto'`: its time against the same fit with options given by hand, and its
// adjusted Rand index on each Parquet file of a folder, whose classes are in a column `truth`.
//   npx tsx bench/prepare.ts [FOLDER] [ROWS]
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { open } from '../src/index.js';

const [folder, rows = '1000000'] = process.argv.slice(2);
const PAIRS = 3;
const db = await open();

const median = (values: number[]) => values.toSorted((a, b) => a - b)[values.length >> 1];

async function agreement(from: string): Promise<void> {
  const indices: Record<string, number> = {};
  for (const file of readdirSync(from).filter((name) => name.endsWith('.parquet'))) {
    const path = join(from, file);
    const [{ k }] = await db.query<{ k: number }>(
      `SELECT count(DISTINCT truth) AS k FROM '${path.replaceAll("'", "''")}'`,
    );
    const model = await db.fit(path, { k, prepare: 'auto', exclude: 'truth', save: false });
    indices[file] = (await db.evaluate(path, { model, label: 'truth' })).adjusted_rand_index ?? 0;
  }
  const all = Object.values(indices);
  console.table({ ...indices, mean: all.reduce((a, b) => a + b) / all.length });
}

async function time(): Promise<void> {
  const uniform = (salt: number) => `(hash(i, ${salt}) / 2 ** 64)`;
  await db.query(`
    CREATE TABLE customers AS
    SELECT i AS id, md5(i::VARCHAR) AS note,
      exp(i % 5 + 3 * ${uniform(1)}) AS spend, exp(4 * ${uniform(2)}) AS refunds,
      CASE WHEN i % 50 > 0 THEN 20 + 60 * ${uniform(3)} END AS age,
      (i % 5 + 9 * ${uniform(4)})::INTEGER AS visits,
      DATE '2020-01-01' + (1500 * ${uniform(5)})::INTEGER AS joined,
      'plan ' || i % 5 % 3 AS plan, 'region ' || (8 * ${uniform(6)})::INTEGER AS region,
      ${uniform(7)} < 0.3 AS is_member
    FROM range(${Number(rows)}) r(i)`);
  const byHand = {
    features: ['spend', 'refunds', 'age', 'visits', 'joined'],
    categorical: ['plan', 'region', 'is_member'],
    log_features: ['spend', 'refunds'],
    scale: 'standard',
    missing: 'mean',
  };
  async function seconds(options: object): Promise<number> {
    const began = performance.now();
    await db.fit('customers', { k: 5, save: false, ...options });
    return (performance.now() - began) / 1000;
  }
  const pairs: number[][] = [];
  while (pairs.length < PAIRS)
    pairs.push([await seconds(byHand), await seconds({ prepare: 'auto' })]);
  console.table({
    'by hand, s': median(pairs.map(([hand]) => hand)),
    'prepared, s': median(pairs.map(([, prepared]) => prepared)),
    ratio: median(pairs.map(([hand, prepared]) => prepared / hand)),
  });
}

if (folder) await agreement(folder);
await time();
await db.close();
