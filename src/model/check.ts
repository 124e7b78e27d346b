// A model that comes from outside is checked whole, so that nothing later has to doubt it.

import { z } from 'zod';
import { KMeansError } from './errors.js';
import { FORMAT_VERSION } from './format-version.js';
import { groupColumns, groupOf } from './groups.js';
import { limits } from './limits.js';
import { errors, format } from './messages.js';
import { type Model, modelSchema } from './model.js';
import { newestModel } from './model-rows.js';
import { pricesOf } from './prices.js';
import { isSparse, SPARSE_DIVERGENCES, vocabularyOf } from './terms/settings.js';
import { fromMicroseconds, toMicroseconds } from './timestamp.js';
import { pipelineOf, pointWidth, steps } from './transform/index.js';

const versioned = z.object({ name: z.unknown().optional(), format_version: z.int() });

function isFiniteList(list: unknown): boolean {
  if (!Array.isArray(list)) return false;
  for (let i = 0; i < list.length; i++) if (!Number.isFinite(list[i])) return false;
  return true;
}

/** The schema takes a second for millions of values, so it sees the centres only to name a fault. */
const quickSchema = modelSchema.extend({
  centers: z.array(z.custom<number[]>(isFiniteList).transform((center) => center.slice())).min(1),
});

type Lengths = [what: string, values: ArrayLike<unknown> | null | undefined, length: number];

function wrongLength(model: Model): string | undefined {
  const { k, features, transform } = model;
  const mismatch = (expected: Lengths[]) => {
    const found = expected.find(([, values, length]) => values && values.length !== length);
    return found && `${found[0]} has a length of ${found[1]?.length} where ${found[2]} is needed`;
  };
  const layout = mismatch([
    ['transform.lengths', transform.lengths, features.length],
    ['transform.categories', transform.categories, features.length],
  ]);
  if (layout) return layout;
  if (transform.lengths.some((length) => length !== null && length > limits.dimensions)) {
    return `transform.lengths passes the limit of ${limits.dimensions}`;
  }
  const pipeline = pipelineOf(model);
  const [inputs, outputs] = [pipeline.layout.owners.length, pointWidth(pipeline)];
  if (isSparse(model) && !SPARSE_DIVERGENCES.includes(model.divergence)) {
    return `sparse rows cannot have divergence '${model.divergence}'`;
  }
  const prices = pricesOf(model);
  if (prices && !prices.every(Number.isFinite)) return 'a price is not a finite number';
  return mismatch([
    ...(['centers', 'sizes', 'weights', 'costs'] as const).map(
      (field): Lengths => [field, model[field], k],
    ),
    ...steps
      .flatMap((step) => step.lists?.(transform) ?? [])
      .map((list): Lengths => [...list, inputs]),
    ['the list of prices', prices, k],
    ['the list idf', vocabularyOf(model).idf, inputs],
    ['the group', groupOf(model), groupColumns(model).length],
    ...model.centers.map((center): Lengths => ['a centre', center, outputs]),
  ]);
}

/** `origin` says in an error where the value came from. */
export function checkModel(value: unknown, origin: string): Model {
  const damaged = (reason: string) => new KMeansError(`${origin} is not a whole model: ${reason}`);
  const header = versioned.safeParse(value).data;
  if (!header) throw damaged('it has no format_version');
  if (header.format_version > FORMAT_VERSION) {
    const { name, format_version } = header;
    throw new KMeansError(format(errors.newerFormat, String(name), format_version, FORMAT_VERSION));
  }
  const quick = quickSchema.safeParse(value);
  const parsed = quick.success ? quick : modelSchema.safeParse(value);
  if (!parsed.success) {
    const [{ path, message }] = parsed.error.issues;
    throw damaged(`${z.core.toDotPath(path)}: ${message.replace('Invalid input: ', '')}`);
  }
  const wrong = wrongLength(parsed.data);
  if (wrong) throw damaged(wrong);
  // One instant has one spelling, so that a model equals itself after any round trip.
  return { ...parsed.data, fitted_at: fromMicroseconds(toMicroseconds(parsed.data.fitted_at)) };
}

export const checkStoredModel = (row: Model): Model => checkModel(row, `'${row.name}'`);

/** Checks a model's row, or a list of the rows of its groups. */
export function checkRows(value: unknown, origin: string): Model[] {
  const rows = [value].flat().map((row) => checkModel(row, origin));
  if (rows.length > 0 && newestModel(rows).length === rows.length) return rows;
  throw new KMeansError(
    `${origin} is not one model: give one row, or the rows of one fit's groups`,
  );
}
