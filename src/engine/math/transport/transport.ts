// Puts items in clusters at the least cost, with a least and a most mass in each cluster. That is a
// transport problem (Bradley, Bennett and Demiriz, "Constrained K-Means Clustering", 2000). It is
// solved by successive shortest paths, on a graph of the clusters alone. Its dual gives each cluster
// a price, such that every item is where its cost plus the price is least.
import { sum } from '../vectors.js';
import { auction } from './auction.js';
import { cheapestPath, type Edge } from './cheapest-path.js';
import { partPrices, type Usual, usualItem, withPrices } from './far-prices.js';
import { Placement } from './placement.js';
import type { Limits, Problem, Transport } from './problem.js';

/** Masses that differ by this share of the total are equal but for rounding. */
const ROUNDING = 1e-13;
/** How many clusters are tried for a chain of moves that mends a limit. */
const REPAIR_REACH = 64;
/** Each solution starts from the last one's prices, and finds more of their digits. */
const MAX_SOLUTIONS = 5;

const clamp = (load: number, { min, max }: Limits) => Math.min(Math.max(load, min), max);

/** The mass that each cluster passes to the sink. One that is dearer is full, and a cheaper one least full. */
function outflows(loads: Float64Array, prices: Float64Array, sinkPrice: number, limits: Limits) {
  return loads.map((load, j) => {
    if (prices[j] === sinkPrice) return clamp(load, limits);
    return prices[j] > sinkPrice ? limits.max : limits.min;
  });
}

/** The sink's price that leaves the least mass to move. */
function sinkPriceFor(loads: Float64Array, prices: Float64Array, limits: Limits): number {
  const candidates = [...new Set(prices)];
  const misfits = candidates.map((price) =>
    sum(outflows(loads, prices, price, limits).map((flow, j) => Math.abs(flow - loads[j]))),
  );
  return candidates[misfits.indexOf(Math.min(...misfits))];
}

/**
 * Moves mass until the loads are within the limits, and tells whether they are. A last node, the
 * sink, takes all the mass: from each cluster, an outflow within the limits.
 */
function meetLimits(placement: Placement, clusterPrices: Float64Array, limits: Limits): boolean {
  const { k: sink, loads } = placement;
  const prices = Float64Array.of(...clusterPrices, sinkPriceFor(loads, clusterPrices, limits));
  const flows = outflows(loads, clusterPrices, prices[sink], limits);
  const total = sum(loads);
  const tolerance = ROUNDING * total;
  let drained = sum(flows);

  const excess = (node: number) => (node === sink ? drained - total : loads[node] - flows[node]);
  function capacity(from: number, to: number): number {
    if (to === sink) return limits.max - flows[from];
    if (from === sink) return flows[to] - limits.min;
    return placement.massIn(placement.mover(from, to), from);
  }
  function cost(from: number, to: number): number {
    if (from !== sink && to !== sink) return placement.moveCost(from, to);
    return capacity(from, to) > tolerance ? 0 : Infinity;
  }
  const accepts = (node: number) => excess(node) < -tolerance;

  /** The path runs from its end back, so no move takes the place of a mover that is yet to go. */
  function send(path: Edge[], start: number): void {
    const capacities = path.map(([from, to]) => capacity(from, to));
    const mass = Math.min(excess(start), -excess(path[0][1]), ...capacities);
    for (const [from, to] of path) {
      if (from !== sink && to !== sink) placement.move(placement.mover(from, to), from, to, mass);
      else {
        const change = to === sink ? mass : -mass;
        flows[Math.min(from, to)] += change;
        drained += change;
      }
    }
  }

  let isFeasible = true;
  for (let start = 0; start <= sink; start++) {
    while (excess(start) > (sink + 1) * tolerance) {
      const path = cheapestPath({ prices, start, cost, accepts });
      isFeasible &&= path !== undefined;
      if (!path) break;
      send(path, start);
    }
  }
  flows.forEach((flow, j) => {
    clusterPrices[j] = limits.min < flow && flow < limits.max ? prices[sink] : prices[j];
  });
  return isFeasible;
}

/** Once split items are whole again, makes any chain of moves that brings loads nearer to the limits. */
function repair(placement: Placement, prices: Float64Array, limits: Limits): void {
  const { k, loads, masses, moveCost: cost } = placement;
  const tolerance = ROUNDING * sum(loads);
  const breach = (load: number) => (load - clamp(load, limits)) ** 2;

  function helps(_: number, path: () => Edge[]): boolean {
    const changes = new Map<number, number>();
    for (const [from, to] of path()) {
      const mass = masses[placement.mover(from, to)];
      changes.set(from, (changes.get(from) ?? 0) - mass).set(to, (changes.get(to) ?? 0) + mass);
    }
    const before = sum([...changes.keys()].map((j) => breach(loads[j])));
    const after = sum([...changes].map(([j, change]) => breach(loads[j] + change)));
    return after < before * (1 - 1e-6);
  }

  for (let start = 0, unchanged = 0; unchanged < k; start = (start + 1) % k) {
    const isBackward = loads[start] < limits.min;
    const path =
      breach(loads[start]) > tolerance ** 2 &&
      cheapestPath({ prices, start, isBackward, reach: REPAIR_REACH, cost, accepts: helps });
    unchanged = path ? 0 : unchanged + 1;
    const moves = (path || []).map(([from, to]) => [placement.mover(from, to), from, to]);
    for (const [item, from, to] of moves) placement.move(item, from, to);
  }
}

function breachOf({ loads }: Placement, limits: Limits): number {
  if (![limits.min, ...loads].every(Number.isInteger)) return 0;
  return sum(loads.map((load) => Math.abs(load - clamp(load, limits))));
}

/** The nearer the prices to start from are to the answer, the less there is to do. */
export function transport(problem: Problem, start?: Float64Array): Transport {
  const { masses, pinned, min, max } = problem;
  let farPrices: Float64Array = new Float64Array(pinned.length);
  let nearPrices: Float64Array = start?.slice() ?? farPrices.slice();
  let usual: Usual | undefined;
  for (let round = 1; ; round++) {
    const costs = round === 1 ? problem.costs : withPrices(problem.costs, farPrices);
    const placement = new Placement(costs, masses, pinned, nearPrices);
    const limits = { min, max: Math.min(max, sum(placement.loads)) };
    const isFeasible = meetLimits(placement, nearPrices, limits);
    placement.round();
    if (isFeasible) repair(placement, nearPrices, limits);

    usual ??= usualItem(placement);
    const breach = breachOf(placement, limits);
    const solved = { placement, farPrices, nearPrices, usualCost: usual.cost, breach, isFeasible };
    const parted = round < MAX_SOLUTIONS && partPrices(solved, usual.cluster);
    if (!parted) return (isFeasible && breach > 0 && auction(problem, solved)) || solved;
    ({ farPrices, nearPrices } = parted);
  }
}
