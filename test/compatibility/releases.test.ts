// Each folder of test/fixtures was written by a release, through scripts/snapshot-release.ts.
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { expectClose, hosted, temporaryFolder } from '../hosted.js';
import { total } from '../textbook.js';
import { answerTo } from './answers.js';
import { publicSurface } from './surface.js';

/** A limit may be raised: a call that kept within the old one gives what it gave. */
const withRaisedLimits = (fact) => fact.replace(/max_iter := 50$/, 'max_iter := 1000');

describe.each(readdirSync('test/fixtures').filter((name) => /^\d/.test(name)))(
  'release %s',
  (release) => {
    const fixture = (name) => join('test/fixtures', release, name);

    function openStored() {
      const path = join(temporaryFolder(), 'shop.duckdb');
      writeFileSync(path, gunzipSync(readFileSync(fixture('shop.duckdb.gz'))));
      return hosted(path);
    }

    test('has lost nothing of its SQL, exports, flags or routes', async () => {
      const today = new Set(await publicSurface());
      const released = readFileSync(fixture('surface.txt'), 'utf8').trim().split('\n');
      expect(released.map(withRaisedLimits).filter((fact) => !today.has(fact))).toEqual([]);
    });

    test('wrote a database whose models, views and events still open', async () => {
      const { rows, column } = await openStored();
      const models = await rows('SELECT name, cost FROM kmeans_models ORDER BY name');
      expect(models.map(({ name }) => name)).toEqual(['pipeline', 'plain', 'shares']);
      for (const { name, cost } of models) {
        const distances = `SELECT cluster_distance FROM kmeans_predict('shops', model := '${name}')`;
        expectClose(total(await column(distances)), cost);
      }
      expect(await column('SELECT cluster FROM labelled')).toEqual([0, 0, 0, 1, 1]);
      expect(await column("SELECT properties['attr0']::DOUBLE FROM kmeans_entities")).toEqual([
        1.5,
      ]);
    });

    // The first release recorded no answers.
    if (existsSync(fixture('answers.jsonl'))) {
      test('stored models of every kind, which give the answers that they gave', async () => {
        const { connection } = await openStored();
        const lines = readFileSync(fixture('answers.jsonl'), 'utf8').trim().split('\n');
        for (const { query, rows } of lines.map((line) => JSON.parse(line))) {
          expectClose([query, await answerTo(connection, query)], [query, rows], 1e-7);
        }
      });
    }

    test('stored models that can be named, described, tested and watched', {
      tags: 'slow',
    }, async () => {
      const { run, column, rows } = await openStored();
      const hasKinds = existsSync(fixture('answers.jsonl'));
      const [source, table] = hasKinds ? ['sites', 'kinds'] : ['shops', 'kmeans_models'];
      for (const model of await column(`SELECT DISTINCT name FROM ${table}`)) {
        const picked = `model := '${model}', model_table := '${table}'`;
        await run(
          `CREATE OR REPLACE TABLE named AS FROM kmeans_name(${picked}, names := MAP {0: 'First'}, save := false)`,
        );
        const of = (name) => `kmeans_${name}('${source}', model_table := 'named')`;
        const sizes = `SELECT sum(size) FROM kmeans_centers(${picked}) WHERE cluster = 0`;
        expect(
          await column(`SELECT sum(n_rows) FROM ${of('describe')} WHERE name = 'First'`),
        ).toEqual(await column(sizes));
        expect(
          await column(`SELECT bool_and(jaccard BETWEEN 0 AND 1) FROM ${of('stability')}`),
        ).toEqual([true]);
        expect(await rows(`FROM ${of('drift')} WHERE drifted`)).toEqual([]);
        expectClose(
          await column(
            `SELECT avg(total) FROM (SELECT sum(importance) AS total FROM kmeans_features(${picked}) GROUP BY group_key)`,
          ),
          [1],
        );
      }
    });

    test('made tables of models that take every kind of new model whole', async () => {
      const { run, column } = await openStored();
      await run(`
        CREATE TABLE mine AS FROM '${fixture('pipeline.parquet')}';
        CREATE TABLE t AS SELECT i % 2 AS shop, i ** 3 AS x FROM range(12) r(i);
        INSERT INTO mine
        FROM kmeans_fit('t', k := 2, group_by := 'shop', log_features := 'x', balance := 'size', save := false)`);
      const labels = await column("SELECT cluster FROM kmeans_predict('t', 't', 'mine')");
      expect(labels).toEqual([...Array(6).fill(0), ...Array(6).fill(1)]);
    });

    test.each(['pipeline.parquet', 'pipeline.json', 'plain.spark'])(
      'wrote %s, which imports',
      async (file) => {
        const { db, rows } = await openStored();
        await db.importModel(fixture(file), { name: 'imported' });
        const labelled = (model) => rows(`FROM kmeans_predict('shops', model := '${model}')`);
        const [imported, stored] = [await labelled('imported'), await labelled(file.split('.')[0])];
        expectClose(imported.map(Object.values), stored.map(Object.values));
      },
    );
  },
);
