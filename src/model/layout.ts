// Where each feature lies in a row laid end to end. It is worked out once for a fit or a model.

import { positionOf } from './column-names.js';
import { KMeansError } from './errors.js';
import { errors, format } from './messages.js';
import type { Transform } from './model.js';

/** What a model's `transform` says of each feature's size. */
export type Shapes = Pick<Transform, 'lengths' | 'categories'>;

export interface Layout extends Shapes {
  readonly features: readonly string[];
  /** The feature that each dimension comes from. */
  readonly owners: readonly string[];
}

/** A categorical feature whose categories are not given takes one dimension, for its code. */
export function layoutOf(
  features: readonly string[],
  { lengths, categories = [] }: Pick<Shapes, 'lengths'> & Partial<Shapes>,
): Layout {
  const owners = features.flatMap((name, f) =>
    Array(lengths[f] ?? categories[f]?.length ?? 1).fill(name),
  );
  return { features, lengths, categories, owners };
}

/** A name for each dimension: `spend`, `embedding[3]`, `island=Dream`. */
export function dimensionNames({
  features,
  lengths,
  categories,
}: Omit<Layout, 'owners'>): string[] {
  return features.flatMap((name, f) => {
    const length = lengths[f];
    if (length !== null) return Array.from({ length }, (_, at) => `${name}[${at + 1}]`);
    return categories[f]?.map((category) => `${name}=${category}`) ?? [name];
  });
}

export const categoricalFeatures = ({ features, categories }: Omit<Layout, 'owners'>): string[] =>
  features.filter((_, f) => categories[f]);

/** The position among `names` of the feature that an option names, exactly or else in another case. */
export function featureAt(option: string, name: string, names: readonly string[]): number {
  const at = positionOf(name, names);
  if (at < 0) throw new KMeansError(format(errors.notAFeature, option, name, names.join(', ')));
  return at;
}
