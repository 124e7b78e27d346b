import { plainMessage } from '../../api/sql-error.js';
import type { StabilityRow } from '../../api/understanding-types.js';
import { isSparse } from '../../model/terms/settings.js';
import type { CountedInput } from './counts.js';
import { DOUBLING_DIMENSIONS } from './sweep.js';

export interface Stability {
  /** One for each cluster, or none if no refit was made. */
  readonly rows: readonly StabilityRow[];
  readonly resamples: number;
  /** Why there are no rows. */
  readonly excuse?: string;
}

const RESAMPLES = { usual: 20, fewest: 5 };
// The refits may take a few seconds. Each costs in proportion to rows × k, and more in many dimensions.
const BUDGET = 3e6;
/** About how many rows `kmeans_stability` refits of a large source. */
const REFITTED = { dense: 4_000, sparse: 20_000, perCluster: 100 };
/** The search of sparse rows makes several trials. */
const SPARSE_COST = 5;

function affordableResamples({ model, counts }: CountedInput): number {
  const [usual, factor] = isSparse(model) ? [REFITTED.sparse, SPARSE_COST] : [REFITTED.dense, 1];
  const rows = Math.min(counts.rows, Math.max(usual, REFITTED.perCluster * model.k));
  const cost = factor * rows * model.k * (1 + counts.width / DOUBLING_DIMENSIONS);
  return Math.min(RESAMPLES.usual, Math.floor(BUDGET / cost));
}

/** Refits on the usual number of resamples if that was asked for, and else on as many as is quick. */
export async function stabilityOf(input: CountedInput, isAsked: boolean): Promise<Stability> {
  const { db, source, model, reading } = input;
  const resamples = isAsked ? RESAMPLES.usual : affordableResamples(input);
  if (resamples < RESAMPLES.fewest) {
    return {
      rows: [],
      resamples,
      excuse: 'the refits would take long. The option stability runs them',
    };
  }
  try {
    return { rows: await db.stability(source, { ...reading, model, resamples }), resamples };
  } catch (error) {
    // Rows that a model can label may still not do to refit it on, and the rest of the page holds.
    if (isAsked || reading.signal?.aborted) throw error;
    return { rows: [], resamples, excuse: plainMessage(error) };
  }
}
