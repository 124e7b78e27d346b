import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { expect, test } from 'vitest';
import { blobs, clientOf, expectClose, hosted, temporaryFolder } from '../../hosted.js';

test('rows keep their order and their columns, over many row groups and threads', async () => {
  const { run, column } = await hosted(':memory:', { threads: 4 });
  await run(`
    CREATE TABLE t AS
      SELECT i AS id, if(i % 7 = 0, NULL, i % 2) AS x, {'a': [i::TEXT]} AS note FROM range(400000) r(i);
    CALL kmeans_fit('t', centers := [[0], [1]]);
    CREATE TABLE labelled AS FROM kmeans_predict('t')`);
  const wrong = `id <> rowid OR note.a[1] <> id::TEXT OR cluster IS DISTINCT FROM x`;
  expect(await column(`SELECT [count(*), count_if(${wrong})] FROM labelled`)).toEqual([
    [400000, 0],
  ]);
  const ids = await column("SELECT id + 0 * coalesce(cluster, 0) FROM kmeans_predict('t')");
  expect(ids.every((id, at) => id === at)).toBe(true);
});

test('an unseen category is all zeros, and a missing value takes the training mean', async () => {
  const { run, column } = await hosted();
  await run(`
    CREATE TABLE t AS FROM (VALUES (0, 1.5), (4, 2.0)) v(x, kind);
    CALL kmeans_fit('t', k := 1, categorical := 'kind', missing := 'mean');
    CREATE TABLE fresh AS FROM (VALUES (2.0, 3), (7.5, 2), (NULL, NULL)) v(kind, x)`);
  const distances = await column(
    "SELECT cluster_distance FROM kmeans_predict('fresh', model := 't')",
  );
  expect(distances).toEqual([1.5, 0.5, 0]);
});

test.each([
  ["kmeans_predict('t', prediction_col := 'X')", 'already has a column named "x"'],
  [
    "kmeans_predict('t', model := 'other')",
    "no model named 'other' in kmeans_models. Known models: t",
  ],
  ["kmeans_predict('longer', model := 't')", 'vector of length 3 where length 2 is needed'],
  ["kmeans_predict('t', model_table := 'cut')", 'is not a whole model'],
])('%s is an error that names the cause', async (text, message) => {
  const { run } = await hosted();
  await run(`
    CREATE TABLE t AS SELECT [1, 2] AS x; CREATE TABLE longer AS SELECT [1, 2, 3] AS x;
    CREATE TABLE cut AS SELECT * REPLACE ([[1]] AS centers) FROM kmeans_fit('t', k := 1)`);
  await expect(run(`FROM ${text}`)).rejects.toThrow(message);
});

test('models and views made in either tier give the same labels in the other', async () => {
  const path = join(temporaryFolder(), 'both.duckdb');
  const labels = (client, view) => client.rows(`SELECT cluster, cluster_distance FROM ${view}`);
  const first = await hosted(path);
  await first.run(`
    CREATE TABLE t AS ${blobs(300, 4, 5)};
    CALL kmeans_fit('t', k := 5, scale := 'standard', pca := 2, name := 'hosted');
    CREATE VIEW by_hosted AS FROM kmeans_predict('t', model := 'hosted')`);
  const inHosted = await labels(first, 'by_hosted');
  await first.db.close();

  const instance = await DuckDBInstance.create(path);
  const portable = clientOf(await instance.connect());
  await portable.run(`
    INSERT INTO kmeans_models FROM kmeans_fit('t', k := 5, divergence := 'kl', name := 'portable');
    CREATE VIEW by_portable AS FROM kmeans_predict('t', model := 'portable')`);
  expectClose(
    (await labels(portable, 'by_hosted')).map(Object.values),
    inHosted.map(Object.values),
  );
  const inPortable = await labels(portable, 'by_portable');
  portable.connection.closeSync();
  instance.closeSync();

  const again = await labels(await hosted(path), 'by_portable');
  expectClose(again.map(Object.values), inPortable.map(Object.values));
});
