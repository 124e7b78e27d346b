// The time and peak memory of the functions that read a model. Each figure is of a fresh process.
//
//   npx tsx bench/functions.ts [pace] [growth] [--scale 1] [--portable] [--python PATH]
//
// `pace` holds each function to a multiple of kmeans_predict's time, and silhouettes to scikit-learn's.
// `growth` runs each at a usual size, and at ten times the rows, the columns, k and the groups.
import { mkdirSync, rmSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { DuckDBInstance } from '@duckdb/node-api';
import { open } from 'duckdb-kmeans';
import { PYTHON, run } from './contestants.js';

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    scale: { type: 'string', default: '1' },
    portable: { type: 'boolean', default: false },
    python: { type: 'string', default: PYTHON },
    measure: { type: 'string' },
  },
});

const FILE = '.cache/bench/functions.duckdb';

const QUERIES: Record<string, string> = {
  predict: `SELECT sum(cluster), sum(cluster_distance) FROM kmeans_predict('t')`,
  profile: `SELECT sum(z), sum(std) FROM kmeans_profile('t')`,
  update: `SELECT cost FROM kmeans_update('t'${flags.portable ? '' : ', save := false'})`,
  memberships: `SELECT sum(cluster), sum(probability) FROM kmeans_memberships('t')`,
  evaluate: `FROM kmeans_evaluate('t')`,
  silhouettes: `SELECT avg(silhouette) FROM kmeans_silhouettes('t')`,
  anomalies: `SELECT count_if(is_anomaly) FROM kmeans_anomalies('t')`,
  coreset: `SELECT sum(coreset_weight) FROM kmeans_coreset('t', size := 1000, exclude := 'g')`,
};

/** In units of kmeans_predict's time. */
const TARGETS = {
  predict: 1,
  profile: 4,
  update: 4,
  memberships: 4,
  evaluate: 10,
  silhouettes: 50,
};

type Size = Record<'rows' | 'columns' | 'k' | 'groups', number>;
type Figures = { seconds: number; megabytes: number };

async function connect() {
  const instance = await DuckDBInstance.create(FILE, { threads: '2' });
  const db = await open(instance);
  return { instance, db, hosted: await db.connect() };
}

async function prepare({ rows, columns, k, groups }: Size): Promise<void> {
  for (const path of [FILE, `${FILE}.wal`]) rmSync(path, { force: true });
  const { instance, db, hosted } = await connect();
  const column = (_: unknown, j: number) =>
    `hash(hash(i % ${k}), ${j}) / 2 ** 64 + random() AS c${j}`;
  await hosted.run(`
    SELECT setseed(0.5);
    CREATE TABLE t AS
    SELECT i // ${k} % ${groups} AS g, ${Array.from({ length: columns }, column).join(', ')} FROM range(${rows}) AS r(i);
    CALL kmeans_fit('t', k := ${k}, init := 'random', max_iter := 2, ${groups > 1 ? 'group_by' : 'exclude'} := 'g')`);
  await db.close();
  instance.closeSync();
}

/** Runs in the child. The table is read first, so that its pages count in neither figure. */
async function measure(name: string, isWarm: boolean): Promise<Figures> {
  const { instance, db, hosted } = await connect();
  const connection = flags.portable ? await instance.connect() : hosted;
  await connection.run('SELECT sum(COLUMNS(*)) FROM t');
  const before = process.memoryUsage().rss;
  if (isWarm) await connection.run(QUERIES[name]);
  const start = performance.now();
  await connection.runAndReadAll(QUERIES[name]);
  const seconds = (performance.now() - start) / 1000;
  await db.close();
  return { seconds, megabytes: (1024 * process.resourceUsage().maxRSS - before) / 1e6 };
}

function inChild(name: string, ...more: string[]): Figures {
  const tier = flags.portable ? ['--portable'] : [];
  const args = ['--import=tsx', 'bench/functions.ts', '--measure', name, ...tier, ...more];
  return JSON.parse(run(process.execPath, args));
}

/** The same number of pairs as kmeans_silhouettes measures, by the steps of `silhouette_samples`. */
const SCIKIT_LEARN = `
import sys, time, numpy as np
from sklearn.metrics import pairwise_distances_chunked
rows, columns, k = map(int, sys.argv[1:])
x = np.random.default_rng(0).random((rows, columns))
sample = x if rows <= 10000 else x[: max(5000, 50 * k)]
labels = np.arange(len(sample)) % k
sums = lambda chunk, _: np.array([np.bincount(labels, weights=row, minlength=k) for row in chunk])
start = time.perf_counter()
for _ in pairwise_distances_chunked(x, sample, reduce_func=sums): pass
print(time.perf_counter() - start)`;

const scaled = (rows: number) => Math.round(rows * Number(flags.scale));
const rounded = (value: number) => Number(value.toPrecision(3));

async function pace(): Promise<void> {
  const size = { rows: scaled(200_000), columns: 100, k: 100, groups: 1 };
  await prepare(size);
  const table: Record<string, object> = {};
  let unit = 0;
  for (const [name, target] of Object.entries(TARGETS)) {
    const { seconds, megabytes } = inChild(name, ...(name === 'silhouettes' ? [] : ['warm']));
    unit ||= seconds;
    const times = { seconds: rounded(seconds), '× predict': rounded(seconds / unit) };
    table[name] = { ...times, target, 'added MB': Math.round(megabytes) };
  }
  const shape = [size.rows, size.columns, size.k].map(String);
  const seconds = Number(run(flags.python, ['-c', SCIKIT_LEARN, ...shape]));
  table['scikit-learn, same pairs'] = {
    seconds: rounded(seconds),
    '× predict': rounded(seconds / unit),
  };
  console.log(`${size.rows} × ${size.columns}, k = ${size.k}`);
  console.table(table);
}

async function growth(): Promise<void> {
  const usual = { rows: scaled(20_000), columns: 10, k: 10, groups: 1 };
  const grouped = { ...usual, groups: Math.max(2, scaled(100)) };
  const sizes: Record<string, Size> = {
    usual,
    '10 × rows': { ...usual, rows: 10 * usual.rows },
    '10 × columns': { ...usual, columns: 10 * usual.columns },
    '10 × k': { ...usual, k: 10 * usual.k },
    groups: grouped,
    '10 × groups': { ...grouped, groups: 10 * grouped.groups },
  };
  const table = Object.fromEntries(Object.keys(QUERIES).map((name) => [name, {}]));
  for (const [label, size] of Object.entries(sizes)) {
    await prepare(size);
    for (const name of Object.keys(QUERIES)) {
      if (size.groups > 1 && ['update', 'coreset'].includes(name)) continue;
      const { seconds, megabytes } = inChild(name);
      Object.assign(table[name], {
        [label]: `${seconds.toFixed(2)} s, ${Math.round(megabytes)} MB`,
      });
    }
  }
  console.log(`usual: ${usual.rows} × ${usual.columns}, k = ${usual.k}; groups: ${grouped.groups}`);
  console.table(table);
}

if (flags.measure) {
  console.log(JSON.stringify(await measure(flags.measure, positionals.includes('warm'))));
} else {
  mkdirSync('.cache/bench', { recursive: true });
  for (const [name, suite] of Object.entries({ pace, growth })) {
    if (positionals.length === 0 || positionals.includes(name)) await suite();
  }
}
