// What is measured.
import { isAtHand, dataset as publicRows } from '../checks/peers/datasets.js';
import { builtInDivergences } from '../src/divergences/index.js';
import {
  type Dataset,
  fileOf,
  isEmbeddings,
  load,
  ours,
  oursInPython,
  type PeerJob,
  PYTHON,
  peer,
  type Statement,
  type Suite,
  startingCenters,
} from './contestants.js';
import { defaultFitSuites } from './default-fit-suites.js';
import { optionSuites } from './option-suites.js';

const headline = { kind: 'overlap', rows: 1e6, width: 100, k: 100 } as const;
const real = (name: string, k: number): Dataset => ({ kind: 'real', name, k });

const fit = (options: string) =>
  `SELECT cost, iterations, converged FROM kmeans_fit('t', ${options})`;
const fromStart = (iterations: number, more = '') =>
  fit(`centers := (FROM start), max_iter := ${iterations}, tol := 0${more}`);
const setupOf = (dataset: Dataset, table = load(dataset)) =>
  `${table}; ${startingCenters(dataset)}`;
const ourLloyd = (dataset: Dataset, iterations = 20, more = '') =>
  ours({ setup: setupOf(dataset), text: fromStart(iterations, more) });

/** The same statement on the widest native tile, and on WebAssembly's. */
const onEachKernel = (statement: Statement, name = '') => ({
  [`${name}ours`]: ours(statement),
  [`${name}ours, wasm`]: ours({ ...statement, kernel: 'wasm' }),
});

/** The same rows, starts, iterations and threads for everyone. */
const race =
  (dataset: Dataset, iterations = 20): Suite =>
  () => {
    const job = { task: 'lloyd', load: load(dataset), k: dataset.k, iterations } as const;
    const as = (name: PeerJob['peer'], dtype: PeerJob['dtype']) =>
      peer({ ...job, peer: name, dtype });
    const isDouble = !isEmbeddings(dataset);
    // ml-kmeans takes minutes on anything larger.
    const isSmall = 'rows' in dataset && dataset.rows * dataset.width * dataset.k <= 2e8;
    return {
      ...onEachKernel({ setup: setupOf(dataset), text: fromStart(iterations) }),
      ...(isDouble && { 'scikit-learn f64': as('sklearn', 'float64') }),
      'scikit-learn f32': as('sklearn', 'float32'),
      'intelex f32': as('intelex', 'float32'),
      'faiss f32': as('faiss', 'float32'),
      'SuperKMeans f32': as('superkmeans', 'float32'),
      ...(isSmall && { 'ml-kmeans': as('ml-kmeans', 'float64') }),
    };
  };

function defaults(table: string, k: number, starts?: number, name = '') {
  const job = { peer: 'sklearn', dtype: 'float64', task: 'defaults', k, starts } as const;
  return {
    [`${name}ours`]: ours({ setup: table, text: fit(`k := ${k}`), warm: starts && 12 }),
    [`${name}scikit-learn f64`]: peer({ ...job, load: table }),
  };
}

/** Public data sets, each with its k. All but iris need KMEANS_DATA. */
const smallSets = { iris: 10, u1060: 50, s1: 15, s3: 15, a3: 50, unbalance: 8 };

const againstTenStarts = ([name, k]: [string, number]) =>
  defaults(
    `CREATE TABLE t AS SELECT x AS v FROM (${publicRows(name, PYTHON)})`,
    k,
    10,
    `${name}, k = ${k}: `,
  );

/** From 2,000 to a million rows. The housing table needs KMEANS_DATA. */
const realTables = [
  'movies',
  'weather',
  'health',
  'housing',
  'zipcodes',
  'diamonds',
  'pixels',
  'flights-1m',
].filter((name) => name !== 'housing' || isAtHand(name));

function onRealTable(name: string, k: number) {
  const table = load(real(name, k));
  const job = { peer: 'sklearn', dtype: 'float64', task: 'defaults', k, load: table } as const;
  const label = `${name}, k = ${k}: `;
  const warm = ['pixels', 'flights-1m'].includes(name) ? 0 : 6;
  return {
    ...onEachKernel({ setup: table, text: fit(`k := ${k}`), warm }, label),
    [`${label}ten starts`]: peer({ ...job, starts: 10 }),
    [`${label}one start`]: peer(job),
  };
}

const predicting = (dataset: Dataset, iterations: number) =>
  ours({
    setup: `${setupOf(dataset)}; ${fromStart(iterations)}`,
    text: "CREATE TABLE labelled AS FROM kmeans_predict('t')",
  });

function fitsAndPredicts(dataset: Extract<Dataset, { rows: number }>) {
  const name = `${dataset.rows} × ${dataset.width}, k = ${dataset.k}`;
  return {
    [`${name}: fit`]: ours({ setup: load(dataset), text: fit(`k := ${dataset.k}, max_iter := 3`) }),
    [`${name}: predict`]: predicting(dataset, 0),
  };
}

