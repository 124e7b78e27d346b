import { beforeAll, describe, expect, it } from 'vitest';
import { NUMBERS, useDatabase } from './pages.js';

const session = useDatabase();
const { fitAndReport, report } = session;

describe('a report of three plain clusters', () => {
  let page: Awaited<ReturnType<typeof fitAndReport>>;
  beforeAll(async () => {
    page = await fitAndReport('shops', { k: 3, features: NUMBERS, scale: 'none' }, {});
  });

  it('opens with what was clustered', () => {
    expect(page.text('h1')).toBe('Clusters in shops');
    expect(page.text('.opening')).toContain(
      '100 rows fall into 3 clusters by revenue, staff and rating. The clusters are clearly separate',
    );
  });

  it('draws every row, in a colour for each cluster', () => {
    const fills = page.all('#map circle').map((dot) => dot.getAttribute('fill'));
    const counts = [...new Set(fills)].map((fill) => fills.filter((f) => f === fill).length);
    expect(counts).toEqual([60, 30, 10]);
  });

  it("gives sizes, and means in the source's units", () => {
    expect(page.texts('.size')).toEqual(['60 rows (60%)', '30 rows (30%)', '10 rows (10%)']);
    expect(page.texts('#means tbody tr')).toEqual([
      'All rows 100 41014.87',
      '0 60 10037',
      '1 30 500407',
      '2 10 2,000107',
    ]);
  });

  it('says what sets a cluster apart, the largest difference first', () => {
    expect(page.texts('.sentence')).toEqual([
      'Has lower staff (3 against 14.8) and lower revenue (100 against 410).',
      'Has much higher staff (40 against 14.8).',
      'Has much higher revenue (2,000 against 410) and slightly lower staff (10 against 14.8).',
    ]);
  });

  it('shows the scores that evaluate gives', async () => {
    const scores = await session.db.evaluate('shops', { model: page.model });
    const [silhouette, , , daviesBouldin, , cost] = page.texts('#scores .value');
    expect(silhouette).toBe(scores.silhouette.toFixed(2));
    expect(daviesBouldin).toBe(scores.davies_bouldin.toFixed(2));
    // Each row is off its centre by a variance of 2, 0.25 and 0.0825.
    expect(cost).toBe('233');
  });

  it("compares other numbers of clusters, and marks the model's", () => {
    expect(page.text('#sweep p')).toMatch(/recommends 3, which is what this model has/);
    expect(page.texts('#sweep text').filter((text) => text === 'this model')).toHaveLength(4);
  });
});

