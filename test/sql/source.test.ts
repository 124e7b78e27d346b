import { mkdirSync } from 'node:fs';
import { relative } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { temporaryFolder } from '../files/workspace.js';
import { portableDatabase, quote } from './portable.js';

const { at, save } = temporaryFolder();
mkdirSync(at('v1.2'));
const rows = 'x\n1\n9\n';
const file = save('x.csv', rows);
const models = at('v1.2/models.v2.parquet');

const db = portableDatabase(`
  CREATE SCHEMA raw;
  CREATE TABLE raw.csv AS SELECT unnest([1, 9]) AS x;
  COPY (FROM kmeans_from_centers([[0], [10]], features := ['x'])) TO ${quote(models)};`);

const labels = (source) =>
  db.column(`
    WITH batch AS (FROM raw.csv)
    SELECT cluster FROM kmeans_predict(${quote(source)}, model_table := ${quote(models)})`);

test.each([
  ['a path that starts with ./', `./${relative('.', file)}`],
  ['a path that starts with ../', relative('.', file)],
  ['a file with dots in its name', save('a.b.c.csv', rows)],
  ['a gzipped file with a version', save('x.v2.csv.gz', gzipSync(rows))],
  ['a file in a folder with a dot', save('v1.2/x.csv', rows)],
  ['a path that is already quoted', `"${file}"`],
  ['a table whose name is an extension', 'raw.csv'],
  ['a table with its database', 'memory.raw.csv'],
  ['a CTE', 'batch'],
])('%s is a source', async (_, source) => {
  expect(await labels(source)).toEqual([0, 1]);
});

test('a list of sources may mix tables and paths', async () => {
  expect(await labels(['raw.csv', at('a.b.c.csv')])).toEqual([0, 1, 0, 1]);
});
