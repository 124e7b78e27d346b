// Text and sparse rows. The answers come from the same rows as dense lists, or are worked out by hand.
import { DuckDBInstance } from '@duckdb/node-api';
import fc from 'fast-check';
import { sql } from 'kysely';
import { beforeAll, describe, expect, test } from 'vitest';
import { loadModel, open } from '../src/index.js';
import { parseItems } from '../src/model/terms/items.js';
import { wordsOf } from '../src/model/terms/words.js';
import { compile } from '../src/sql/builder/text.js';
import { wordsOf as wordsInSql } from '../src/sql/steps/terms.js';
import {
  call,
  clientOf,
  clustering,
  expectClose,
  hosted as ownDatabase,
  quoted,
} from './hosted.js';

const [hosted, portable] = [{}, {}];

/** Texts of a dozen words, of which a third come from one of so many topics. */
const texts = (rows, topics) => `
  SELECT i AS id, i % ${topics} AS topic, 1 + i % 3 AS w, array_to_string(list_transform(range(12), lambda j:
    if(j < 4, concat('t', i % ${topics}, 'w', hash(i, j) % 15), concat('common', hash(i, j) % 300))), ' ') AS text
  FROM range(${rows}) AS r(i)`;

const WIDTH = 12;

beforeAll(async () => {
  const instance = await DuckDBInstance.create(':memory:', { threads: '2' });
  const db = await open(instance);
  Object.assign(hosted, { db }, clientOf(await db.connect()));
  Object.assign(portable, clientOf(await instance.connect()));
  await hosted.run(`
    CREATE TABLE docs AS ${texts(1200, 6)};
    CREATE TABLE counts AS
    SELECT i AS id, i % 3 AS truth, i % 4 AS w, list AS dense, map_from_entries(list_filter(
      list_transform(list, lambda v, t: {key: t, value: v}), lambda entry: entry.value > 0)) AS sparse
    FROM (
      SELECT i, list_transform(range(${WIDTH}), lambda t: CASE
        WHEN t = i % ${WIDTH} OR hash(i, t) % 10 < if(t % 3 = i % 3, 7, 1) THEN 1 + hash(t, i) % 997 / 100
        ELSE 0 END) AS list
      FROM range(90) AS r(i))`);
  return () => db.close();
});

const values = (rows) => rows.map(Object.values);
const pairs = (source, column = 'topic') =>
  hosted.column(`SELECT count(DISTINCT (cluster, ${column})) FROM kmeans_predict('${source}')`);

describe('words', () => {
  test.for([
    ["Don't STOP-me_now 2x!", ['don', 't', 'stop', 'me', 'now', '2x']],
    ['Cafe\u0301 CAFÉ İstanbul ΟΔΟΣ', ['café', 'café', 'istanbul', 'οδοσ']],
    ['हिन्दी भाषा', ['हिन्दी', 'भाषा']],
    ['我爱北京。iPhone手机 猫', ['我爱', '爱北', '北京', 'iphone', '手机', '猫']],
    ['コーヒー・ภาษา', ['コー', 'ーヒ', 'ヒー', 'ภา', 'าษ', 'ษา']],
    ['😀 — ', []],
  ])('%s is split alike in the engine and in SQL', async ([text, words]) => {
    expect(wordsOf(text)).toEqual(words);
    const query = compile(sql`SELECT ${wordsInSql(sql.raw(quoted(text)))}`);
    expect(await portable.column(query)).toEqual([words]);
  });

  test('so is every character that both know', async () => {
    const rows = await portable.rows(
      compile(sql`
      SELECT body, ${wordsInSql(sql`body`)} AS words
      FROM (
        SELECT string_agg(c || 'x' || c || c, ' ' ORDER BY c) AS body
        FROM (SELECT i, chr(i::INTEGER) AS c FROM range(32, 65536) AS r(i) WHERE i NOT BETWEEN 55296 AND 57343)
        WHERE regexp_matches(c, '[\\p{L}\\p{N}\\p{M}\\p{P}\\p{S}\\p{Z}]')
        GROUP BY i // 16)`),
    );
    const differing = rows.filter(({ body, words }) => wordsOf(body).join() !== words.join());
    expect(differing.map(({ body }) => body)).toEqual([]);
  });

  test("any list or map is read back from DuckDB's text for it", () => {
    const term = fc.string({
      unit: fc.constantFrom(...`a,='"\\[]{}(): \t\n\u00a0é`, 'NULL', 'null'),
      maxLength: 4,
    });
    return fc.assert(
      fc.asyncProperty(fc.uniqueArray(term, { maxLength: 6 }), async (terms) => {
        const list = `${quoted(terms)}::VARCHAR[]`;
        const [{ listed, mapped }] = await portable.rows(
          `SELECT ${list}::VARCHAR AS listed, map(${list}, list_transform(${list}, lambda t: 2.5))::VARCHAR AS mapped`,
        );
        expect(parseItems(listed)).toEqual(terms.map((one) => [one, 1]));
        expect(parseItems(mapped)).toEqual(terms.map((one) => [one, 2.5]));
      }),
      { seed: 1, numRuns: 200 },
    );
  });
});

