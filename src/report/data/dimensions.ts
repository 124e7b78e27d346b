import { type DateKind, datesOf } from '../../model/dates.js';
import { dateReadingOf, isNumericType, isVector, type SourceColumn } from '../../model/features.js';
import { dimensionNames, layoutOf } from '../../model/layout.js';
import type { Model } from '../../model/model.js';
import { isSparse } from '../../model/terms/settings.js';
import { isOfPlaces } from '../../model/transform/places.js';

/** One value of a row laid end to end: a number, an item of a list, one category, or a term. */
export interface Dimension {
  /** As `kmeans_profile` spells it. */
  readonly name: string;
  readonly column: string;
  readonly category?: string;
  readonly term?: string;
  readonly isLongitude?: boolean;
  /** Given if its values are days. */
  readonly date?: DateKind;
  /** Whether its values are all 0 or 1. */
  readonly isFlag?: boolean;
}

/** A sparse model has too many to list: see `termsAmong`. */
export function dimensionsOf(model: Model): Dimension[] {
  if (isSparse(model)) return [];
  const { features, transform, divergence } = model;
  const dates = datesOf(model);
  const names = dimensionNames(layoutOf(features, transform));
  return features
    .flatMap((column, f): Omit<Dimension, 'name'>[] => {
      const [length, categories] = [transform.lengths[f], transform.categories[f]];
      if (categories) return categories.map((category) => ({ column, category }));
      if (length) return Array(length).fill({ column });
      return [{ column, date: dates[f]?.kind, isLongitude: isOfPlaces(divergence) && f === 1 }];
    })
    .map((dimension, i) => ({ ...dimension, name: names[i] }));
}

/** The dimensions of a sparse model that these rows of its profile name. */
export function termsAmong(
  { features: [column] }: Model,
  rows: readonly { feature: string; further: number | null }[],
): Dimension[] {
  const names = new Set(
    rows.filter(({ further }) => further === null).map(({ feature }) => feature),
  );
  return [...names].map((name) => ({ name, column, term: name.slice(column.length + 1) }));
}

/** The dimension of a further column that `kmeans_profile` gives this name. */
export function furtherDimension(source: SourceColumn, name: string): Dimension {
  const column = source.name;
  if (name === column) return { name, column, date: dateReadingOf(source)?.kind };
  if (isNumericType(source.type) && isVector(source)) return { name, column };
  return { name, column, category: name.slice(column.length + 1) };
}