const scanning = (dataset: Dataset, limit: string) =>
  ours({
    setup: setupOf(
      dataset,
      `SET memory_limit = '${limit}'; CREATE VIEW t AS FROM '${fileOf(dataset)}'`,
    ),
    text: fromStart(3),
  });

const small: Dataset = { kind: 'overlap', rows: 1000, width: 4, k: 3 };

/** A fit, its labels into a table, and then its figures. */
const thenPredicting = (text: string) => `${text};
  CREATE TABLE labelled AS FROM kmeans_predict('t');
  SELECT cost, iterations FROM kmeans_models`;

function fromPython() {
  const lloyd = { setup: setupOf(headline), text: fromStart(20) };
  const medium: Dataset = { kind: 'overlap', rows: 2e5, width: 16, k: 20 };
  const first = { setup: load(small), text: fit('k := 3') };
  const sklearn = (dataset: Dataset, task: PeerJob['task']) =>
    peer({
      peer: 'sklearn',
      dtype: 'float64',
      task,
      load: load(dataset),
      k: dataset.k,
      iterations: 20,
    });
  return {
    '1M × 100: Node': ours(lloyd),
    '1M × 100: Python': oursInPython(lloyd),
    '1M × 100: Python, and predict': oursInPython({ ...lloyd, text: thenPredicting(lloyd.text) }),
    '1M × 100: scikit-learn': sklearn(headline, 'lloyd'),
    'defaults: Python, and predict': oursInPython({
      setup: load(medium),
      text: thenPredicting(fit('k := 20')),
    }),
    'defaults: scikit-learn': sklearn(medium, 'defaults'),
    'small: connect and a first fit': oursInPython({ ...first, withConnect: true }),
    'small: a later fit': oursInPython({ ...first, warm: 40 }),
  };
}

export const suites: Record<string, Suite> = {
  headline: race(headline),
  noise: race({ ...headline, kind: 'noise' }),
  narrow: race({ kind: 'overlap', rows: 5e6, width: 2, k: 50 }),
  middling: race({ kind: 'overlap', rows: 1e6, width: 16, k: 10 }),
  embeddings: race(real('embeddings', 1000), 10),
  tokens: race(real('tokens', 1000), 10),
  flights: race(real('flights-3m', 30)),

  ...defaultFitSuites,
  ...optionSuites,
  python: fromPython,
  divergences: () =>
    Object.fromEntries(
      builtInDivergences.map(({ name }) => [
        name,
        ourLloyd({ ...headline, kind: 'shares' }, 20, `, divergence := '${name}'`),
      ]),
    ),
  predict: () => ({
    ours: predicting(headline, 0),
    'scikit-learn f64': peer({
      peer: 'sklearn',
      dtype: 'float64',
      task: 'predict',
      load: load(headline),
      k: 100,
    }),
  }),
  seeding: () => ({
    'given centres, 0 iterations': ourLloyd(headline, 0),
    'k-means||, 0 iterations': ours({
      setup: load(headline),
      text: fit('k := 100, max_iter := 0'),
    }),
    'given centres, 10 iterations': ourLloyd(headline, 10),
  }),
  defaults: () => defaults(load(headline), headline.k),
  'defaults-real': () =>
    Object.assign(
      {},
      ...realTables.flatMap((name) => [5, 20, 50].map((k) => onRealTable(name, k))),
    ),
  'defaults-small': () =>
    Object.assign(
      defaults(load({ kind: 'overlap', rows: 5000, width: 2, k: 15 }), 15, 10, 'overlapping: '),
      ...Object.entries(smallSets)
        .filter(([name]) => isAtHand(name))
        .map(againstTenStarts),
    ),
  warm: () => ({
    '1,000 × 4, k = 3': ours({ setup: load(small), text: fit('k := 3'), warm: 100 }),
  }),
  growth: () => ({
    '100,000 rows': ourLloyd({ ...headline, rows: 1e5 }),
    '1,000,000 rows': ourLloyd(headline),
  }),
  interrupt: () => ({
    'time to stop': ours({ setup: setupOf(headline), text: fromStart(1000), interruptAfter: 1.5 }),
  }),
  budget: () => ({
    '4 GB of Parquet, memory_limit 1 GB': scanning({ ...headline, rows: 5e6 }, '1GB'),
  }),
  sharded: () => ({ '4.8 GB, resident': scanning({ ...headline, rows: 6e6 }, '16GB') }),
  extremes: () => ({
    ...fitsAndPredicts({ kind: 'lists', rows: 5e4, width: 1000, k: 1e4 }),
    ...fitsAndPredicts({ kind: 'lists', rows: 100, width: 2e4, k: 5 }),
  }),
};
