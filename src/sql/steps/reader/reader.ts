import type { Summed } from '../../../engine/predict/group-summary.js';
import { cte, view } from '../../builder/query.js';
import type { Sql } from '../../builder/text.js';

/**
 * The steps of a function of a source and a model that touch every value. Plain SQL and the engine
 * each have them, and the rest of the function is written once. All read the model in `__km_picked`.
 *
 * A function treats a row's `x` as opaque, and only hands it on to these steps. In plain SQL it is
 * the point, and in the engine its number. So the engine may hold a row in any form.
 */
export interface Reader {
  /**
   * Ends in `__km_source_rows`, which must be read once: each row of `source` in order, with its own
   * columns under `passThrough`, its weight `w`, `group_no`, `nearest` (from 1), `distance`, `x` and
   * `model_divergence`. A skipped row has no `nearest`. Its `gaps` are for `noUsableRows`.
   */
  rows(caller: string, summed?: Summed): Sql[];
  /** After `rows`: one row with the `names` and `types` of the source's columns. */
  readonly columns: Sql;
  /**
   * In place of `rows`. Ends in `__km_ranks`: each row of `source` once for each of its nearest
   * clusters, with their `place`, `j` (from 1), `distance` and `probability`. A skipped row stays, as
   * one with none. `__km_settings` gives `n_ranks`, and in `betas` each group's beta.
   */
  ranks(caller: string): Sql[];

  // The rest follow `batchSteps`, whose rows must keep `x`.

  /** The error for a source whose rows are all skipped. They must keep `gaps`. */
  noUsableRows(caller: string): Sql;
  /**
   * Of 'values'. Ends in `__km_moments`: for each `group_no`, `nearest` and dimension `i`, over the
   * rows that have a weight and a value, `n`, the `mass` Σw, the `squared_mass` Σw², `low`, `high`,
   * the `mean`, and the `squares` Σw(v − mean)². All but `n` are NULL if there are no such rows. Under a sparse model, a cluster has only the terms that are in
   * its rows, and the `nearest` 0 stands for all the clusters that lack a term.
   */
  readonly moments: readonly Sql[];
  /**
   * Of 'points'. Ends in `__km_means`: for each `group_no` and `nearest`, `n` and the list `mean`, and
   * of the rows that have a weight, the count `members`, the `mass` and any `weighted_mean`.
   */
  readonly means: readonly Sql[];
  /** After `means`: a table of each row's `group_no`, `nearest` and `square`, its squared distance to `mean`. */
  readonly squares: Sql;
  /**
   * After `__km_scatter`, which sums `squares`. Ends in `__km_divergences`: `group_no` and `w` of each
   * row that has a weight, with its mean divergence from the rest of its cluster, `within`, and from
   * the nearest other, `apart`. Either is NULL if there is nothing to measure.
   */
  readonly divergences: readonly Sql[];
  /** The values of the point `x`, as a list to hash. */
  readonly point: Sql;
  /**
   * Ends in `__km_distances`: `place` and `group_no` of each row of a step, with `within` and `apart`
   * as above, but by Euclidean distance, without weights, and to the rows of `__km_sample`.
   */
  distances(step: string): Sql[];
  /** A table of each row's `w`, `nearest` and `distance` under the `centroids` of a step. There are no groups. */
  relabelled(step: string): Sql;
  /** A true condition. It frees the points once the step, which must be a `cte`, is complete. */
  freeAfter(step: string): Sql;
}

// The steps that the parts of each reader end in, given its query for them.

export const sourceRowsStep = (query: Sql): Sql =>
  view('__km_source_rows', "The source's rows, labelled.", query);

export const ranksStep = (query: Sql): Sql =>
  view(
    '__km_ranks',
    'A row for each of the nearest clusters. A skipped row stays, as one with none.',
    query,
  );

export const momentsStep = (query: Sql): Sql =>
  cte('__km_moments', 'The weighted moments of each value in each cluster.', query);

export const meansStep = (query: Sql): Sql =>
  cte('__km_means', "Each cluster's plain and weighted mean.", query);

export const divergencesStep = (query: Sql): Sql =>
  view(
    '__km_divergences',
    "Each row's mean divergence from its cluster, and from the nearest other.",
    query,
  );

export const distancesStep = (query: Sql): Sql =>
  view(
    '__km_distances',
    "Each row's mean distance to the sample of its cluster, and to that of the nearest other.",
    query,
  );
