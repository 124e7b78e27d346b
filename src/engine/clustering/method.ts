// Which stages a refined search takes. All is decided by estimates of work, in the units of `passEffort`.
import { passEffort, repeatEffort } from '../passes/effort.js';
import { USUAL_PASSES } from './refinement/budget.js';
import { isSampled, sampleSize } from './sampling.js';
import type { RuledSearch } from './search-request.js';

/** About a second of two threads, which a search may spend on the way that finds lower minima. */
const ALLOWANCE = 2e9;
/** The passes over all rows that Lloyd's algorithm takes from a sample's centres, and that mini-batches take. */
const LLOYD_PASSES = 40;
const MINI_BATCH_PASSES = 6;
/** A sample that only gives seeds has so many points. */
const SEEDING_POINTS = { least: 4_096, perCluster: 4 };
/** It is drawn by a rough clustering with a centre for so many clusters, whose pass then costs little. */
const CLUSTERS_PER_ROUGH_CENTER = 64;
/** An iteration pays if it saves this share of the cost for each unit of its effort, or saves the larger share. */
const PAYS = { perEffort: 1e-12, always: 3e-4 };

export interface Method {
  readonly sampleSize: number;
  /** The most centres of the rough clustering that the sample is drawn by. */
  readonly roughK: number;
  /** Whether a plain run on all rows would cost more than all of the refinement. */
  readonly isLarge: boolean;
  readonly refinesSample: boolean;
  readonly usesMiniBatches: boolean;
  /** The share of the cost that an iteration on a large source must save, to be worth another. */
  readonly minGain: number;
}

export function methodFor({ rows, rule }: RuledSearch, k: number, refines: boolean): Method {
  const width = rows.variances.length;
  const size = Math.min(sampleSize(rows, k), rule.maxSample);
  const iteration = repeatEffort(rows.rows, k, width);
  const refinement = USUAL_PASSES * repeatEffort(Math.min(size, rows.rows), k, width);
  const miniBatches = MINI_BATCH_PASSES * passEffort(rows.rows, k, width);

  const mayBatch = refines && k > 1 && rule.isSeparable && rows.run !== undefined;
  const refinesSample = !mayBatch || refinement <= ALLOWANCE;
  const isLarge = !refinesSample || isSampled(rows, size);
  const isLloydDearer = LLOYD_PASSES * iteration > miniBatches + ALLOWANCE;
  const seeding = Math.max(SEEDING_POINTS.least, SEEDING_POINTS.perCluster * k);
  return {
    sampleSize: refinesSample ? size : Math.min(size, seeding),
    roughK: refinesSample ? k : Math.max(1, Math.floor(k / CLUSTERS_PER_ROUGH_CENTER)),
    isLarge,
    refinesSample,
    usesMiniBatches: mayBatch && isLarge && (!refinesSample || isLloydDearer),
    minGain: Math.min(PAYS.always, PAYS.perEffort * iteration),
  };
}
