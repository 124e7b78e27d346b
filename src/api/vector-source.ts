import { KMeansError } from '../model/errors.js';
import type { Model } from '../model/model.js';
import type { AnyRow } from './row-types.js';

/**
 * Bare vectors as rows. For a fit each is the list column `features`. For a model each holds its
 * features laid end to end, and is split into them.
 */
export function rowsFromVectors(vectors: readonly ArrayLike<unknown>[], model?: Model): AnyRow[] {
  if (!model) return vectors.map((features) => ({ features }));
  const { lengths } = model.transform;
  const needed = lengths.reduce<number>((sum, length) => sum + (length ?? 1), 0);
  return vectors.map((vector, index) => {
    if (vector.length !== needed) {
      throw new KMeansError(
        `vector ${index} has ${vector.length} values, but model '${model.name}' needs ${needed}`,
      );
    }
    const values = Array.from(vector);
    const next = (length: number | null) => (length ? values.splice(0, length) : values.shift());
    return Object.fromEntries(model.features.map((name, i) => [name, next(lengths[i])]));
  });
}
