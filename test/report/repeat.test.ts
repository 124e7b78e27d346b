/** @module-tag slow */
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { useDatabase } from './pages.js';

const session = useDatabase();
const { fitAndReport, report } = session;
const folder = mkdtempSync(join(tmpdir(), 'report-'));

// With no clusters in the rows, any option that is lost changes the centres.
beforeAll(async () => {
  await session.db.query(`
    CREATE TABLE noise AS
    SELECT
      hash(i, 1) % 1000 / 7 AS a,
      if(i % 17 = 0, NULL, hash(i, 2) % 1000 / 300) AS "it's b",
      [hash(i, 3) % 100 / 9, hash(i, 4) % 100 / 9] AS list,
      (hash(i, 5) % 3)::INTEGER AS kind,
      1 + i % 4 AS w
    FROM range(200) t(i)`);
  await session.db.query('CREATE TABLE "odd.name" AS FROM noise LIMIT 120');
  await session.db.fit('odd.name', { k: 4, scale: 'standard', name: 'earlier' });
});
afterAll(() => rmSync(folder, { recursive: true }));

async function expectRepeats(page, model) {
  const [again] = await session.db.query(page.code('sql'));
  expect([again.name, again.features, again.sizes]).toEqual([
    model.name,
    model.features,
    model.sizes,
  ]);
  expect(again.centers).toEqual(
    model.centers.map((center) => center.map((value) => expect.closeTo(value, 7))),
  );
}

const start = [
  [10, 1],
  [70, 2],
  [100.123456789, 1e-7],
];
const fits = {
  defaults: { k: 7 },
  'k auto': { k: 'auto', features: 'list' },
  'a rough search': { k: 7, init: 'random', seed: -5, refine: false, max_iter: 2, runs: 2 },
  'a transform': { k: 5, scale: 'standard', pca: 0.8, missing: 'mean', categorical: 'kind' },
  'weights and a divergence': { k: 5, weight: 'w', divergence: 'kl', smoothing: 0.25, tol: 0.1 },
  'plain SQL': { k: 5, strategy: 'crossjoin', exclude: 'list', max_iter: 3, name: "o'clock" },
  'given centres': { features: ['a', "it's b"], centers: start, scale: 'minmax' },
  'given centres and k': { k: 3, features: ['a', "it's b"], centers: start },
  'another model to start from': { start_from: 'earlier', max_iter: 2 },
};

it.each(Object.keys(fits))("the page's SQL repeats a fit with %s", async (name) => {
  const page = await fitAndReport('noise', fits[name]);
  await expectRepeats(page, page.model);
});

it('it gives the clusters of a model that replaced the one it started from', async () => {
  await session.db.fit('noise', { k: 4, refine: false, max_iter: 1, name: 'again' });
  const page = await fitAndReport('noise', { start_from: 'again', max_iter: 1, name: 'again' });
  await expectRepeats(page, page.model);
});

it('it gives the clusters of an updated model', async () => {
  await session.db.fit('odd.name', { k: 4, scale: 'standard', name: 'stream' });
  const model = await session.db.update('noise', { model: 'stream' });
  const page = await report('noise', { model, sweep: false });
  const [again] = await session.db.query(page.code('sql'));
  expect(again.centers).toEqual(model.centers);
});

it('it names a table with a dot in its name as SQL must', async () => {
  const page = await fitAndReport('odd.name', { k: 4 });
  await expectRepeats(page, page.model);
});

it('it asks for a table of rows that have no name', async () => {
  const page = await fitAndReport(await session.db.query('FROM noise'), { k: 4 });
  expect(page.text('#repeat p')).toContain('First put them in a table named my_rows');
  await session.db.query('CREATE TABLE my_rows AS FROM noise');
  await expectRepeats(page, page.model);
});

it('it reads a plain file', async () => {
  const path = join(folder, "it's.csv");
  await session.db.query('SELECT a, kind FROM noise').toFile(path);
  const page = await fitAndReport(path, { k: 4 });
  expect(page.code('node')).toBeUndefined();
  await expectRepeats(page, page.model);
});

it('it reads a file with decimal commas', async () => {
  const path = join(folder, 'commas.csv');
  writeFileSync(path, 'x;y\n1,5;2\n1,75;3\n9,5;4\n');
  const page = await fitAndReport(path, { k: 2 });
  expect(page.code('node')).toBeUndefined();
  await expectRepeats(page, page.model);
});

it('a file that SQL reads differently also gets a call from Node', async () => {
  const path = join(folder, 'wrapped.json');
  writeFileSync(path, '{"data": [{"x": 1.5, "y": 2}, {"x": 1.75, "y": 3}, {"x": 9.5, "y": 4}]}');
  const page = await fitAndReport(path, { k: 2 });
  const run = new Function('db', page.code('node').replace('await', 'return'));
  expect((await run(session.db)).centers).toEqual([
    [1.625, 2.5],
    [9.5, 4],
  ]);
});
