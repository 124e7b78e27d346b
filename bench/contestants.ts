// Each measurement runs in a fresh process, on a table that is loaded before the clock starts.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, renameSync } from 'node:fs';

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
  converged?: boolean;
  heldMs?: number;
}

/** Contestants, by name, that run by turns. */
export type Suite = () => Record<string, () => Figures>;

/** Rows that datasets.py generates around k means, or those of a name in real_data.py. */
export type Dataset = { k: number } & (
  | { kind: 'overlap' | 'noise' | 'even' | 'shares' | 'lists'; rows: number; width: number }
  | { kind: 'real'; name: string }
);

export interface Statement {
  setup: string;
  text: string;
  /** Runs it this many times, for a warm figure. */
  warm?: number;
  /** Times how long `interrupt()` takes to stop it, this many seconds in. */
  interruptAfter?: number;
  /** The widest tile that the kernel may use. */
  kernel?: string;
  /** In Python, adds the time of `connect()`. */
  withConnect?: boolean;
}

export interface PeerJob {
  peer:
    | 'sklearn'
    | 'intelex'
    | 'faiss'
    | 'superkmeans'
    | 'ml-kmeans'
    | 'constrained'
    | 'e-means'
    | 'mini-batch'
    | 'ckwrap';
  dtype: 'float64' | 'float32';
  task: 'lloyd' | 'defaults' | 'predict';
  load: string;
  k: number;
  iterations?: number;
  starts?: number;
  /** For e-means, in place of its default. */
  epochs?: number;
  /** The least and the most rows of a cluster. */
  sizes?: readonly [number, number];
}

/**
 * faiss brings an old OpenBLAS, which gives a processor that it does not know its slowest kernels. So it is
 * told the widest that this one can run.
 */
function blasCore(): Record<string, string> {
  const flags = readFileSync('/proc/cpuinfo', 'utf8').split(/\s/);
  if (flags.includes('avx512bw')) return { OPENBLAS_CORETYPE: 'SkylakeX' };
  return flags.includes('avx2') ? { OPENBLAS_CORETYPE: 'Haswell' } : {};
}

export function run(command: string, args: string[]): string {
  const { OPENBLAS_CORETYPE: _core, OPENBLAS_L2_SIZE: _cache, ...inherited } = process.env;
  const threads = { OMP_NUM_THREADS: `${THREADS}`, MKL_NUM_THREADS: `${THREADS}` };
  const env = { ...inherited, ...blasCore(), ...threads, PYTHONPATH: 'python' };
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

/** A pandas loop over scikit-learn's default, for each value of the column `shop`. */
export const pandasLoop = (job: { load: string; k: number }) => () =>
  figuresOf(PYTHON, ['bench/pandas_loop.py'], job);

export function fileOf(dataset: Dataset): string {
  const [script, ...args] =
    dataset.kind === 'real'
      ? ['real_data.py', dataset.name]
      : ['datasets.py', dataset.kind, `${dataset.rows}`, `${dataset.width}`, `${dataset.k}`];
  const path = `.cache/bench/${args.join('-')}.parquet`;
  if (existsSync(path)) return path;
  mkdirSync('.cache/bench', { recursive: true });
  run(PYTHON, [`bench/${script}`, ...args, `${path}.partial`]);
  renameSync(`${path}.partial`, path);
  return path;
}

const EMBEDDING_WIDTHS: Record<string, number> = {
  embeddings: 384,
  tokens: 384,
  'gpt-tokens': 768,
};

export const isEmbeddings = (dataset: Dataset) =>
  'name' in dataset && dataset.name in EMBEDDING_WIDTHS;

/** Makes the table `t`. */
export function load(dataset: Dataset): string {
  const width = 'name' in dataset && EMBEDDING_WIDTHS[dataset.name];
  const columns = width ? `v::FLOAT[${width}] AS v` : '*';
  return `SET enable_external_file_cache = false;
    CREATE TABLE t AS SELECT ${columns} FROM '${fileOf(dataset)}'`;
}

/** Makes the table `start`, whose `centers` are the first k rows of `t`. */
export function startingCenters(dataset: Dataset): string {
  const row = isEmbeddings(dataset) || dataset.kind === 'lists' ? 'v' : 'list_value(*COLUMNS(*))';
  return `CREATE TABLE start AS
    SELECT list(x) AS centers FROM (SELECT ${row}::DOUBLE[] AS x FROM t LIMIT ${dataset.k})`;
}
