import { indices, sum } from '../../math/vectors.js';
import { passEffort } from '../../passes/effort.js';
import type { LocalPoints } from '../../passes/local-points.js';
import type { Points, PreparedRows, Sample } from '../../passes/passes.js';
import type { Objective } from '../objective.js';

/** Breathing needs only rough cells. Those that stand in for all rows are finer, and are made if a pass of this effort will do. */
const CELLS = { least: 300, rough: 20, fine: 64, effort: 1e8 };
const POINTS_PER_CELL = 3;
const MIN_POINTS = 2_000;
/** In more dimensions, so few cells are nearly as wide as the clusters. */
const MAX_WIDTH = 4;
/** The cells must be this much tighter than the clusters, to stand in for the points. */
const MAX_COST_SHARE = 0.15;

interface Cell {
  readonly members: Int32Array;
  readonly mean: Float64Array;
  readonly weight: number;
  readonly cost: number;
  /** The dimension in which it is widest. */
  readonly axis: number;
}

/** Sums the members into `mean`, and returns their weight. */
function addUp({ points, weights }: LocalPoints, members: Int32Array, mean: Float64Array) {
  let weight = 0;
  for (let m = 0; m < members.length; m++) {
    const p = members[m];
    weight += weights[p];
    for (let i = 0; i < mean.length; i++) mean[i] += weights[p] * points[p][i];
  }
  return weight;
}

/** Sums the members' squared gaps from `mean` into `spreads`, and returns their cost. */
function spread(
  local: LocalPoints,
  members: Int32Array,
  mean: Float64Array,
  spreads: Float64Array,
) {
  const { points, weights, divergence } = local;
  let cost = 0;
  for (let m = 0; m < members.length; m++) {
    const p = members[m];
    cost += weights[p] * divergence.distance(points[p], mean);
    for (let i = 0; i < mean.length; i++) {
      const gap = points[p][i] - mean[i];
      spreads[i] += weights[p] * gap * gap;
    }
  }
  return cost;
}

function cellOf(local: LocalPoints, members: Int32Array): Cell {
  const mean = new Float64Array(local.points[0].length);
  const spreads = new Float64Array(mean.length);
  const weight = addUp(local, members, mean);
  for (let i = 0; i < mean.length; i++) mean[i] /= weight;
  const cost = spread(local, members, mean, spreads);
  return { members, mean, weight, cost, axis: spreads.indexOf(Math.max(...spreads)) };
}

/** Moves the members that lie above the mean to the front, and counts them. */
function partition({ points }: LocalPoints, { members, mean, axis }: Cell): number {
  let above = 0;
  for (let m = 0; m < members.length; m++) {
    const p = members[m];
    members[m] = members[above];
    members[above] = p;
    above += Number(points[p][axis] > mean[axis]);
  }
  return above;
}

/** Cuts a cell at its mean. One that rounding leaves whole is given no cost, and is not cut again. */
function halves(local: LocalPoints, cell: Cell): Cell[] {
  const { members } = cell;
  const above = partition(local, cell);
  if (above === 0 || above === members.length) return [{ ...cell, cost: 0 }];
  return [cellOf(local, members.subarray(0, above)), cellOf(local, members.subarray(above))];
}

/**
 * Summarizes many points by the means of the cells of a k-d tree, if the cells are tight enough.
 * Under any Bregman divergence, a cell within one cluster costs what its mean does plus a constant.
 */
export function condense(
  local: LocalPoints,
  k: number,
  cost: number,
  count = Math.max(CELLS.rough * k, CELLS.least),
): Sample | undefined {
  const { points } = local;
  if (points.length < Math.max(POINTS_PER_CELL * count, MIN_POINTS) || points[0].length > MAX_WIDTH)
    return;

  let cells = [cellOf(local, new Int32Array(indices(points.length)))];
  while (cells.length < count) {
    cells.sort((a, b) => b.cost - a.cost);
    if (!(cells[0].cost > 0)) break;
    const cuts = Math.min(Math.ceil(cells.length / 4), count - cells.length);
    cells = [...cells.slice(0, cuts).flatMap((cell) => halves(local, cell)), ...cells.slice(cuts)];
  }
  if (!(sum(cells.map((cell) => cell.cost)) <= MAX_COST_SHARE * cost)) return undefined;
  return {
    points: cells.map(({ mean }) => mean),
    weights: Float64Array.from(cells, ({ weight }) => weight),
  };
}

/**
 * The same for all rows, by one pass that gives them to the cells of a sample. A sample's chance can
 * rank close clusterings wrongly, whereas these weights and means are exact.
 */
export async function condenseRows(
  rows: PreparedRows,
  { local, rule, cost }: Objective,
  centers: Points,
): Promise<Sample | undefined> {
  const k = centers.length;
  const wanted = Math.max(CELLS.fine * k, CELLS.least);
  const count = Math.min(wanted, Math.floor(local.points.length / POINTS_PER_CELL));
  const isCheap = passEffort(rows.rows, count, centers[0].length) <= CELLS.effort;
  if (!rule.isSeparable || !isCheap || count < CELLS.rough * k) return undefined;
  const cells = condense(local, k, await cost(centers), count);
  if (!cells || cells.points.length <= k) return undefined;
  const { means, weights } = await rows.assign(cells.points);
  return {
    points: means.filter((_, j) => weights[j] > 0),
    weights: weights.filter((weight) => weight > 0),
  };
}
