// The suites that time a whole default fit, and compare its cost with that of the peers' defaults.
import { type Dataset, load, ours, type PeerJob, peer, type Suite } from './contestants.js';

const ourDefault = (dataset: Dataset, warm = 0) =>
  ours({
    setup: load(dataset),
    text: `SELECT cost, iterations, converged FROM kmeans_fit('t', k := ${dataset.k})`,
    warm,
  });

const theirDefault = (dataset: Dataset, name: PeerJob['peer'], more: Partial<PeerJob> = {}) =>
  peer({
    peer: name,
    dtype: 'float32',
    task: 'defaults',
    load: load(dataset),
    k: dataset.k,
    ...more,
  });

/** With two more lengths of e-means, whose line in `cost-chart.ts` shows what time can buy. */
const large =
  (dataset: Dataset): Suite =>
  () => ({
    ours: ourDefault(dataset),
    'e-means': theirDefault(dataset, 'e-means'),
    'e-means, 2 epochs': theirDefault(dataset, 'e-means', { epochs: 2 }),
    'e-means, 10 epochs': theirDefault(dataset, 'e-means', { epochs: 10 }),
    SuperKMeans: theirDefault(dataset, 'superkmeans'),
    MiniBatchKMeans: theirDefault(dataset, 'mini-batch'),
  });

const beside =
  (name: PeerJob['peer'], datasets: Dataset[]): Suite =>
  () =>
    Object.fromEntries(
      datasets.flatMap((dataset) => {
        const label = `${'name' in dataset ? dataset.name : dataset.rows}, k = ${dataset.k}`;
        return [
          [`${label}: ours`, ourDefault(dataset, 'rows' in dataset && dataset.rows > 5e5 ? 2 : 20)],
          [`${label}: ${name}`, theirDefault(dataset, name, { dtype: 'float64', starts: 10 })],
        ];
      }),
    );

const real = (name: string, k: number): Dataset => ({ kind: 'real', name, k });

export const defaultFitSuites: Record<string, Suite> = {
  'tokens-100': large(real('tokens', 100)),
  'tokens-1000': large(real('tokens', 1000)),
  'tokens-10000': large(real('tokens', 10_000)),
  'gpt-tokens-500': large(real('gpt-tokens', 500)),
  'mixture-1000': large({ kind: 'overlap', rows: 1e6, width: 100, k: 1000 }),
  'defaults-unscaled': beside(
    'sklearn',
    ['churn', 'ames', 'caravan', 'patients'].flatMap((name) => [real(name, 7), real(name, 10)]),
  ),
  plane: beside('sklearn', [{ kind: 'even', rows: 86_000, width: 2, k: 25 }]),
  line: beside('ckwrap', [
    { kind: 'noise', rows: 1e4, width: 1, k: 10 },
    { kind: 'noise', rows: 1e5, width: 1, k: 5 },
    { kind: 'noise', rows: 1e6, width: 1, k: 5 },
    { kind: 'noise', rows: 1e6, width: 1, k: 50 },
  ]),
};
