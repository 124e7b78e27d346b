import { type DateKind, datesOf } from '../../model/dates.js';
import { dateReadingOf, isNumericType, isVector, type SourceColumn } from '../../model/features.js';
import { dimensionNames, layoutOf } from '../../model/layout.js';
import type { Model } from '../../model/model.js';
import { isOfPlaces } from '../../model/transform/places.js';

/** One value of a row laid end to end: a number, an item of a list, or one category. */
export interface Dimension {
  /** As `kmeans_profile` spells it. */
  readonly name: string;
  readonly column: string;
  readonly category?: string;
  readonly isLongitude?: boolean;
  /** Given if its values are days. */
  readonly date?: DateKind;
  /** Whether its values are all 0 or 1. */
  readonly isFlag?: boolean;
}

export function dimensionsOf(model: Model): Dimension[] {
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

/** The dimension of a further column that `kmeans_profile` gives this name. */
export function furtherDimension(source: SourceColumn, name: string): Dimension {
  const column = source.name;
  if (name === column) return { name, column, date: dateReadingOf(source)?.kind };
  if (isNumericType(source.type) && isVector(source)) return { name, column };
  return { name, column, category: name.slice(column.length + 1) };
}
