// Splits districts into regions, and fits a line of house value on income in each.
//
//   npx tsx examples/housing.ts [FILE.csv] [--out FOLDER]
//
// The file needs longitude, latitude, median_income and median_house_value, as the California
// housing data has (Pace and Barry, 1997). Without one, the example makes districts up.
import { mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import * as Plot from '@observablehq/plot';
import { open } from 'duckdb-kmeans';
import { sql } from 'kysely';
import { parseHTML } from 'linkedom';

interface District {
  longitude: number;
  latitude: number;
  median_income: number;
  median_house_value: number;
  is_training: boolean;
}

interface Line {
  cluster: number;
  districts: number;
  slope: number;
  intercept: number;
  test_rmse: number;
}

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { out: { type: 'string' } },
});
const folder = values.out ?? mkdtempSync(join(tmpdir(), 'housing-'));
const output = (name: string) => join(folder, name);
mkdirSync(folder, { recursive: true });

const db = await open();

const csv = positionals[0] ?? output('districts.csv');
if (positionals.length === 0) {
  const madeUp = db.query(`
    WITH regions(longitude, latitude, slope, intercept) AS (
      VALUES (-122, 38, 45000, 90000), (-118, 34, 38000, 70000),
             (-119, 37, 25000, 30000), (-123, 41, 18000, 50000)
    ),
    districts AS (SELECT *, 1 + 8 * random() AS median_income FROM regions, range(500))
    SELECT
      longitude + random() - 0.5 AS longitude,
      latitude + random() - 0.5 AS latitude,
      median_income,
      round(intercept + slope * median_income + 60000 * (random() - random())) AS median_house_value
    FROM districts`);
  await madeUp.toFile(csv);
}

// From CSV to Parquet to Arrow. One district in five is held out for testing.
await db.query(sql`FROM read_csv(${csv})`).toFile(output('districts.parquet'));
const districts = await db
  .query(sql`
    SELECT *, file_row_number % 5 > 0 AS is_training
    FROM read_parquet(${output('districts.parquet')}, file_row_number = true)`)
  .arrow();

const model = await db.fit(districts, {
  k: 4,
  features: ['longitude', 'latitude'],
  name: 'regions',
});
const labelled = db.predict(districts, { model });

const lines = db.query(sql<Line>`
  WITH labelled AS ${labelled},
  lines AS (
    SELECT
      cluster,
      regr_slope(median_house_value, median_income) AS slope,
      regr_intercept(median_house_value, median_income) AS intercept
    FROM labelled
    WHERE is_training
    GROUP BY cluster
  )
  SELECT
    cluster,
    count(*) AS districts,
    slope,
    intercept,
    sqrt(avg((median_house_value - intercept - slope * median_income) ^ 2)
      FILTER (NOT is_training)) AS test_rmse
  FROM labelled JOIN lines USING (cluster)
  GROUP BY ALL
  ORDER BY cluster`);

await lines.toFile(output('summary.parquet'));
await db.exportModel(model, output('model.parquet'));
await db.close();

// The two files are all that another database needs.
const other = await open();
const summary = await other.query(sql<Line>`FROM read_parquet(${output('summary.parquet')})`);
await other.importModel(output('model.parquet'));
const points = await other.query(
  sql<District & { cluster: number }>`FROM ${other.predict(districts, { model: 'regions' })}`,
);
await other.close();

console.table(
  summary.map(({ cluster, districts, slope, intercept, test_rmse }) => ({
    cluster,
    districts,
    slope: Math.round(slope),
    intercept: Math.round(intercept),
    test_rmse: Math.round(test_rmse),
  })),
);

const incomes = points.map((point) => point.median_income).sort((a, b) => a - b);
const ends = summary.flatMap(({ cluster, slope, intercept }) =>
  [incomes[0], incomes[incomes.length - 1]].map((income) => ({
    cluster,
    median_income: income,
    median_house_value: intercept + slope * income,
  })),
);
const position = { x: 'median_income', y: 'median_house_value', fx: 'cluster' };
const plot = Plot.plot({
  document: parseHTML('<html></html>').document,
  width: 1000,
  height: 360,
  marginTop: 40,
  marginLeft: 50,
  style: { background: 'white', color: 'black' },
  x: { label: 'Median income' },
  y: { label: 'Median house value', tickFormat: '~s', grid: true },
  fx: { label: null, tickFormat: (cluster) => `Region ${cluster}` },
  color: { type: 'categorical' },
  marks: [
    Plot.dot(points, { ...position, fill: 'cluster', fillOpacity: 0.3, r: 1.5 }),
    Plot.line(ends, { ...position, stroke: 'black' }),
    Plot.frame({ strokeOpacity: 0.2 }),
  ],
});
plot.setAttribute('xmlns', 'http://www.w3.org/2000/svg');
writeFileSync(output('plot.svg'), plot.outerHTML);
console.log(`Wrote summary.parquet, model.parquet and plot.svg to ${folder}`);