describe.for([
  { divergence: 'squared_euclidean' },
  { divergence: 'cosine', weight: 'w' },
  { divergence: 'kl' },
  { divergence: 'kl', weight: 'w', smoothing: 0.5 },
])('a map under %j gives what a dense list does', (options) => {
  const centers = [0, 1, 2].map((j) =>
    Array.from({ length: WIDTH }, (_, t) => (t % 3 === j ? 3 : 1) + t / 50),
  );
  const of = (name, model, more) => `FROM ${call(name, 'counts', { model, ...more })}`;
  const models = {};
  beforeAll(async () => {
    for (const name of ['dense', 'sparse']) {
      models[name] = await hosted.fit('counts', { ...options, centers, features: name, name });
    }
  });

  test('in a fit', () => {
    for (const field of ['centers', 'sizes', 'weights', 'costs', 'iterations']) {
      expectClose(models.sparse[field], models.dense[field]);
    }
    expect(models.sparse.format_version).toBe(3);
  });

  async function expectAlike(client, name, columns, more = {}) {
    const dense = values(await hosted.rows(`SELECT ${columns} ${of(name, 'dense', more)}`));
    expect(dense.length).toBeGreaterThan(0);
    expectClose(
      values(await client.rows(`SELECT ${columns} ${of(name, 'sparse', more)}`)),
      dense,
      1e-7,
    );
  }

  async function expectAlikeInEitherTier(client) {
    await expectAlike(client, 'kmeans_predict', 'id, cluster, cluster_distance');
    await expectAlike(client, 'kmeans_memberships', 'id, cluster, cluster_distance, probability', {
      beta: 0.3,
    });
    const profile = (model) =>
      `SELECT cluster, regexp_extract(feature, '\\d+'), mean, std, overall_mean, z ${of('kmeans_profile', model)} WHERE mean > 0 ORDER BY ALL`;
    expectClose(
      values(await client.rows(profile('sparse'))),
      values(await hosted.rows(profile('dense'))),
    );
  }

  test('in the functions that read a model', async () => {
    await expectAlikeInEitherTier(hosted);
    await expectAlike(hosted, 'kmeans_anomalies', 'id, is_anomaly', {
      contamination: 0.1,
      baseline: 'source',
    });
    await expectAlike(hosted, 'kmeans_silhouettes', 'id, silhouette');
    await expectAlike(hosted, 'kmeans_evaluate', '*', { label: 'truth' });
    await expectAlike(hosted, 'kmeans_update', 'centers, weights, costs', {
      decay: 0.5,
      save: false,
    });
  });

  test('in plain SQL', { tags: 'slow' }, () => expectAlikeInEitherTier(portable));
});

