// From raw text to a model, beside scikit-learn. Each figure is of a fresh process, and the score is the
// normalized mutual information with the true topics.
//
//   npx tsx bench/text.ts [--repeats 3] FILE.parquet... [million]
//
// A file has the columns `truth` and `body`. `million` stands for a million short texts that are made up.
import { existsSync, mkdirSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { open } from 'duckdb-kmeans';
import { sql } from 'kysely';
import { PYTHON, run } from './contestants.js';

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { repeats: { type: 'string', default: '3' }, measure: { type: 'string' } },
});

const MILLION = '.cache/bench/million-texts.parquet';

/** Ten words each, of which three come from one of 100 topics. Words are as skewed as Zipf's law has them. */
const madeUp = `
  COPY (
    SELECT i % 100 AS truth, array_to_string(list_transform(range(10), lambda j: if(j < 3,
      concat('t', i % 100, 'w', floor(300 ** (hash(i, j) / 2 ** 64))::INTEGER),
      concat('w', floor(50000 ** (hash(i, j) / 2 ** 64))::INTEGER))), ' ') AS body
    FROM range(1000000) AS r(i)
  ) TO '${MILLION}'`;

type Figures = { seconds: number; nmi: number };

const db = await open(':memory:', { threads: 2 });

async function topicsIn(path: string): Promise<number> {
  const [{ k }] = await db.query(sql`SELECT count(DISTINCT truth) AS k FROM read_parquet(${path})`);
  return Number(k);
}

async function measure(divergence: string, [path, k, seed]: string[]): Promise<Figures> {
  await db.query(sql`CREATE TABLE t AS FROM read_parquet(${path})`);
  const start = performance.now();
  await db.query(
    `SELECT k FROM kmeans_fit('t', k := ${k}, text := 'body', divergence := '${divergence}', seed := ${seed})`,
  );
  const seconds = (performance.now() - start) / 1000;
  const { normalized_mutual_info } = await db.evaluate('t', { label: 'truth' });
  return { seconds, nmi: normalized_mutual_info as number };
}

const ours = (divergence: string) => (args: string[]) =>
  run(process.execPath, ['--import=tsx', 'bench/text.ts', '--measure', divergence, ...args]);
const theirs = (recipe: string) => (args: string[]) =>
  run(PYTHON, ['bench/text.py', recipe, ...args]);

const median = (values: number[]) =>
  Number(values.sort((a, b) => a - b)[values.length >> 1].toPrecision(3));

async function compare(path: string, peers: string[]): Promise<void> {
  const contestants = [
    ...['cosine', 'kl'].map((name) => ({ name: `ours, ${name}`, start: ours(name) })),
    ...peers.map((name) => ({ name, start: theirs(name) })),
  ].map((contestant) => ({ ...contestant, runs: [] as Figures[] }));
  const k = await topicsIn(path);
  for (let seed = 0; seed < Number(flags.repeats); seed++) {
    for (const { start, runs } of contestants)
      runs.push(JSON.parse(start([path, `${k}`, `${seed}`])));
  }
  console.log(`${path}, k = ${k}`);
  console.table(
    contestants.map(({ name, runs }) => ({
      name,
      seconds: median(runs.map(({ seconds }) => seconds)),
      nmi: median(runs.map(({ nmi }) => nmi)),
    })),
  );
}

if (flags.measure) console.log(JSON.stringify(await measure(flags.measure, positionals)));
for (const path of flags.measure ? [] : positionals) {
  if (path !== 'million') {
    await compare(path, ['ten starts', 'LSA']);
    continue;
  }
  mkdirSync('.cache/bench', { recursive: true });
  if (!existsSync(MILLION)) await db.query(madeUp);
  await compare(MILLION, ['MiniBatchKMeans']);
}
await db.close();
