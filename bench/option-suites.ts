// The suites for the options that change what a fit gives: limits on size, groups and trimming.

import { dataFolder } from '../checks/data.js';
import { isAtHand, dataset as publicRows } from '../checks/peers/datasets.js';
import { fileOf, load, ours, PYTHON, pandasLoop, peer, type Suite } from './contestants.js';

const fit = (options: string, check = 'true') => `
  SELECT sum(cost) AS cost, max(iterations) AS iterations, bool_and(converged) AS converged
  FROM kmeans_fit('t', ${options})
  WHERE if(${check}, true, error('the fit missed: ' || sizes::VARCHAR))`;

const sizesWithin = (least: number, most: number) =>
  `list_min(sizes) >= ${least} AND list_max(sizes) <= ${most}`;

function sizeLimits() {
  const [k, sizes] = [20, [800, 1200]] as const;
  const generated = { kind: 'overlap', rows: 2e4, width: 8, k } as const;
  const table = load(isAtHand('housing') ? { kind: 'real', name: 'housing-20k', k } : generated);
  const text = fit(
    `k := ${k}, min_size := ${sizes[0]}, max_size := ${sizes[1]}`,
    sizesWithin(...sizes),
  );
  return {
    ours: ours({ setup: table, text }),
    'k-means-constrained': peer({
      peer: 'constrained',
      dtype: 'float64',
      task: 'lloyd',
      load: table,
      k,
      sizes,
    }),
  };
}

function balance() {
  const setup = load({ kind: 'overlap', rows: 1e6, width: 16, k: 50 });
  return {
    plain: ours({ setup, text: fit('k := 50') }),
    balanced: ours({ setup, text: fit("k := 50, balance := 'size'", sizesWithin(2e4, 2e4)) }),
  };
}

function groups() {
  const flights = fileOf({ kind: 'real', name: 'flights-1m', k: 4 });
  const table = `CREATE TABLE t AS SELECT row_number() OVER () % 1000 AS shop, * FROM '${flights}' LIMIT 200000`;
  return {
    ours: ours({ setup: table, text: fit("k := 4, group_by := 'shop'") }),
    'pandas and scikit-learn': pandasLoop({ load: table, k: 4 }),
  };
}

/** Each fit fails unless every true centre of s1 has a centre within a tenth of their least spacing. */
function trimming() {
  const setup = (spread: number) => `
    CREATE TABLE s1 AS ${publicRows('s1', PYTHON)};
    CREATE TABLE truth AS
    SELECT [avg(x[1]), avg(x[2])] AS mean FROM s1 POSITIONAL JOIN read_csv('${dataFolder}/s1.labels.gz') AS l(label)
    GROUP BY label;
    CREATE TABLE t AS FROM s1 UNION ALL
    SELECT list_transform([1, 2], lambda j: 5e5 + ${spread} * (hash(i || '/' || j) / 2 ** 64 - 0.5)) FROM range(250) r(i)`;
  const findsAll = `
    (SELECT max(kmeans_nearest(mean, centers).distance) < 16000 ** 2 FROM truth)`;
  const seeds = Array.from({ length: 10 }, (_, seed) =>
    fit(`k := 15, trim := 0.05, seed := ${seed}`, findsAll),
  );
  const spreads = isAtHand('s1') ? [1e6, 1e7, 1e9] : [];
  return Object.fromEntries(
    spreads.map((spread) => [
      `ten seeds, wild rows over ${spread}`,
      ours({ setup: setup(spread), text: seeds.join(';') }),
    ]),
  );
}

export const optionSuites: Record<string, Suite> = {
  'size-limits': sizeLimits,
  balance,
  groups,
  trimming,
};
