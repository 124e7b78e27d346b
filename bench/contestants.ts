// Each measurement runs in a fresh process, on a table that is loaded before the clock starts.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, renameSync } from 'node:fs';

const THREADS = 2;
export const PYTHON = '.cache/bench-venv/bin/python';

export interface Figures {
  /** Our whole statement, or a peer's bare fit. */
  seconds: number;
  /** A peer's export, fit and labels back. */
  trip?: number;
  /** The mean of our iterations after the first, in the first run over all rows. */
  pass?: number;
  /** Peak memory added. */
  bytes: number;
  /** Peak memory in all, of every process. */
  peak?: number;
  cost?: number;
  iterations?: number;
  heldMs?: number;
}

export interface Dataset {
  kind: 'overlap' | 'noise' | 'shares' | 'embeddings' | 'lists' | 'flights';
  rows: number;
  width: number;
  k: number;
}

export interface Statement {
  setup: string;
  text: string;
  /** Runs it this many times, for a warm figure. */
  warm?: number;
  /** Times how long `interrupt()` takes to stop it, this many seconds in. */
  interruptAfter?: number;
  /** In Python, adds the time of `connect()`. */
  withConnect?: boolean;
}

export interface PeerJob {
  peer: 'sklearn' | 'intelex' | 'faiss' | 'superkmeans' | 'ml-kmeans';
  dtype: 'float64' | 'float32';
  task: 'lloyd' | 'defaults' | 'predict';
  load: string;
  k: number;
  iterations?: number;
  starts?: number;
}

function run(command: string, args: string[]): string {
  // These two can hold OpenBLAS to an older processor's kernels.
  const { OPENBLAS_CORETYPE: _core, OPENBLAS_L2_SIZE: _cache, ...inherited } = process.env;
  const threads = { OMP_NUM_THREADS: `${THREADS}`, MKL_NUM_THREADS: `${THREADS}` };
  const env = { ...inherited, ...threads, PYTHONPATH: 'python' };
  return execFileSync(command, args, { env, encoding: 'utf8', stdio: 'pipe' });
}

function figuresOf(command: string, script: string[], job: object): Figures {
  const output = run(command, [...script, JSON.stringify({ ...job, threads: THREADS })]);
  return JSON.parse(output.trim().split('\n').at(-1) as string);
}

const inNode = (script: string, job: object) =>
  figuresOf(process.execPath, ['--import=tsx', script], job);

export const ours = (statement: Statement) => () => inNode('bench/ours.ts', statement);

export const oursInPython = (statement: Statement) => () =>
  figuresOf(PYTHON, ['bench/ours.py'], statement);

export const peer = (job: PeerJob) => () =>
  job.peer === 'ml-kmeans'
    ? inNode('bench/ml-kmeans.ts', job)
    : figuresOf(PYTHON, ['bench/peers.py'], job);

export function fileOf({ kind, rows, width, k }: Dataset): string {
  const path = `.cache/bench/${kind}-${rows}x${width}-${k}.parquet`;
  if (existsSync(path)) return path;
  mkdirSync('.cache/bench', { recursive: true });
  run(PYTHON, ['bench/datasets.py', kind, `${rows}`, `${width}`, `${k}`, `${path}.partial`]);
  renameSync(`${path}.partial`, path);
  return path;
}

/** Makes the table `t`. */
export function load(dataset: Dataset): string {
  const columns = dataset.kind === 'embeddings' ? `v::FLOAT[${dataset.width}] AS v` : '*';
  return `SET enable_external_file_cache = false;
    CREATE TABLE t AS SELECT ${columns} FROM '${fileOf(dataset)}'`;
}

/** Makes the table `start`, whose `centers` are the first k rows of `t`. */
export function startingCenters({ kind, k }: Dataset): string {
  const row = kind === 'embeddings' || kind === 'lists' ? 'v' : 'list_value(*COLUMNS(*))';
  return `CREATE TABLE start AS
    SELECT list(x) AS centers FROM (SELECT ${row}::DOUBLE[] AS x FROM t LIMIT ${k})`;
}
