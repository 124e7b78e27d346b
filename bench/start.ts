// npx tsx bench/start.ts [--repeats 5]
// How long it takes to start. Each figure is from a fresh process, and each pair runs by turns.
// It uses the build and the Python environment that `npm run bench` makes.
import { parseArgs } from 'node:util';
import { type Dataset, load, ours, oursInPython, PYTHON, peer, run } from './contestants.js';

const { values } = parseArgs({ options: { repeats: { type: 'string', default: '5' } } });

type Measure = () => number;

/** The seconds that a Node process takes from its start to its end. */
const wholeProcess =
  (...args: string[]): Measure =>
  () => {
    const began = performance.now();
    run(process.execPath, args);
    return (performance.now() - began) / 1000;
  };

const program = (text: string) => ['--input-type=module', '--eval', text];

/** The seconds from the start of a Node process until its program has run. */
const untilDone =
  (text: string): Measure =>
  () =>
    Number(run(process.execPath, program(`${text}\nconsole.log(process.uptime());`)));

const ONLY_DUCKDB = `
  import { DuckDBInstance } from '@duckdb/node-api';
  const connection = await (await DuckDBInstance.create()).connect();
  await connection.run('SELECT 1');`;

const firstModel = untilDone(`
  import { open } from 'duckdb-kmeans';
  const db = await open();
  await db.query('CREATE TABLE t AS SELECT sin(i) AS x, cos(3 * i) AS y FROM range(1000) r(i)');
  await db.fit('t', { k: 3 });`);

const connecting =
  (module: string): Measure =>
  () => {
    const script = `import time, ${module}; t = time.perf_counter(); c = ${module}.connect(); print(time.perf_counter() - t)`;
    return Number(run(PYTHON, ['-c', script]));
  };

const medium: Dataset = { kind: 'overlap', rows: 200_000, width: 16, k: 20 };
const firstFit = oursInPython({
  setup: load(medium),
  text: `CALL kmeans_fit('t', k := ${medium.k});
    CREATE TABLE labelled AS SELECT cluster FROM kmeans_predict('t');
    SELECT cost FROM kmeans_models`,
});
const scikitLearn = peer({
  peer: 'sklearn',
  dtype: 'float64',
  task: 'defaults',
  load: load(medium),
  k: medium.k,
});

const pairs: [work: string, own: Measure, against: string, theirs: Measure][] = [
  ['Node, to a first model of 1,000 rows', firstModel, 'only DuckDB', untilDone(ONLY_DUCKDB)],
  [
    'sql "SELECT 1"',
    wholeProcess('dist/cli/main.js', 'sql', 'SELECT 1'),
    'only DuckDB',
    wholeProcess(...program(ONLY_DUCKDB)),
  ],
  ["Python's connect()", connecting('duckdb_kmeans'), "DuckDB's", connecting('duckdb')],
  [
    'Python, a first fit of 200k × 16 with labels',
    () => firstFit().seconds,
    "scikit-learn's trip",
    () => scikitLearn().trip as number,
  ],
];

const median = (all: number[]) =>
  Number(all.toSorted((a, b) => a - b)[Math.floor(all.length / 2)].toPrecision(3));

const rows = pairs.map(([work, measure, against, theirs]) => {
  const runs = Array.from({ length: Number(values.repeats) }, () => [measure(), theirs()]);
  const cells = {
    seconds: median(runs.map(([own]) => own)),
    against,
    'its seconds': median(runs.map(([, other]) => other)),
    ratio: median(runs.map(([own, other]) => own / other)),
  };
  return [work, cells];
});
console.table(Object.fromEntries(rows));

const small = `CREATE TABLE t AS SELECT sin(i) AS x, cos(3 * i) AS y FROM range(1000) r(i);
  CALL kmeans_fit('t', k := 3)`;
const warmMs = (name: string) =>
  1000 *
  median(
    [1, 2, 3].map(() => ours({ setup: small, text: `FROM ${name}('t')`, warm: 40 })().seconds),
  );
console.table({
  'warm, on 1,000 rows, ms': {
    profile: warmMs('kmeans_profile'),
    evaluate: warmMs('kmeans_evaluate'),
  },
});

// These take several seconds each, so they run once.
const holding = program(`
  import { monitorEventLoopDelay } from 'node:perf_hooks';
  import { setTimeout } from 'node:timers/promises';
  import { open } from 'duckdb-kmeans';
  const db = await open(':memory:', { threads: 2 });
  await db.query(\`CREATE TABLE t AS
    SELECT list_transform(range(1000), lambda j: hash(i, j) % 1000)::FLOAT[1000] AS v
    FROM range(10000) r(i)\`);
  async function held(statement) {
    const delay = monitorEventLoopDelay({ resolution: 1 });
    delay.enable();
    await db.query(statement);
    await setTimeout(5);
    return Math.round(delay.max / 1e6);
  }
  console.log(JSON.stringify({
    fit: await held("SELECT k FROM kmeans_fit('t', k := 10000, init := 'random', max_iter := 1, refine := false)"),
    predict: await held("SELECT max(cluster) FROM kmeans_predict('t')"),
  }));
  await db.close();`);
console.table({
  'event loop held under 10,000 centres of 1,000 values, ms': JSON.parse(
    run(process.execPath, holding),
  ),
});
