// The rows of the calls that describe a model's columns.
import type { OfGroup } from './row-types.js';

/** A column that a model uses, or that `prepare: 'auto'` left out. */
export interface FeatureRow extends OfGroup {
  readonly column_name: string;
  readonly role:
    | 'number'
    | 'date'
    | 'category'
    | 'list'
    | 'terms'
    | 'place'
    | 'weight'
    | 'group'
    | 'left out';
  /** What was done to it, or why it was left out. */
  readonly detail: string;
  /** Its share of the spread between the centres. Null for a column that is no feature. */
  readonly importance: number | null;
}

/** A centre's value in one dimension. */
export interface CenterValueRow extends OfGroup {
  readonly cluster: number;
  /** The dimension, named as `profile` names it. */
  readonly feature: string;
  /** In the source's units. */
  readonly value: number;
}
