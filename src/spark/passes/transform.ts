// The steps of a model's transform. Each takes a query and adds a column to it.

import type { BuiltInDivergence } from '../../divergences/divergence.js';
import { builtInDivergences } from '../../divergences/index.js';
import { createPreparer } from '../../engine/transform/preparer.js';
import { OptionError } from '../../model/errors.js';
import type { Transform } from '../../model/model.js';
import { stepsIn } from '../../model/transform/index.js';
import type { Pipeline } from '../../model/transform/step.js';
import type { Session } from '../connect/client.js';
import { double, doubles, matrix, NAN, sumOver, text, withColumn } from './expressions.js';

export function divergenceOnSpark(name: string): BuiltInDivergence {
  const divergence = builtInDivergences.find((builtIn) => builtIn.name === name);
  if (divergence) return divergence;
  const known = builtInDivergences.map((builtIn) => `'${builtIn.name}'`).join(', ');
  throw new OptionError(
    `divergence '${name}' has no SQL, so Spark cannot run it: use one of ${known}`,
  );
}

/** Adds `raw`: the row's `numbers`, followed by its `categories` one-hot encoded. */
export function withRaw(query: string, categories: Transform['categories']): string {
  const oneHot = categories
    .filter((names) => names !== null)
    .map(
      (names, f) =>
        `transform(array(${names.map(text)}), c -> coalesce(double(c = categories[${f}]), ${NAN}))`,
    );
  return withColumn(query, 'raw', `concat(${['numbers', ...oneHot]})`);
}

/** Adds a column for each step that `raw` goes through, and gives the last one's name. */
export function applied(query: string, pipeline: Pipeline): [query: string, column: string] {
  return stepsIn(pipeline).reduce<[string, string]>(
    ([rows, column], { spark }, s) => {
      if (!spark) return [rows, column];
      const row = spark(column, pipeline, { doubles, matrix, sumOver });
      return [withColumn(rows, `after${s}`, row), `after${s}`];
    },
    [query, 'raw'],
  );
}

/** Adds `point`: `raw` after the steps, smoothed and normalized as the divergence requires. */
export function withPoint(query: string, pipeline: Pipeline) {
  const { normalize, sql } = divergenceOnSpark(pipeline.divergence);
  const [projected, row] = applied(query, pipeline);
  const smoothed = sql.smooth
    ? `transform(${row}, v -> ${sql.smooth('v', double(pipeline.transform.smoothing))})`
    : row;
  if (!normalize) return withColumn(projected, 'point', smoothed);

  const size =
    normalize === 'sum'
      ? `aggregate(${smoothed}, 0D, (total, x) -> total + x)`
      : `sqrt(aggregate(${smoothed}, 0D, (total, x) -> total + x * x))`;
  const sized = withColumn(projected, 'size', size);
  return withColumn(sized, 'point', `transform(${smoothed}, x -> x / size)`);
}

/** Throws if a row of `query` is outside the divergence's domain. */
export async function checkDomain(
  session: Session,
  query: string,
  pipeline: Pipeline,
): Promise<void> {
  const { domain, smooth, normalize } = divergenceOnSpark(pipeline.divergence);
  const [projected, row] = applied(query, pipeline);
  const faults: string[] = [];
  if (domain) {
    const [below, above] = smooth && pipeline.transform.smoothing === 0 ? ['<=', '>='] : ['<', '>'];
    const isOutside = `v ${below} ${double(domain.min)} OR v ${above} ${double(domain.max)}`;
    faults.push(`exists(${row}, v -> ${isOutside})`);
  }
  if (normalize)
    faults.push(`NOT exists(${row}, v -> ${normalize === 'sum' ? 'v' : 'v * v'} <> 0)`);
  if (faults.length === 0) return;

  const [{ outside }] = await session.query<{ outside: number[] | null }>(`
    SELECT min(raw) AS outside
    FROM (${projected})
    WHERE ${faults.join(' OR ')}`);
  // The engine's own transform throws for this row, with the message that DuckDB would give.
  if (outside) createPreparer(pipeline)(Float64Array.from(outside));
}
