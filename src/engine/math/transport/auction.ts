// Items of unequal mass can leave a limit broken once each is whole again, although other prices would
// meet it. An auction looks for those (Bertsekas, 1988): the price of a cluster that is too full rises
// until an item leaves, and that of one too empty falls. Under one kind of limit, no price is moved past
// where it must be, so prices that meet the limit by more than a step are found if there are any.
import { Placement } from './placement.js';
import type { Problem, Transport } from './problem.js';

/**
 * A price goes past a tie by a step, so that no item passes to and fro for ever. The step grows by this
 * share of a usual cost with each round of bids.
 */
const STEP = 0.002;
const MAX_BIDS_PER_CLUSTER = 400;

/** A placement within the limits, in place of one that breaks them, if it can be found. */
export function auction(problem: Problem, solved: Transport): Transport | undefined {
  const { masses, pinned, min, max } = problem;
  const isBroken = (load: number) => load > max || load < min;

  const prices = solved.nearPrices.slice();
  const placement = new Placement(solved.placement.costs, masses, pinned, prices);
  const { k, loads } = placement;

  /** The cheapest move out of a cluster, or into it, and what it costs at these prices. */
  function cheapestMove(j: number, isOut: boolean) {
    let best = { from: j, to: j, cost: Infinity };
    for (let other = 0; other < k; other++) {
      const [from, to] = isOut ? [j, other] : [other, j];
      const cost = placement.moveCost(from, to) + prices[to] - prices[from];
      if (cost < best.cost) best = { from, to, cost };
    }
    return best;
  }

  const changed = new Set<number>();
  for (let bid = 0; bid < MAX_BIDS_PER_CLUSTER * k; bid++) {
    const j = loads.findIndex(isBroken);
    if (j < 0) return { ...solved, placement, nearPrices: prices, breach: 0 };
    const isOut = loads[j] > max;
    const change = cheapestMove(j, isOut).cost + STEP * (1 + bid / k) * solved.usualCost;
    // If there are such prices, then there are some that leave one cluster's price as it was.
    if (change === Infinity || changed.add(j).size === k) break;
    prices[j] += isOut ? change : -change;
    for (let move = cheapestMove(j, isOut); move.cost < 0; move = cheapestMove(j, isOut)) {
      placement.move(placement.mover(move.from, move.to), move.from, move.to);
    }
  }
  return undefined;
}
