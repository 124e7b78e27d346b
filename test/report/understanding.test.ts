/** @module-tag slow */
import { beforeAll, expect, it } from 'vitest';
import { useDatabase } from './pages.js';

const session = useDatabase();
const { report } = session;
const QUICK = { sweep: false, stability: false };
const NAMES = ['Regulars', '<b>Big</b> & "loyal"', 'Lapsed'];

// Of every hundred customers, 30 spend much, and `lapsed` have not come for long.
beforeAll(async () => {
  await session.db.query(`
    CREATE MACRO customers(lapsed) AS TABLE
    SELECT if(i % 100 >= 70, 900, 100) + hash(i) % 50 AS spend,
      if(i % 100 < lapsed, 700, 10) + hash(-i) % 50 AS days,
      ['north', 'south'][i // 500 + 1] AS region
    FROM range(1000) t(i);
    CREATE TABLE march AS FROM customers(20);
    CREATE TABLE april AS FROM customers(21);
    CREATE TABLE may AS FROM customers(45)`);
  await session.db.fit('march', { k: 3, features: ['spend', 'days'] });
  await session.db.name('march', { names: NAMES });
});

it('names stand in for numbers everywhere, and stay text', async () => {
  const page = await report('march', { sweep: false, columns: 'days', typical: 1 });
  expect(page.markup).not.toMatch(/Cluster \d|<b>Big/);
  for (const selector of ['#map text', '#sizes th', '#means th', '#further th', '#typical h3']) {
    expect(page.texts(selector)).toEqual(expect.arrayContaining(NAMES));
  }
  expect(page.all('.alert, #drift')).toEqual([]);
});

it('each card has a summary, its stability, and a rule that finds its rows', async () => {
  const page = await report('march', { sweep: false });
  expect(page.texts('article .summary')[1]).toContain('high spend');
  expect(page.texts('.badge')).toEqual(['stable', 'stable', 'stable']);
  expect(page.text('.findings')).toContain('Every cluster is stable');
  const counts = page
    .texts('.rule code')
    .map(async (rule) => (await session.db.query(`FROM march WHERE ${rule}`)).length);
  expect(await Promise.all(counts)).toEqual([500, 300, 200]);
});

it('the arcs of a ring, which could begin anywhere, are not called stable', async () => {
  await session.db.query(`
    CREATE TABLE ring AS SELECT sin(radians(i)) AS x, cos(radians(i)) AS y FROM range(360) t(i)`);
  const page = await session.fitAndReport('ring', { k: 4 }, { sweep: false });
  expect(page.text('.findings')).toContain('when the rows are resampled, so rely less on');
});

it('a cluster that grows from 20% to 45% of the rows is the first thing on the page', async () => {
  const page = await report('may', { ...QUICK, model: 'march' });
  expect(page.text('h1 + .alert')).toContain('Lapsed: 20% of rows, now 45%');
  expect(page.texts('.shares tr')).toContain('Lapsed 20% → 45%');
});

it('the alert names the cluster that grew most, though another shrank more', async () => {
  await session.db.query('CREATE TABLE july AS FROM march WHERE spend > 500 OR days > 500');
  const page = await report('july', { ...QUICK, model: 'march' });
  expect(page.texts('.alert li').slice(0, 2)).toEqual([
    `${NAMES[1]}: 30% of rows, now 60%`,
    'Regulars: 50% of rows, now 0%',
  ]);
});

it('other rows that are alike raise no alert', async () => {
  const page = await report('april', { ...QUICK, model: 'march' });
  expect(page.all('.alert')).toEqual([]);
  expect(page.text('.findings')).toContain('no sign that these rows have drifted');
});

it('a reference stands in for the fitted rows', async () => {
  const page = await report('march', { ...QUICK, reference: 'may' });
  expect(page.text('.alert')).toMatch(/drifted from the reference.*45% of rows, now 20%/);
});

it('drift in one group is told above the picker', async () => {
  const model = await session.db.fit('march', { k: 3, group_by: 'region', save: false });
  await session.db.query(`
    CREATE TABLE june AS FROM march WHERE region = 'north' UNION ALL FROM may WHERE region = 'south'`);
  const page = await report('june', { ...QUICK, model });
  expect(page.texts('.alert li')[0]).toMatch(/^Where region = 'south': .*20% of rows, now 45%/);
  expect(page.text('.alert')).not.toContain('north');
  expect([0, 1].map((g) => page.all(`#group-${g}-drift`).length)).toEqual([0, 1]);
});