describe('text', () => {
  test.for(['cosine', 'kl', 'squared_euclidean'])(
    'falls into its topics under %s',
    async (divergence) => {
      const model = await hosted.fit('docs', { k: 6, text: 'text', divergence });
      expect(await pairs('docs')).toEqual([6]);
      const [{ cost }] = await hosted.rows(
        `SELECT sum(cluster_distance) AS cost FROM kmeans_predict('docs')`,
      );
      expectClose(cost, model.cost);
      const top = await hosted.column(
        `SELECT list(DISTINCT left(feature, 8)) FROM kmeans_profile('docs', top := 8) GROUP BY cluster`,
      );
      expect(top.flat().sort()).toEqual([0, 1, 2, 3, 4, 5].map((topic) => `text=t${topic}w`));
    },
  );

  test('is weighed as the formula says, without stop words and rare words', async () => {
    await hosted.run(
      `CREATE TABLE few AS FROM (VALUES ('The cat, the CAT', 'dog'), ('cat', NULL), ('a dog, a', 'cat emu'), (NULL, NULL), ('', '')) AS v(title, body)`,
    );
    const model = await hosted.fit('few', {
      k: 1,
      text: ['title', 'body'],
      divergence: 'squared_euclidean',
    });
    const [cat, dog] = [3, 2].map((rows) => 1 + Math.log(5 / (1 + rows)));
    expect(model).toMatchObject({
      n_rows: 4,
      n_skipped: 1,
      transform: { categories: [['cat', 'dog'], []] },
    });
    expectClose(model.centers, [[((3 + Math.log(2)) * cat) / 4, (2 * dog) / 4]]);
    expect(
      values(await hosted.rows(`SELECT column_name, role, importance FROM kmeans_features('few')`)),
    ).toEqual([
      ['title', 'terms', 0.5],
      ['body', 'terms', 0.5],
    ]);
    const termsOf = async (options) =>
      (await hosted.fit('few', { k: 1, text: '*', save: false, ...options })).transform
        .categories[0];
    expect(await termsOf({ stop_words: 'none', min_term_rows: 1 })).toEqual([
      'a',
      'cat',
      'dog',
      'emu',
      'the',
    ]);
    expect(await termsOf({ stop_words: ['Cat'] })).toEqual(['dog']);
    const cut = await hosted.fit('few', { k: 1, text: '*', max_terms: 1 });
    expect([cut.transform.categories[0], cut.warnings.at(-1)]).toEqual([
      ['cat'],
      expect.stringContaining('raise max_terms'),
    ]);
  });

  test.for(['cosine', 'kl'])(
    'gets the same labels in both tiers and from a loaded model under %s',
    async (divergence) => {
      const model = loadModel(await hosted.fit('docs', { k: 6, text: 'text', divergence }));
      await hosted.run(
        `CREATE OR REPLACE TABLE later AS FROM (VALUES ('T1W1! t1w2 t1w2 ünseen'), ('t2w3 common7'), ('zebra'), (''), (NULL)) AS v(text)`,
      );
      const query = `FROM kmeans_predict('later', 'docs')`;
      const rows = await hosted.rows(query);
      expect(rows.map(({ cluster }) => cluster === null)).toEqual([false, false, true, true, true]);
      expectClose(values(await portable.rows(query)), values(rows));
      expect(rows.map((row) => model.predict(row))).toEqual(
        rows.map(({ cluster, cluster_distance: distance }) =>
          cluster === null ? null : { cluster, distance },
        ),
      );
    },
  );

  test('under KL, later rows go by their topic and not by their rarest word', async () => {
    await hosted.run(`CREATE TABLE some_docs AS FROM docs WHERE id < 300`);
    await hosted.fit('some_docs', { k: 6, text: 'text', divergence: 'kl', name: 'docs' });
    expect(await pairs('docs')).toEqual([6]);
    const given = await hosted.fit('some_docs', {
      k: 6,
      text: 'text',
      divergence: 'kl',
      smoothing: 1e-10,
    });
    expect(given.transform.smoothing).toBe(1e-10);
  });

  test.for([
    { rows: 3000, k: 7 },
    { rows: 60_000, k: 20 },
  ])(
    'gives one model in any order and on any number of threads: %j',
    { tags: 'slow' },
    async ({ rows, k }) => {
      const models = [];
      for (const [threads, order] of [
        [1, 'id'],
        [3, 'hash(id)'],
      ]) {
        const own = await ownDatabase(':memory:', { threads });
        await own.run(`CREATE TABLE t AS ${texts(rows, 5)} ORDER BY ${order}`);
        models.push(clustering(await own.fit('t', { k, text: 'text', weight: 'w' })));
      }
      expect(models[1]).toEqual(models[0]);
    },
  );

  test('has its k picked at the elbow, and a sweep scores it as an evaluation does', async () => {
    expect((await hosted.fit('docs', { k: [3, 6, 9], text: 'text' })).k).toBe(6);
    expect(await hosted.fit('docs', { k: 'auto', text: 'text' })).toMatchObject({
      k: 6,
      warnings: [],
    });
    const scores =
      'n_rows, cost, wcss, bcss, silhouette, silhouette_divergence, davies_bouldin, calinski_harabasz';
    expectClose(
      values(
        await hosted.rows(
          `SELECT ${scores} FROM kmeans_sweep('docs', k := [5, 6, 7], text := 'text') WHERE recommended`,
        ),
      ),
      values(await hosted.rows(`SELECT ${scores} FROM kmeans_evaluate('docs')`)),
    );
  });

  test('keeps its terms and its numbers through start_from and number_like', async () => {
    const first = await hosted.fit('docs', {
      k: 6,
      text: 'text',
      order_by: 'text=t3w1 DESC',
      name: 'first',
    });
    const numbers = (model) =>
      hosted.rows(
        `SELECT DISTINCT topic, cluster FROM kmeans_predict('docs', '${model}') ORDER BY ALL`,
      );
    expect(await numbers('first')).toContainEqual({ topic: 3, cluster: 0 });
    await hosted.run(
      `CREATE TABLE more_docs AS SELECT text || ' fresh' AS text FROM (${texts(700, 6)})`,
    );
    const started = await hosted.fit('more_docs', { start_from: 'first', name: 'started' });
    expect([started.transform, started.options.idf]).toEqual([first.transform, first.options.idf]);
    await hosted.fit('more_docs', { k: 6, text: 'text', number_like: 'first', name: 'alike' });
    for (const model of ['started', 'alike'])
      expect(await numbers(model)).toEqual(await numbers('first'));
  });

  test('may be a document of 10 MB', { tags: 'slow' }, async () => {
    await hosted.run(
      `CREATE TABLE long_docs AS SELECT topic, if(id = 0, repeat(text || ' ', 90000), text) AS text FROM docs`,
    );
    await hosted.fit('long_docs', { k: 6, text: 'text' });
    expect(await pairs('long_docs')).toEqual([6]);
    const query = `SELECT cluster, cluster_distance FROM kmeans_predict('long_docs')`;
    expectClose(values(await portable.rows(query)), values(await hosted.rows(query)));
  });
});

