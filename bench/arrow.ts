// Times the same fit from a table and from Arrow, as columns and as one fixed-size list.
//
//   npx tsx bench/arrow.ts [--rows 1000000] [--dimensions 100] [-k 100] [--repeats 3]
import { parseArgs } from 'node:util';
import {
  Field,
  FixedSizeList,
  Float64,
  makeData,
  makeTable,
  makeVector,
  Table,
} from 'apache-arrow';
import { open } from 'duckdb-kmeans';
import { sql } from 'kysely';

const MOST_RATIO = 1.5;
const ITERATIONS = 20;

const { values } = parseArgs({
  options: {
    rows: { type: 'string', default: '1000000' },
    dimensions: { type: 'string', default: '100' },
    k: { type: 'string', short: 'k', default: '100' },
    repeats: { type: 'string', default: '3' },
  },
});
const [rows, dimensions, k, repeats] = [
  values.rows,
  values.dimensions,
  values.k,
  values.repeats,
].map(Number);

// The clusters overlap, so that every iteration runs.
const means = Float64Array.from({ length: k * dimensions }, () => 0.3 * Math.random());
const cell = (row: number, column: number) =>
  means[(row % k) * dimensions + column] + Math.random();

function filled(length: number, valueAt: (i: number) => number): Float64Array {
  const numbers = new Float64Array(length);
  for (let i = 0; i < length; i++) numbers[i] = valueAt(i);
  return numbers;
}

const layouts: Record<string, () => Table> = {
  columns() {
    const column = (j: number) => [`x${j}`, filled(rows, (row) => cell(row, j))];
    return makeTable(Object.fromEntries(Array.from({ length: dimensions }, (_, j) => column(j))));
  },
  list() {
    const data = filled(rows * dimensions, (i) => cell(Math.floor(i / dimensions), i % dimensions));
    const child = makeData({ type: new Float64(), data });
    const type = new FixedSizeList(dimensions, new Field('item', child.type));
    return new Table({ x: makeVector(makeData({ type, length: rows, child })) });
  },
};

const centers = Array.from({ length: k }, (_, row) =>
  Array.from({ length: dimensions }, (_, column) => cell(row % Math.ceil(k / 2), column)),
);
const options = { centers, max_iter: ITERATIONS, tol: 0, save: false };

const results = [];
for (const [layout, make] of Object.entries(layouts)) {
  const db = await open();
  const arrow = make();
  const model = await db.fit(arrow, { ...options, max_iter: 0 });
  await db.query(sql`
    CREATE TABLE points AS
    SELECT * EXCLUDE (cluster, cluster_distance) FROM ${db.predict(arrow, { model })}`);

  const seconds = async (source: string | Table) => {
    const start = performance.now();
    await db.fit(source, options);
    return (performance.now() - start) / 1000;
  };
  let [fromTable, fromArrow] = [Infinity, Infinity];
  for (let repeat = 0; repeat < repeats; repeat++) {
    fromTable = Math.min(fromTable, await seconds('points'));
    fromArrow = Math.min(fromArrow, await seconds(arrow));
  }
  await db.close();
  results.push({ layout, fromTable, fromArrow, ratio: fromArrow / fromTable });
}

console.log(`${rows} × ${dimensions}, k = ${k}, ${ITERATIONS} iterations, best of ${repeats}`);
for (const { layout, fromTable, fromArrow, ratio } of results) {
  const times = `table ${fromTable.toFixed(2)} s, Arrow ${fromArrow.toFixed(2)} s`;
  console.log(`${layout}: ${times}, ratio ${ratio.toFixed(2)} (at most ${MOST_RATIO})`);
}
if (results.some(({ ratio }) => ratio > MOST_RATIO)) process.exitCode = 1;
