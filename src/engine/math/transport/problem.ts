import type { Costs, Placement } from './placement.js';

export interface Limits {
  readonly min: number;
  readonly max: number;
}

export interface Problem extends Limits {
  readonly costs: Costs;
  /** Each above 0. */
  readonly masses: Float64Array;
  /** The mass in each cluster that cannot move. */
  readonly pinned: Float64Array;
}

export interface Transport {
  /** Every item is whole in it. Its costs include `farPrices`. */
  readonly placement: Placement;
  /** The part of each price that would take the digits of the rest. Most often all are 0. */
  readonly farPrices: Float64Array;
  /** The rest of each price. `wholePrices` adds the two. */
  readonly nearPrices: Float64Array;
  /** The cost of an item that is no outlier, nor in the cluster of one. */
  readonly usualCost: number;
  /** The mass by which the clusters miss the limits. It is 0 unless masses count rows, since others seldom fit exactly. */
  readonly breach: number;
  /** False if the pinned mass breaks a limit, whatever is done with the items. */
  readonly isFeasible: boolean;
}
