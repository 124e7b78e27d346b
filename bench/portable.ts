// Measures the portable tier on a plain DuckDB, and exits with 1 if it misses a target.
//
//   npx tsx bench/portable.ts [iteration] [seeding] [memory] [small] [coreset]
//     [--rows N] [--dimensions N] [-k N] [--memory-limit 4GB]
import { readFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { DuckDBInstance } from '@duckdb/node-api';
import { penguinsFile } from '../checks/data.js';
import { compile, literal } from '../src/sql/builder/text.js';

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    rows: { type: 'string' },
    dimensions: { type: 'string' },
    k: { type: 'string', short: 'k' },
    'memory-limit': { type: 'string', default: '4GB' },
  },
});

const sizes = (rows: number, dimensions: number, k: number) => ({
  rows: Number(flags.rows ?? rows),
  dimensions: Number(flags.dimensions ?? dimensions),
  k: Number(flags.k ?? k),
});

async function openPortable() {
  const instance = await DuckDBInstance.create();
  const connection = await instance.connect();
  await connection.run(readFileSync(new URL('../migrations/kmeans.sql', import.meta.url), 'utf8'));
  return {
    /** Runs a query, and gives its time in seconds and its first value. */
    async time(query: string) {
      const start = performance.now();
      const value = Number((await connection.runAndReadAll(query)).getRowsJS()[0]?.[0]);
      return { seconds: (performance.now() - start) / 1000, value };
    },
    close() {
      connection.closeSync();
      instance.closeSync();
    },
  };
}

type Portable = Awaited<ReturnType<typeof openPortable>>;

async function fastest(db: Portable, query: string) {
  const [first, second] = [await db.time(query), await db.time(query)];
  return first.seconds < second.seconds ? first : second;
}

/** A table of rows around the centres that `cluster`, an expression in the row number i, picks. */
function blobs(rows: number, dimensions: number, cluster: string, gap: string): string {
  const value = `${gap} * (hash(hash(${cluster}, j)) % 1000) / 1000 + random()`;
  return `
    SELECT setseed(0.5);
    CREATE TABLE t AS
    SELECT i AS id, list_transform(range(${dimensions}), lambda j: ${value})::DOUBLE[${dimensions}] AS x
    FROM range(${rows}) AS r(i)`;
}

const fitFromFirstRows = (k: number, iterations: number) => `
  SELECT iterations FROM kmeans_fit('t', tol := 0, max_iter := ${iterations},
    centers := (SELECT list(x ORDER BY id) FROM t WHERE id < ${k}))`;

const benchmarks: Record<string, (db: Portable) => Promise<[report: string, met: boolean]>> = {
  async iteration(db) {
    const { rows, dimensions, k } = sizes(300_000, 100, 100);
    await db.time(blobs(rows, dimensions, `i % ${k}`, '0.1'));
    await db.time(`CREATE TABLE c AS FROM t WHERE id < ${k}`);
    const bare = await fastest(
      db,
      `SELECT sum(nearest) FROM (
         SELECT arg_min(c.id, array_distance(t.x, c.x)) AS nearest FROM t, c GROUP BY t.id)`,
    );
    const short = await fastest(db, fitFromFirstRows(k, 1));
    const long = await fastest(db, fitFromFirstRows(k, 7));
    const each = (long.seconds - short.seconds) / (long.value - short.value);
    const ratio = each / bare.seconds;
    return [
      `${rows} × ${dimensions}, k = ${k}: ${each.toFixed(2)} s, ${ratio.toFixed(2)}× a bare cross join (at most 1.5×); a fit of one iteration ${short.seconds.toFixed(2)} s`,
      ratio <= 1.5,
    ];
  },

  async seeding(db) {
    const { rows, dimensions, k } = sizes(1_000_000, 100, 100);
    await db.time(blobs(rows, dimensions, `i % ${k}`, '0.1'));
    const unseeded = await db.time(fitFromFirstRows(k, 0));
    const iterated = await db.time(fitFromFirstRows(k, 3));
    const seeded = await db.time(
      `SELECT iterations FROM kmeans_fit('t', k := ${k}, max_iter := 0)`,
    );
    const seconds = seeded.seconds - unseeded.seconds;
    const iterations = (seconds * iterated.value) / (iterated.seconds - unseeded.seconds);
    return [
      `${rows} × ${dimensions}, k = ${k}: ${seconds.toFixed(1)} s, as long as ${iterations.toFixed(2)} iterations (under 3)`,
      iterations < 3,
    ];
  },

  async memory(db) {
    const { rows, dimensions, k } = sizes(1_000_000, 100, 100);
    const limit = flags['memory-limit'];
    await db.time(`SET memory_limit = ${compile(literal(limit))}; SET temp_directory = ''`);
    await db.time(blobs(rows, dimensions, `i % ${k}`, '0.3'));
    const fit = await db.time(`SELECT iterations FROM kmeans_fit('t', k := ${k}, max_iter := 3)`);
    return [
      `${rows} × ${dimensions}, k = ${k}: seeding and ${fit.value} iterations in ${fit.seconds.toFixed(1)} s, under ${limit} with no spilling`,
      true,
    ];
  },

  async small(db) {
    const file = compile(literal(penguinsFile));
    const fit = await db.time(`
      WITH penguins AS (FROM read_json(${file}))
      SELECT iterations FROM kmeans_fit('penguins', k := 3)`);
    return [
      `penguins, planning included: ${fit.seconds.toFixed(2)} s (under 1 s)`,
      fit.seconds < 1,
    ];
  },

  async coreset(db) {
    const { rows, dimensions, k } = sizes(1_000_000, 10, 50);
    const cluster = `if(i % 1000 = 0, -1, i % ${k - 1})`;
    await db.time(blobs(rows, dimensions, cluster, 'if(i % 1000 = 0, 200, 4)'));
    const draw = await db.time(
      `CREATE TABLE core AS FROM kmeans_coreset('t', size := ${Math.ceil(rows / 100)})`,
    );
    // Both fits start from a row of each true cluster, so that luck in seeding decides nothing.
    const start = `centers := (
      SELECT list(x) FROM (SELECT arg_min(x, i) AS x FROM t AS t(i, x) GROUP BY ${cluster}))`;
    const full = await db.time(`SELECT cost FROM kmeans_fit('t', ${start})`);
    const small = await db.time(`
      WITH m AS (FROM kmeans_fit('core', weight := 'coreset_weight', ${start}))
      SELECT sum(cluster_distance) FROM kmeans_predict('t', model_table := 'm')`);
    const excess = 100 * (small.value / full.value - 1);
    return [
      `1% of ${rows} × ${dimensions}, k = ${k}, drawn in ${draw.seconds.toFixed(1)} s: ${excess.toFixed(2)}% above a full fit's cost (at most 3%)`,
      excess <= 3,
    ];
  },
};

for (const name of positionals.length > 0 ? positionals : Object.keys(benchmarks)) {
  const db = await openPortable();
  const [report, met] = await benchmarks[name](db).finally(db.close);
  console.log(`${met ? 'ok    ' : 'MISSED'} ${name}: ${report}`);
  if (!met) process.exitCode = 1;
}
