import { z } from 'zod';
import { withModel } from '../api/option-checks.js';
import type { Source } from '../api/row-types.js';
import type { SourceOptions } from '../api/source.js';
import { limits } from '../model/limits.js';
import type { ModelValue } from '../model/model.js';
import { optional } from '../model/option-kinds.js';
import type { SweepRow } from '../model/sweep.js';

export interface ReportOptions extends SourceOptions {
  /** A model, or the name of a stored one. By default, the source's name. */
  readonly model?: string | ModelValue;
  /**
   * The other numbers of clusters to compare: a list of them, the rows of an earlier `db.sweep`, or
   * false for none. By default, a range around the model's own, if that is quick and the model
   * has no groups, limits on size or trim.
   */
  readonly sweep?: boolean | readonly number[] | readonly SweepRow[];
  /** The page's heading. By default, it names the source. */
  readonly title?: string;
  /** Further columns of the source to compare the clusters by, such as an outcome. */
  readonly columns?: string | readonly string[];
  /** How many of each cluster's most typical rows to show. By default, none. */
  readonly typical?: number;
  /** Whether to test the clusters by refitting on resamples. By default, if that is quick. */
  readonly stability?: boolean;
  /** Earlier rows to measure drift from, in place of those that the model was fitted on. */
  readonly reference?: Source;
}

export interface WriteReportOptions extends ReportOptions {
  /** The file to write. */
  readonly path: string;
}

const k = z.int().min(1);
const sweepRow = z.object({ k, cost: z.number(), silhouette_divergence: z.number().nullable() });

export const reportOptionsSchema = withModel.extend({
  sweep: optional(
    z.union([z.boolean(), z.array(k).min(1), z.array(sweepRow).min(1)]),
    'true, false, a list of whole numbers of 1 or more, or the rows of a sweep',
  ),
  title: optional(z.string().min(1), 'some text'),
  columns: optional(z.union([z.string(), z.array(z.string())]), 'a column name or a list of them'),
  typical: optional(
    z.int().min(0).max(limits.typicalRows),
    `a whole number from 0 to ${limits.typicalRows}`,
  ),
  stability: optional(z.boolean(), 'true or false'),
  reference: optional(
    z.union([z.string().min(1), z.instanceof(Object)]),
    'a source, such as the name of a table',
  ),
});
