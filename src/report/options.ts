import { inspect } from 'node:util';
import { z } from 'zod';
import type { SourceOptions } from '../api/source.js';
import { OptionError } from '../model/errors.js';
import type { Model } from '../model/model.js';
import type { SweepRow } from '../model/sweep.js';

export interface ReportOptions extends SourceOptions {
  /** A model, or the name of a stored one. By default, the source's name. */
  readonly model?: string | Model;
  /**
   * The other numbers of clusters to compare: a list of them, the rows of an earlier `db.sweep`, or
   * false for none. By default, a range around the model's own, if that is quick.
   */
  readonly sweep?: boolean | readonly number[] | readonly SweepRow[];
  /** The page's heading. By default, it names the source. */
  readonly title?: string;
}

export interface WriteReportOptions extends ReportOptions {
  /** The file to write. */
  readonly path: string;
}

const k = z.int().min(1);
const sweepRow = z.object({ k, cost: z.number(), silhouette_divergence: z.number().nullable() });

/** A schema's description says what a valid value is. */
const own = {
  model: z.union([z.string().min(1), z.object()]).describe("a model or a model's name"),
  sweep: z
    .union([z.boolean(), z.array(k).min(1), z.array(sweepRow).min(1)])
    .describe('true, false, a list of whole numbers of 1 or more, or the rows of a sweep'),
  title: z.string().min(1).describe('some text'),
};

/** The calls that these are passed on to check them. */
const known = [...Object.keys(own), 'file', 'onWarning', 'onProgress', 'signal'];

export function checkReportOptions(options: ReportOptions): void {
  const given: Record<string, unknown> = { ...options };
  const unknown = Object.keys(given).find((name) => !known.includes(name));
  if (unknown) {
    throw new OptionError(`there is no option "${unknown}". The options are: ${known.join(', ')}`);
  }
  for (const [name, schema] of Object.entries(own)) {
    if (schema.nullish().safeParse(given[name]).success) continue;
    const shown = inspect(given[name], { depth: 0, maxArrayLength: 10, breakLength: Infinity });
    throw new OptionError(`${name} must be ${schema.description}, not ${shown}`);
  }
}
