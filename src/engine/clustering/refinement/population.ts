import type { Random } from '../../math/random.js';
import { isBetter, MIN_GAIN, type Plan, type Solution } from './trial.js';

/** A crossover compares all pairs of centres, which is too slow for more than this many. */
const MAX_CROSSED = 500;

/** The best distinct solutions so far. */
export class Population {
  /** The best first. */
  members: Solution[] = [];

  constructor(
    readonly size: number,
    ...first: Solution[]
  ) {
    this.select(first);
  }

  /** Adds solutions, and tells whether that paid. */
  select(solutions: readonly Solution[]): boolean {
    const before = this.members[0]?.cost;
    this.members = [...this.members, ...solutions]
      .filter(({ cost }) => cost < Infinity)
      .sort((a, b) => Number(isBetter(b, a)) - Number(isBetter(a, b)))
      .filter(({ cost }, i, all) => i === 0 || cost > all[i - 1].cost * (1 + MIN_GAIN))
      .slice(0, this.size);
    return this.members[0]?.cost < before * (1 - MIN_GAIN);
  }

  offspring(random: Random): Plan {
    const { members } = this;
    const [centers, others] = [0, 1].map(
      () => members[Math.floor(random() * members.length)].centers,
    );
    // Crossing alone would only deal the members' own centres out again, so half of the children are swaps.
    if (centers !== others && centers.length <= MAX_CROSSED && random() >= 0.5)
      return { kind: 'cross', centers, others };
    const restarts = members.length < this.size && random() < 0.5;
    return restarts ? { kind: 'restart' } : { kind: 'swap', centers };
  }
}