describe('lists and maps', () => {
  const table = (cells) =>
    hosted.run(`CREATE OR REPLACE TABLE t AS SELECT unnest([${cells}]) AS c, 1 AS n`);

  test('count their items, and skip a row with a NULL value', async () => {
    await table(`['b', 'a', 'b', NULL], [], NULL`);
    expect(await hosted.fit('t', { k: 1, features: 'c' })).toMatchObject({
      centers: [[0.5, 1]],
      n_skipped: 1,
    });
    await table(`MAP {10: 1, 9: 2}, MAP {10: NULL, 9: 5}`);
    const model = await hosted.fit('t', { k: 3, features: 'c' });
    expect(model).toMatchObject({
      centers: [[2, 1]],
      n_skipped: 1,
      transform: { categories: [['9', '10']] },
    });
    for (const client of [hosted, portable]) {
      expect(await client.column(`SELECT cluster_distance FROM kmeans_predict('t')`)).toEqual([
        0,
        null,
      ]);
    }
    for (const c of [{ 9: 2 }, new Map([[9, 2n]]), ['9', '9'], [{ key: 9, value: 2 }]]) {
      expect(loadModel(model).predict({ c })).toEqual({ cluster: 0, distance: 1 });
    }
  });

  test('lose no small term beside a huge one', async () => {
    await table(
      `MAP {'a': 1e9, 'b': 2}, MAP {'a': 1e9}, MAP {'a': 1e9, 'c': 50}, MAP {'a': 1e9, 'c': 54}`,
    );
    expect((await hosted.fit('t', { k: 2, features: 'c' })).cost).toBe(10);
    expect(await portable.column(`SELECT cluster_distance FROM kmeans_predict('t')`)).toEqual([
      1, 1, 4, 4,
    ]);
  });

  test('with fewer distinct rows than k, each gets a centre', async () => {
    await hosted.run(
      `CREATE OR REPLACE TABLE t AS SELECT ['item' || i % 3] AS c FROM range(300) AS r(i)`,
    );
    for (const divergence of ['squared_euclidean', 'cosine', 'kl']) {
      const model = await hosted.fit('t', { k: 5, features: 'c', divergence });
      expect(model).toMatchObject({
        sizes: [100, 100, 100],
        warnings: [expect.stringContaining('only 3 distinct')],
      });
    }
  });

  test.for([
    [`MAP {'a': -2}`, { divergence: 'kl' }, `"c" holds -2, but divergence 'kl'`],
    [`MAP {'a': 0.5}`, { tfidf: true }, '"c" holds 0.5, but tfidf'],
    [`MAP {'a': 'inf'::DOUBLE}`, {}, 'must be finite'],
    [`MAP {'a': NULL::DOUBLE}`, { missing: 'error' }, '"c" holds NULL'],
    [
      `MAP {}::MAP(VARCHAR, DOUBLE)`,
      { missing: 'error', divergence: 'cosine' },
      "none of the model's terms",
    ],
  ])('refuse %s under %j in a fit and in both tiers later', async ([cell, options, message]) => {
    await table(`MAP {'a': 1::DOUBLE}`);
    await hosted.fit('t', { k: 1, features: 'c', ...options });
    await table(`MAP {'a': 1::DOUBLE}, ${cell}`);
    await expect(hosted.fit('t', { k: 1, features: 'c', ...options })).rejects.toThrow(message);
    for (const client of [hosted, portable]) {
      await expect(client.rows(`FROM kmeans_predict('t')`)).rejects.toThrow(message);
    }
  });

  test.for([
    [{ features: ['c', 'n'] }, 'must be the only feature'],
    [{ features: 'c', scale: 'minmax' }, 'cannot take scale'],
    [{ features: 'c', group_by: 'n' }, 'cannot take group_by'],
    [{ features: 'c', trim: 0.1 }, 'cannot take trim'],
    [{ features: 'c', missing: 'mean' }, "cannot take missing := 'mean'"],
    [{ features: 'c', divergence: 'logistic' }, "cannot take divergence 'logistic'"],
    [{ features: 'c', strategy: 'crossjoin' }, 'needs the hosted tier'],
    [{ features: 'n', tfidf: true }, 'tfidf is for text'],
    [{ text: 'n' }, '"n", which is INTEGER'],
    [{ text: 'c', features: 'n' }, 'text and features cannot go together'],
    [{ text: 'c', stop_words: 'german' }, "stop_words must be 'english', 'none' or a list"],
    [{ text: 'c' }, '"c" has no term to cluster by'],
  ])('refuse %j by name', async ([options, message]) => {
    await table(`['x'], ['y']`);
    await expect(hosted.fit('t', { k: 1, ...options })).rejects.toThrow(message);
  });

  test('name the hosted tier where plain SQL would have to make a row dense', {
    tags: 'slow',
  }, async () => {
    await table(`['x'], ['y']`);
    await hosted.fit('t', { k: 1, features: 'c' });
    const calls = [
      "evaluate('t')",
      "silhouettes('t')",
      "update('t')",
      "fit('t', start_from := 't')",
      "fit('t', k := 1, text := 'c')",
    ];
    for (const called of calls) {
      await expect(portable.rows(`FROM kmeans_${called}`)).rejects.toThrow('needs the hosted tier');
    }
  });

  test('beyond the memory budget get an error with the way out', async () => {
    const own = await ownDatabase(':memory:', { memoryLimit: '40MB', threads: 1 });
    await own.run(`CREATE VIEW t AS ${texts(100_000, 5)}`);
    await expect(own.fit('t', { k: 5, text: 'text' })).rejects.toThrow(
      /half of memory_limit: raise it, or fit on a sample/,
    );
    expect(await own.column('SELECT 1')).toEqual([1]);
  });
});
