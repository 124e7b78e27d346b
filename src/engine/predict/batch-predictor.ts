import type { Model } from '../../model/model.js';
import type { Batch } from '../kernel/block.js';
import { categoryCodes, createExpander } from '../transform/one-hot.js';
import { changesNothing } from '../transform/preparer.js';
import { keepUsable, type RowColumns } from '../transform/usable-rows.js';
import { areFew, load, nearestByLoop, partsOf, unload } from './labelling.js';

export interface Predictions {
  /** −1 for a skipped row. */
  readonly clusters: Int32Array;
  readonly distances: Float64Array;
}

type Recorder = (cluster: number, distance: number) => void;

export interface BatchPredictor {
  predict(batch: Batch): Predictions;
  /** Frees the kernel's copy of the model. */
  unload(): void;
}

/** Labels batches. Their category codes are places in the lists of `coded`, by default the model's own. */
export function createBatchPredictor(
  model: Model,
  columns: RowColumns,
  coded = model.transform.categories,
): BatchPredictor {
  const parts = partsOf(model);
  const { divergence, centers, prepare, reported, rules } = parts;
  const isPlain = changesNothing(parts.pipeline);
  const codes = model.transform.categories.flatMap((names, f) =>
    names ? categoryCodes(names, coded[f] ?? []) : [],
  );
  const expand = createExpander(columns.owners.length, codes);
  const row = new Float64Array(columns.owners.length);

  function pointAt({ values, width }: Batch, r: number): Float64Array {
    for (let i = 0; i < width; i++) row[i] = values[r * width + i];
    return prepare(expand(row));
  }

  function labelByLoop(batch: Batch, record: Recorder): void {
    for (let r = 0; r < batch.count; r++) {
      const point = pointAt(batch, r);
      const cluster = nearestByLoop(point, parts);
      record(cluster, divergence.distance(point, centers[cluster]));
    }
  }

  function labelOnKernel(batch: Batch, record: Recorder): void {
    const { block, label } = load(parts);
    for (let from = 0; from < batch.count; from += block.capacity) {
      const to = Math.min(batch.count, from + block.capacity);
      block.count = 0;
      if (isPlain) block.append(batch.values.subarray(from * batch.width, to * batch.width));
      else for (let r = from; r < to; r++) block.append(pointAt(batch, r));
      const { labels, distances } = label();
      for (let r = 0; r < block.count; r++) record(labels[r], distances[r]);
    }
  }

  function predict(batch: Batch): Predictions {
    const clusters = new Int32Array(batch.count);
    const distances = new Float64Array(batch.count);
    const usable = keepUsable(batch, { ...columns, ...rules }, (skipped) => {
      clusters[skipped] = -1;
    });
    let at = 0;
    (areFew(usable.count, parts) ? labelByLoop : labelOnKernel)(usable, (cluster, distance) => {
      while (clusters[at] < 0) at++;
      clusters[at] = cluster;
      distances[at++] = reported(distance);
    });
    return { clusters, distances };
  }

  return { predict, unload: () => unload(parts) };
}
