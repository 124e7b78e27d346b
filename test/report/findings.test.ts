/** @module-tag slow */
import { beforeAll, describe, expect, it } from 'vitest';
import { useDatabase } from './pages.js';

const session = useDatabase();
const { fitAndReport, report } = session;
const QUICK = { sweep: false, stability: false };

beforeAll(() =>
  session.db.query(`
    CREATE MACRO uniform(i, salt) AS hash(i || '/' || salt) / pow(2, 64);
    CREATE MACRO normal(i, salt) AS sqrt(-2 * ln(uniform(i, salt))) * cos(2 * pi() * uniform(salt, -i - 1));
    CREATE TABLE members AS
    SELECT
      i AS member_id,
      if(i % 50 = 1, NULL, if(i < 600, 10, 100) + i % 7) AS spend,
      strftime(if(i < 600, DATE '2020-03-14', DATE '2024-03-14') + (i % 3)::INT, '%d/%m/%Y') AS joined,
      if(i < 600, 'basic', if(i % 10 = 0, 'rare ' || i // 50, 'pro')) AS plan,
      (i % 100 < if(i < 600, 2, 12))::INT AS response,
      i % 2 = 0 AS is_even
    FROM range(1000) t(i)`),
);

describe('a prepared model', () => {
  let page: Awaited<ReturnType<typeof fitAndReport>>;
  beforeAll(async () => {
    const options = { k: 2, prepare: 'auto', exclude: ['response', 'is_even'] };
    const shown = { sweep: [3], columns: ['resp*', 'is_even', 'plan'], typical: 2 };
    page = await fitAndReport('members', options, shown);
  });

  it('is drawn whole', () => {
    expect(page.markup).not.toMatch(/NaN|undefined|Infinity/);
    expect(page.all('#map circle')).toHaveLength(1000);
    expect(page.all('#sweep svg')).toHaveLength(4);
  });

  it('has dates as dates, and pooled categories as "other"', () => {
    expect(page.texts('.sentence')[0]).toContain('earlier joined (2020-03-15 against 2021-10-');
    expect(page.texts('#means thead th')).toContain('plan: other');
  });

  it('says what was done to each column, the most important first', () => {
    const rows = page.texts('#features tr');
    expect(rows.find((row) => row.startsWith('joined'))).toContain('with the day first');
    expect(rows[2]).toMatch(/^plan .*pooled as "other"/);
    expect(rows[3]).toMatch(/^member_id .*left out: an identifier/);
  });

  it('leads with a further column that differs, and not with one that does not', () => {
    expect(page.texts('.findings li')).toContain(
      'response is 12% in Cluster 1, against 2% in Cluster 0 (6% overall).',
    );
    expect(page.text('.findings')).not.toContain('is_even');
    expect(page.texts('#further h3').slice(0, 3)).toEqual([
      'response',
      'is_even: true',
      'plan: basic',
    ]);
  });

  it('shows the rows nearest to each centre', async () => {
    const rows = await session.db.predict('members', { model: page.model });
    const shown = page.texts('#typical tbody td:first-child').map((id) => rows[Number(id)]);
    const nearest = (cluster) =>
      rows
        .filter((row) => row.cluster === cluster)
        .map((row) => row.cluster_distance)
        .sort((a, b) => a - b)
        .slice(0, 2);
    expect(shown.map((row) => row.cluster_distance)).toEqual([...nearest(0), ...nearest(1)]);
  });

  it.each([{ k: 3 }, { k: [2, 3], scale: 'none', missing: 'skip' }])(
    'is fitted again by the SQL of its page, given %o',
    async (options) => {
      const { model, code } = await fitAndReport('members', { prepare: 'auto', ...options }, QUICK);
      const [again] = await session.db.query(code('sql'));
      expect([again.features, again.centers]).toEqual([model.features, model.centers]);
    },
  );

  it('names a further column that the source lacks', async () => {
    await expect(report('members', { model: page.model, columns: 'churn' })).rejects.toThrow(
      /columns.*"churn"/,
    );
  });
});

it('a date on an axis reads as a date', async () => {
  await session.db.query(`
    CREATE TABLE days AS SELECT DATE '2024-01-01' + (i % 2 * 300 + i)::INT AS day FROM range(40) t(i)`);
  const page = await fitAndReport('days', { k: 2, features: 'day' }, QUICK);
  expect(page.text('#map [aria-label="x-axis tick label"]')).toMatch(/^2024-\d\d-\d\d/);
});

it('a further column of a value for each row stays small', async () => {
  await session.db.query(`CREATE VIEW coded AS SELECT *, 'c' || member_id AS code FROM members`);
  const page = await fitAndReport(
    'coded',
    { k: 2, features: 'spend' },
    { ...QUICK, columns: 'code' },
  );
  expect(page.all('#further figure')).toHaveLength(12);
  expect(page.all('.findings li')).toEqual([]);
});

describe('the verdict', () => {
  it.each([
    ['uniform numbers', 'uniform(i, 1) AS x', 3],
    ['normal numbers', 'normal(i, 1) AS x', 2],
    ['a uniform square', 'uniform(i, 1) AS x, uniform(i, 2) AS y', 4],
    ['throws of a die', 'hash(i) % 6 AS x', 6],
    ['random embeddings', '[normal(i, j) FOR j IN range(64)] AS emb', 5],
  ])('calls the parts of %s slices', async (_, columns, k) => {
    await session.db.query(
      `CREATE OR REPLACE TABLE noise AS SELECT ${columns} FROM range(2000) t(i)`,
    );
    const page = await fitAndReport('noise', { k, refine: false }, QUICK);
    expect(page.text('.opening')).toContain('slices');
    expect(page.markup).not.toContain('distinct');
  });

  it('says when a model cuts natural groups into more parts', async () => {
    await session.db.query(`
      CREATE TABLE two AS
      SELECT 6 * (i % 2) + normal(i, 0) AS x, normal(i, 1) AS y, normal(i, 2) AS z FROM range(900) t(i)`);
    const page = await fitAndReport('two', { k: 10 }, QUICK);
    expect(page.text('.opening')).toContain('natural groups, but fewer than this');
  });

  it('finds the topics of embeddings, whose silhouette is low, and draws no zigzag', async () => {
    await session.db.query(`
      CREATE TABLE topics AS
      SELECT 'on topic ' || i % 12 AS title,
        [0.4 * normal(5000 + i % 12, j) + normal(i, j) FOR j IN range(200)] AS emb
      FROM range(900) t(i)`);
    const page = await fitAndReport(
      'topics',
      { k: 12, divergence: 'cosine' },
      { ...QUICK, typical: 1 },
    );
    expect(Number(page.texts('#scores .value')[0])).toBeLessThan(0.1);
    expect(page.text('.opening')).toContain('stand out more than in random data');
    expect(page.markup).not.toMatch(/slices|emb\[/);
    expect(page.all('#curves')).toEqual([]);
    expect(new Set(page.texts('#typical td')).size).toBe(12);
  });
});

it('a curve is drawn as a line for each cluster, and one for all rows', async () => {
  await session.db.query(`
    CREATE TABLE loads AS
    SELECT [sin(h / 8 + 2 * (i % 3)) + uniform(i, h) FOR h IN range(96)] AS load FROM range(90) t(i)`);
  const page = await fitAndReport('loads', { k: 3 }, QUICK);
  const lines = page.all('#curves .wide [aria-label="line"] path');
  expect(lines.map((line) => line.getAttribute('d').split('L').length)).toEqual([96, 96, 96, 96]);
});