describe('any model', () => {
  const fits = {
    'one feature': { features: 'revenue' },
    'one component': { features: NUMBERS, pca: 1 },
    'two components': { features: NUMBERS, pca: 2, scale: 'standard' },
    'only categories': { features: 'place', categorical: 'place' },
    kl: { features: NUMBERS, divergence: 'kl' },
    generalized_i: { features: NUMBERS, divergence: 'generalized_i' },
    itakura_saito: { features: NUMBERS, divergence: 'itakura_saito' },
    logistic: { features: NUMBERS, divergence: 'logistic', scale: 'minmax' },
    cosine: { features: NUMBERS, divergence: 'cosine' },
  };

  it.each(Object.keys(fits))('is drawn whole with %s', async (name) => {
    const page = await fitAndReport('shops', { k: 3, ...fits[name] }, { sweep: [2] });
    expect(page.markup).not.toMatch(/NaN|undefined|Infinity|null/);
    expect(page.all('#map circle')).toHaveLength(100);
    expect(page.all('#sweep svg')).toHaveLength(4);
    expect(page.text('.cautions')).not.toContain('not fitted');
  });

  it('says that one cluster has no silhouette', async () => {
    const page = await fitAndReport('shops', { k: 1, features: NUMBERS }, {});
    expect(page.texts('.sentence')).toEqual(['Every row falls in this cluster.']);
    expect(page.texts('#scores .value')[0]).toBe('not defined');
    expect(page.text('#sweep p')).toMatch(/recommends 3\. This model has 1\.$/);
  });

  it('is drawn for a single row', async () => {
    const page = await fitAndReport([{ x: 1, y: 2, z: 3 }], { k: 1 }, {});
    expect(page.markup).not.toMatch(/NaN|undefined/);
    expect(page.all('#map circle')).toHaveLength(1);
    expect(page.text('#sweep p')).toContain('too few rows');
  });

  it('tells a category as a share of rows', async () => {
    const page = await fitAndReport('shops', { k: 3, features: 'rating', categorical: 'place' });
    expect(page.texts('.sentence')[2]).toBe('Has place airport in 100% of rows (10% overall).');
  });

  it('weighs the means, and gives shares of the weight', async () => {
    const page = await fitAndReport('shops', { k: 3, features: NUMBERS, weight: 'visits' });
    expect(page.texts('.size')).toContain('10 rows (10%), 70% of the weight');
    // (60 × 100 + 30 × 500 + 210 × 2000) / 300
    expect(page.text('#means .overall')).toContain('1,470');
  });

  it('picks the telling items out of a long list', async () => {
    await session.db.query(`
      CREATE TABLE wide AS
      SELECT [if(j = 123, i % 2 * 50, 0) + hash(i, j) % 100 / 100 FOR j IN range(1, 301)] AS v
      FROM range(60) t(i)`);
    const page = await fitAndReport('wide', { k: 2 });
    for (const sentence of page.texts('.sentence')) expect(sentence).toMatch(/^Has \w+ v\[123\]/);
    expect(page.texts('#means thead th')).toHaveLength(12);
    expect(page.text('#map')).toContain('First principal component, 96% of the variance');
  });

  it('keeps the digits that tell close means apart', async () => {
    const rows = [0, 0, 0, 1].map((i) => ({ latitude: 51.5001 + i * 0.0004 }));
    const page = await fitAndReport(rows, { k: 2 });
    expect(page.texts('.sentence')[1]).toContain('(51.5005 against 51.5002)');
  });

  it('compares longitudes across the date line', async () => {
    const rows = [179.97, 179.97, 179.97, -179.99].map((lon) => ({ lat: 0, lon }));
    const page = await fitAndReport(rows, { k: 2, latitude: 'lat', longitude: 'lon' });
    expect(page.texts('.sentence')[1]).toContain('more easterly lon (−179.99 against 179.98)');
  });

  it('draws the rows that lack a feature of weight 0, and leaves its mean blank', async () => {
    const rows = [0, 0, 9].map((x) => ({ stars: x ? null : 4, x }));
    const page = await fitAndReport(rows, { k: 2, feature_weights: { stars: 0 } });
    expect(page.all('#map circle')).toHaveLength(3);
    expect(page.texts('.means tbody tr:last-child td')).toEqual(['1', '', '9']);
  });
});

describe('any source', () => {
  it('may have skipped rows, and a column named cluster', async () => {
    const page = await fitAndReport(
      [1, 2, null, 9].map((cluster) => ({ cluster })),
      { k: 2, features: 'cluster' },
    );
    expect(page.all('#map circle')).toHaveLength(3);
    expect(page.text('.cautions')).toMatch(/^Skipped 1 row/);
  });

  it('may be other rows than the fit saw, without its weights', async () => {
    const model = await session.db.fit('shops', { k: 3, features: 'revenue', weight: 'visits' });
    const page = await report([{ revenue: 90 }, { revenue: 110 }, { revenue: 1900 }], { model });
    expect(page.text('.cautions')).toContain('was not fitted on exactly these rows');
    expect(page.texts('.size').sort()).toEqual(['0 rows (0%)', '1 row (33%)', '2 rows (67%)']);
  });

  it('is sampled when large, and a small cluster stays in view', { tags: 'slow' }, async () => {
    await session.db.query(`
      CREATE TABLE large AS
      SELECT if(i < 5, 1000, i % 2) + hash(i) % 100 / 1000 AS x FROM range(50000) t(i)`);
    const page = await fitAndReport('large', { k: 3 }, { sweep: [2] });
    const fills = page.all('#map circle').map((dot) => dot.getAttribute('fill'));
    expect(fills.length).toBeLessThan(6500);
    expect(fills.filter((fill) => fill === fills.at(-1))).toHaveLength(5);
    expect(page.text('#map figcaption')).toContain('of the 50,000 rows');
    expect(page.text('#sweep p')).toContain('about 5,000 of the 50,000 rows');
  });

  it('gives the same page twice', async () => {
    const { model, markup } = await fitAndReport('shops', { k: 3 });
    expect((await report('shops', { model, sweep: false, stability: false })).markup).toBe(markup);
  });
});
