// The options and results of the calls that name, describe, test and watch a model's clusters.
import type { z } from 'zod';
import type { describeOptionsSchema, stabilityOptionsSchema } from '../model/study-options.js';
import type { nameOptionsSchema } from '../sql/functions/name.js';
import type { ModelOptions } from './option-types.js';
import type { CallOptions } from './pool.js';
import type { OfGroup, Source } from './row-types.js';

export interface NameOptions extends CallOptions, z.input<typeof nameOptionsSchema> {
  /** The table that holds the model. By default, `kmeans_models`. */
  readonly model_table?: string;
}

/** The option of `predict` and `anomalies` that adds the clusters' names. */
export interface NameColumn<Name extends string = string> {
  /** The name of a last column, which holds the name of each row's cluster. */
  readonly name_col?: Name;
}

export interface DescribeOptions extends ModelOptions, z.input<typeof describeOptionsSchema> {}

export interface StabilityOptions extends ModelOptions, z.input<typeof stabilityOptionsSchema> {}

export interface DriftOptions extends ModelOptions {
  /** Earlier rows, which stand in for those that the model was fitted on. */
  readonly reference?: Source;
}

interface OfCluster extends OfGroup {
  readonly cluster: number;
  /** From `name`, or else such as `Cluster 2`. */
  readonly name: string;
}

/** A row of `kmeans_describe`. */
export interface DescriptionRow extends OfCluster {
  readonly n_rows: number;
  readonly share: number;
  readonly summary: string;
  /** A SQL condition on the source's columns, or null if there is no readable one. */
  readonly rule: string | null;
  /** The share of the rows that meet the rule that are in the cluster. */
  readonly rule_precision: number | null;
  /** The share of the cluster's rows that meet the rule. */
  readonly rule_recall: number | null;
}

/** A row of `kmeans_stability`. A cluster that has no rows in the source has no score. */
export interface StabilityRow extends OfCluster {
  readonly jaccard: number | null;
  readonly verdict: 'stable' | 'doubtful' | 'unstable' | null;
}

/** A row of `kmeans_drift`. */
export interface DriftRow extends OfGroup {
  readonly subject: 'shares' | 'distances' | 'unseen' | 'missing' | 'values';
  /** Null for the shares and the distances. */
  readonly feature: string | null;
  /** Null if there is nothing to compare. */
  readonly score: number | null;
  readonly drifted: boolean;
  readonly detail: string;
}
