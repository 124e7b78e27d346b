import type { Model } from '../../model/model.js';
import type { Batch, Block } from '../kernel/block.js';
import { indices } from '../math/vectors.js';
import { createExpander } from '../transform/one-hot.js';
import { changesNothing } from '../transform/preparer.js';
import { keepUsable, type RowRules } from '../transform/usable-rows.js';
import { load, unload } from './labelling.js';
import { partsOf } from './model-parts.js';

export interface Predictions {
  /** −1 for a skipped row. */
  readonly clusters: Int32Array;
  readonly distances: Float64Array;
}

/** Labels batches on the kernel. Their category codes are places in the model's own lists. */
export function createBatchPredictor(model: Model, columns: Omit<RowRules, 'missing'>) {
  const parts = partsOf(model);
  const { divergence, prepare, missing } = parts;
  const isPlain = changesNothing(model.transform, divergence);
  const codes = model.transform.categories
    .filter((names) => names !== null)
    .map(({ length }) => ({ size: length, places: indices(length) }));
  const expand = createExpander(columns.owners.length, codes);
  const row = new Float64Array(columns.owners.length);

  function fill(block: Block, { values, width }: Batch, from: number, to: number): void {
    block.count = 0;
    if (isPlain) block.append(values.subarray(from * width, to * width));
    else {
      for (let r = from; r < to; r++) {
        for (let i = 0; i < width; i++) row[i] = values[r * width + i];
        block.append(prepare(expand(row)));
      }
    }
  }

  function predict(batch: Batch): Predictions {
    const clusters = new Int32Array(batch.count);
    const distances = new Float64Array(batch.count);
    const usable = keepUsable(batch, { ...columns, missing }, (skipped) => {
      clusters[skipped] = -1;
    });
    const { block, label } = load(parts);
    let at = 0;
    for (let from = 0; from < usable.count; from += block.capacity) {
      fill(block, usable, from, Math.min(usable.count, from + block.capacity));
      const near = label();
      for (let r = 0; r < block.count; r++, at++) {
        while (clusters[at] < 0) at++;
        clusters[at] = near.labels[r];
        distances[at] = near.distances[r];
      }
    }
    return { clusters, distances };
  }

  return { predict, unload: () => unload(parts) };
}
