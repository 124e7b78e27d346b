// The moments of each term's counts in each cluster, without a cell for a term that a cluster lacks.
import { indices, sum } from '../math/vectors.js';
import type { SparseRows } from '../sparse/sparse-rows.js';
import type { Moment } from './moments.js';

type Totals = Pick<Moment, 'n' | 'mass' | 'squared_mass'>;
type Cell = Moment & { readonly i: number };

const cellOf = (
  i: number,
  { n, mass, squared_mass }: Totals,
  low = 0,
  high = 0,
  mean = 0,
  squares = 0,
) => ({ i, n, mass, squared_mass, low, high, mean, squares });

/** Every row that lacks a term counts as a 0 in it. */
function cellsOf(
  { starts, terms, values, weights }: SparseRows,
  members: number[],
  totals: Totals,
): Cell[] {
  const seen = new Map<
    number,
    { rows: number; mass: number; sum: number; low: number; high: number; squares: number }
  >();
  function forEachEntry(visit: (term: number, value: number, weight: number) => void): void {
    for (const r of members) {
      for (let e = starts[r]; e < starts[r + 1]; e++) visit(terms[e], values[e], weights[r]);
    }
  }
  forEachEntry((term, value, weight) => {
    const cell = seen.get(term) ?? {
      rows: 0,
      mass: 0,
      sum: 0,
      low: value,
      high: value,
      squares: 0,
    };
    if (cell.rows++ === 0) seen.set(term, cell);
    cell.mass += weight;
    cell.sum += weight * value;
    cell.low = Math.min(cell.low, value);
    cell.high = Math.max(cell.high, value);
  });
  forEachEntry((term, value, weight) => {
    const cell = seen.get(term);
    if (cell) cell.squares += weight * (value - cell.sum / totals.mass) ** 2;
  });
  return Array.from(seen, ([term, cell]) => {
    const hasZeros = cell.rows < totals.n;
    const [low, high] = hasZeros
      ? [Math.min(cell.low, 0), Math.max(cell.high, 0)]
      : [cell.low, cell.high];
    const mean = Math.min(Math.max(cell.sum / totals.mass, low), high);
    const squares = cell.squares + (hasZeros ? (totals.mass - cell.mass) * mean ** 2 : 0);
    return cellOf(term + 1, totals, low, high, mean, low === high ? 0 : squares);
  });
}

/** The cluster −1 stands, in each term, for all the clusters that lack it. */
export function termMoments(rows: SparseRows, labels: readonly number[], k: number) {
  const members = indices(k).map((): number[] => []);
  labels.forEach((label, r) => {
    if (rows.weights[r] > 0) members[label].push(r);
  });
  const totalsOf = (own: number[]): Totals => ({
    n: own.length,
    mass: sum(own.map((r) => rows.weights[r])),
    squared_mass: sum(own.map((r) => rows.weights[r] ** 2)),
  });
  const all = totalsOf(members.flat());
  const clusters = members.map((own, cluster) => ({
    cluster,
    cells: cellsOf(rows, own, totalsOf(own)),
  }));
  const lacking = new Map<number, ReturnType<typeof cellOf>>();
  for (const { i, n, mass, squared_mass } of clusters.flatMap(({ cells }) => cells)) {
    const rest = lacking.get(i) ?? cellOf(i, all);
    lacking.set(i, rest);
    rest.n -= n;
    rest.mass -= mass;
    rest.squared_mass -= squared_mass;
  }
  return [...clusters, { cluster: -1, cells: [...lacking.values()].filter(({ n }) => n > 0) }];
}
