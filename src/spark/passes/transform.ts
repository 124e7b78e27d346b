// The steps of a model's transform. Each takes a query and adds a column to it.

import type { BuiltInDivergence } from '../../divergences/divergence.js';
import { builtInDivergences } from '../../divergences/index.js';
import { createPreparer } from '../../engine/transform/preparer.js';
import { OptionError } from '../../model/errors.js';
import type { Transform } from '../../model/model.js';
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

/** Adds `scaled`: `raw` with its missing values filled in, and then scaled. */
export function withScaled(query: string, { fill, shift, scale }: Transform): string {
  let row = 'raw';
  if (fill) row = `transform(${row}, (v, i) -> nanvl(v, ${doubles(fill)}[i]))`;
  if (shift && scale) {
    // Dividing by 0 gives NULL. Only a feature of weight 0 can still be NaN.
    const quotient = `(v - ${doubles(shift)}[i]) / ${doubles(scale)}[i]`;
    row = `transform(${row}, (v, i) -> nanvl(coalesce(${quotient}, 0D), 0D))`;
  }
  return withColumn(query, 'scaled', row);
}

/** Adds `projected`: `scaled` on the principal components, if the transform has any. */
function withProjected(query: string, transform: Transform): string {
  const { components, pca_mean: mean } = transform;
  const scaled = withScaled(query, transform);
  if (!components) return withColumn(scaled, 'projected', 'scaled');
  const centered = (i: string) => `scaled[${i}]${mean ? ` - ${doubles(mean)}[${i}]` : ''}`;
  const dot = sumOver(components[0].length, (i) => `axis[${i}] * (${centered(i)})`);
  return withColumn(scaled, 'projected', `transform(${matrix(components)}, axis -> ${dot})`);
}

/** Adds `point`: `projected`, smoothed and normalized as the divergence requires. */
export function withPoint(query: string, transform: Transform, divergence: BuiltInDivergence) {
  const { normalize, sql } = divergence;
  const smoothed = sql.smooth
    ? `transform(projected, v -> ${sql.smooth('v', double(transform.smoothing))})`
    : 'projected';
  const projected = withProjected(query, transform);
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
  { features, transform }: { features: readonly string[]; transform: Transform },
  divergence: BuiltInDivergence,
): Promise<void> {
  const { domain, smooth, normalize } = divergence;
  const faults: string[] = [];
  if (domain) {
    const [below, above] = smooth && transform.smoothing === 0 ? ['<=', '>='] : ['<', '>'];
    const isOutside = `v ${below} ${double(domain.min)} OR v ${above} ${double(domain.max)}`;
    faults.push(`exists(projected, v -> ${isOutside})`);
  }
  if (normalize)
    faults.push(`NOT exists(projected, v -> ${normalize === 'sum' ? 'v' : 'v * v'} <> 0)`);
  if (faults.length === 0) return;

  const [{ outside }] = await session.query<{ outside: number[] | null }>(`
    SELECT min(raw) AS outside
    FROM (${withProjected(query, transform)})
    WHERE ${faults.join(' OR ')}`);
  // The engine's own transform throws for this row, with the message that DuckDB would give.
  if (outside)
    createPreparer(features, { ...transform, logged: [] }, divergence)(Float64Array.from(outside));
}
