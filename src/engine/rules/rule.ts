import type { FitOptions } from '../../model/options.js';
import type { LocalPoints } from '../passes/local-points.js';
import type { Measurement, Passes, PreparedRows, Sample } from '../passes/passes.js';

/** What a rule is made from. Another thread makes the same rule from a copy. */
export interface RuleRequest {
  readonly divergence: string;
  readonly options: FitOptions;
  readonly k: number;
  readonly rows: number;
}

/** A rule for assignment: how rows are given to centres. The search asks it, and never which it is. */
export interface Rule {
  /** Left out of the rule that gives each row to its nearest centre. */
  readonly request?: RuleRequest;
  /** Whether a row's cluster and cost depend on that row alone, so that rows may be moved, merged or drawn freely. */
  readonly isSeparable: boolean;
  /** Whether the cost can rise from one of Lloyd's iterations to the next. */
  readonly costMayRise: boolean;
  /** The most points that a search should sample. */
  readonly maxSample: number;
  /** The most effort that a refinement should spend, given that of a pass over its sample. */
  maxEffort(pass: number): number;
  /** The passes under the rule. They remember each answer as a start for the next, so make them anew for each run. */
  onRows(rows: PreparedRows): Passes;
  onSample(local: LocalPoints): Passes;
  /** The largest of these distances that counts, unless all do. */
  cutoff?(distances: Float64Array, weights: Float64Array): number;
  /** A larger sample to iterate on first, where iterations on all rows are cheap only near their end. */
  lastSample?(rows: PreparedRows): Promise<Sample>;
  warnings(clusters: Measurement): string[];
}

/** Adds one kind of rule to another, if the options ask for it. */
export type RuleKind = (inner: Rule, request: RuleRequest) => Rule | undefined;

export const nearestCenter: Rule = {
  isSeparable: true,
  costMayRise: false,
  maxSample: Infinity,
  maxEffort: () => Infinity,
  onRows: (rows) => rows,
  onSample: (local) => local.passes,
  warnings: () => [],
};
