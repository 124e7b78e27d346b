// What befalls a table between its fit and a prediction changes no label, or is named in an error.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll, expect, test } from 'vitest';
import { quoted } from './hosted.js';
import { inEachTier } from './tiers.js';

const folder = mkdtempSync(join(tmpdir(), 'kmeans-'));
afterAll(() => rmSync(folder, { recursive: true }));

const WHOLE = ['TINYINT', 'UBIGINT', 'HUGEINT', 'FLOAT', 'DOUBLE', 'DECIMAL(9, 2)'];

/** Each column's values, and the types that hold them all. */
const COLUMNS = {
  spend: ['if(i = 5, NULL, i * 7 % 11)', WHOLE],
  visits: ['i % 5', WHOLE],
  floor: ['if(i = 8, NULL, i % 3)', [...WHOLE, 'VARCHAR']],
  rate: ['[0.1, 0.5, 2][i // 3 % 3 + 1]', ['FLOAT', 'DOUBLE', 'DECIMAL(6, 3)']],
  member: ['i % 2', ['BOOLEAN', 'INTEGER', 'DOUBLE']],
  joined: [
    `DATE '2022-03-01' + (i % 4)::INT`,
    ['DATE', 'TIMESTAMP', 'TIMESTAMP_NS', 'TIMESTAMPTZ'],
  ],
  // DuckDB reads these from a CSV as booleans.
  renewed: [`['yes', 'no'][i // 4 % 2 + 1]`, ['VARCHAR', 'BOOLEAN']],
  sex: [`if(i IN (5, 6, 7), 'F', 'M')`, ['VARCHAR']],
  plan: [`['a, b', 'é "c"'][i // 2 % 2 + 1]`, ['VARCHAR', `ENUM('é "c"', 'a, b')`]],
};
const names = Object.keys(COLUMNS);

const types = fc.record(
  Object.fromEntries(names.map((name) => [name, fc.constantFrom(...COLUMNS[name][1])])),
);

const changes = fc.record({
  types,
  order: fc.shuffledSubarray(names, { minLength: names.length }),
  inCapitals: fc.subarray(names),
  renamed: fc.oneof({ weight: 5, arbitrary: fc.constant(null) }, fc.constantFrom(...names)),
  rows: fc.constantFrom('true', 'true', 'i = 5', 'i = 8', 'false'),
  format: fc.constantFrom('table', 'csv', 'parquet', 'json'),
});

inEachTier((db) => {
  let files = 0;

  async function save({ types, order, inCapitals, renamed, rows, format }) {
    const columns = order.map((name) => {
      const spelling = inCapitals.includes(name) ? name.toUpperCase() : name;
      return `(${COLUMNS[name][0]})::${types[name]} AS "${name === renamed ? `${name} 2` : spelling}"`;
    });
    const query = `SELECT i AS id, ${columns} FROM range(24) r(i) WHERE ${rows} ORDER BY hash(i)`;
    const path = join(folder, `${files++}.${format}`);
    await db.run(
      format === 'table'
        ? `CREATE OR REPLACE TABLE t AS ${query}`
        : `COPY (${query}) TO ${quoted(path)}`,
    );
    return format === 'table' ? 't' : path;
  }

  const predict = (source) =>
    db.rows(`
      SELECT id::INT AS id, cluster, round(cluster_distance, 9) AS distance
      FROM kmeans_predict(${quoted(source)}, model_table := 'm') ORDER BY id`);

  test('a table that is retyped, renamed, reordered and saved again keeps its labels', async () => {
    const property = fc.asyncProperty(
      types,
      fc.array(changes, { minLength: 6, maxLength: 6 }),
      async (types, batches) => {
        await db.run(`SET TimeZone = 'America/Lima'`);
        await save({
          types,
          order: names,
          inCapitals: [],
          renamed: null,
          rows: true,
          format: 'table',
        });
        await db.run(`
          CREATE OR REPLACE TABLE m AS
          FROM kmeans_fit('t', k := 3, scale := 'minmax', categorical := ${quoted(names.slice(2))})`);
        const expected = await predict('t');

        for (const batch of batches) {
          const ids = await db.column(`SELECT i FROM range(24) r(i) WHERE ${batch.rows}`);
          const labels = predict(await save(batch));
          // An empty JSON file has no columns.
          const fault = batch.format === 'json' && ids.length === 0 ? 'spend' : batch.renamed;
          if (fault) await expect(labels).rejects.toThrow(new RegExp(`"${fault}"|"id"`, 'i'));
          else expect(await labels).toEqual(expected.filter(({ id }) => ids.includes(id)));
        }
      },
    );
    await fc.assert(property, {
      seed: 14,
      numRuns: 3,
      endOnFailure: true,
    });
  });
});
