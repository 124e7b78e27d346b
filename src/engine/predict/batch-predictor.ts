import type { Model } from '../../model/model.js';
import type { Batch } from '../kernel/block.js';
import { categoryCodes, createExpander } from '../transform/one-hot.js';
import { changesNothing } from '../transform/preparer.js';
import { keepUsable, type RowColumns } from '../transform/usable-rows.js';
import {
  blockRows,
  type Labels,
  labelPoints,
  type ModelParts,
  partsOf,
  unload,
} from './labelling.js';

/** Some usable rows of one group, as points with their labels. It is valid only during its visit. */
export interface Run extends Labels {
  /** The position of the group's row in the model. */
  readonly group: number;
  readonly parts: ModelParts;
  /** Each row's position in the batch. */
  readonly rows: Int32Array;
  /** Laid end to end. */
  readonly points: Float64Array;
  /** A missing weight is NaN. */
  weight(r: number): number;
  /** A row laid end to end, before any step of the transform. The next call may reuse the array. */
  values(r: number): Float64Array;
}

export interface RunVisitor {
  run(run: Run): void;
  /** Hears of a row that is skipped for a missing value, while the batch still holds it. */
  skip?(batch: Batch, r: number, parts: ModelParts): void;
}

export interface BatchPredictor {
  /** Labels the usable rows. It may write over the batch. */
  visit(batch: Batch, visitor: RunVisitor): void;
  /** Frees the kernel's copy of the model. */
  unload(): void;
}

/** Labels batches. Their category codes are places in the lists of `coded`, by default the model's own. */
export function createBatchPredictor(
  model: Model,
  columns: RowColumns,
  coded = model.transform.categories,
  group = 0,
): BatchPredictor {
  const parts = partsOf(model);
  const isPlain = changesNothing(parts.pipeline);
  const codes = model.transform.categories.flatMap((names, f) =>
    names ? categoryCodes(names, coded[f] ?? []) : [],
  );
  const expand = createExpander(columns.owners.length, codes);
  const width = parts.centers[0].length;

  function runOf(usable: Batch, from: number, rows: Int32Array): Run {
    const all = usable.values.subarray(from * usable.width, (from + rows.length) * usable.width);
    const given = all instanceof Float64Array ? all : new Float64Array(all);
    const values = (r: number) => expand(given.subarray(r * usable.width, (r + 1) * usable.width));
    const points = isPlain ? given : new Float64Array(rows.length * width);
    if (!isPlain)
      for (let r = 0; r < rows.length; r++) points.set(parts.prepare(values(r)), r * width);
    const weight = (r: number) => usable.weights?.[from + r] ?? 1;
    return { group, parts, rows, points, weight, values, ...labelPoints(points, parts) };
  }

  function visit(batch: Batch, visitor: RunVisitor): void {
    const isSkipped = new Uint8Array(batch.count);
    const usable = keepUsable(batch, { ...columns, ...parts.rules }, (r) => {
      isSkipped[r] = 1;
      visitor.skip?.(batch, r, parts);
    });
    const rows = new Int32Array(usable.count);
    for (let r = 0, at = 0; r < batch.count; r++) if (!isSkipped[r]) rows[at++] = r;
    for (let from = 0; from < usable.count; from += blockRows(width)) {
      visitor.run(runOf(usable, from, rows.subarray(from, from + blockRows(width))));
    }
  }

  return { visit, unload: () => unload(parts) };
}

/** Each row's cluster, and its distance as a user is shown it. A skipped row gets the cluster −1. */
export function predictBatch(predictor: BatchPredictor, batch: Batch): Labels {
  const clusters = new Int32Array(batch.count).fill(-1);
  const distances = new Float64Array(batch.count);
  predictor.visit(batch, {
    run(run) {
      for (let r = 0; r < run.rows.length; r++) {
        clusters[run.rows[r]] = run.clusters[r];
        distances[run.rows[r]] = run.parts.reported(run.distances[r]);
      }
    },
  });
  return { clusters, distances };
}
