// One Lloyd iteration on Spark, ours against MLlib's, on the same rows and the same cluster.
//
//   npx tsx bench/spark.ts [ROWS] [ROUNDS]
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseFitOptions } from '../src/model/parse-options.js';
import { withSession } from '../src/spark/connect/session.js';
import { fitOnSpark } from '../src/spark/fit.js';

const ROWS = Number(process.argv[2] ?? 1_000_000);
const DIMENSIONS = 20;
const K = 20;
const ITERATIONS = 20;
const ROUNDS = Number(process.argv[3] ?? 3);
const TARGET = 2;

interface Job {
  readonly numCompletedStages: number;
  readonly completionTime: string;
}

const env = { SPARK_PORT: '15202', ...process.env };
const cluster = (...args: string[]) =>
  execFileSync('checks/spark/cluster', args, { env, encoding: 'utf8' }).trim();

const median = (values: number[]) => values.toSorted((a, b) => a - b)[values.length >> 1];
const gaps = (times: number[]) => times.slice(1).map((time, i) => time - times[i]);

/** Uniform rows have no clusters to settle on, so neither side converges early. */
async function writeRows(url: string, path: string): Promise<void> {
  const columns = Array.from({ length: DIMENSIONS }, (_, i) => `rand(${1000 * i}) AS x${i}`);
  await withSession(url, undefined, (session) =>
    session.writeParquet(`SELECT ${columns} FROM range(0, ${ROWS}, 1, 2)`, path),
  );
}

/** When each of our iterations ended, in milliseconds. */
async function ours(url: string, path: string): Promise<number[]> {
  const options = { k: K, init: 'random', refine: false, max_iter: ITERATIONS, tol: 0 };
  const times: number[] = [];
  await fitOnSpark(url, path, parseFitOptions(options), {
    onProgress: ({ phase }) => phase === 'iterating' && times.push(performance.now()),
  });
  return times;
}

/** When each of MLlib's iterations ended. Each is one job of two stages, which Spark records. */
async function mllib(url: string, path: string): Promise<number[]> {
  cluster('python', 'bench/spark.py', url, path, String(K), String(ITERATIONS));
  const api = `http://127.0.0.1:${Number(env.SPARK_PORT) + 1}/api/v1/applications`;
  const [{ id }] = await (await fetch(api)).json();
  const jobs: Job[] = await (await fetch(`${api}/${id}/jobs?status=succeeded`)).json();
  return jobs
    .filter((job) => job.numCompletedStages === 2)
    .map((job) => Date.parse(job.completionTime.replace('GMT', 'Z')))
    .sort((a, b) => a - b)
    .slice(-ITERATIONS);
}

const folder = mkdtempSync(join(tmpdir(), 'kmeans-bench-'));
try {
  const url = cluster('start');
  const path = join(folder, 'rows');
  await writeRows(url, path);
  console.log(`${ROWS} × ${DIMENSIONS}, k = ${K}: median time of an iteration, in milliseconds`);
  const ratios = [];
  for (let round = 1; round <= ROUNDS; round++) {
    const theirs = median(gaps(await mllib(url, path)));
    const own = median(gaps(await ours(url, path)));
    ratios.push(own / theirs);
    console.log(`round ${round}: duckdb-kmeans ${own.toFixed(0)}, MLlib ${theirs}`);
  }
  console.log(`median ratio ${median(ratios).toFixed(2)} (target: at most ${TARGET})`);
  if (!(median(ratios) <= TARGET)) process.exitCode = 1;
} finally {
  cluster('stop');
  rmSync(folder, { recursive: true });
}
