// Labels rows under a model that has a row for each group.
import { groupFinder, groupValues, isGrouped } from '../../model/groups.js';
import type { Model } from '../../model/model.js';
import type { Batch } from '../kernel/block.js';
import type { RowColumns } from '../transform/usable-rows.js';
import { type BatchPredictor, createBatchPredictor } from './batch-predictor.js';

/** For each feature, the categories of all groups, or null. Then the values of each column of `group_by`. */
export function codedValues(models: readonly Model[]): (string[] | null)[] {
  const categories = models[0].transform.categories.map(
    (names, f) =>
      names && [...new Set(models.flatMap(({ transform }) => transform.categories[f] ?? []))],
  );
  return [...categories, ...groupValues(models)];
}

/** A batch holds codes by `codedValues`, so those of a row's group follow its features. */
function createGroupPredictor(models: readonly Model[], columns: RowColumns): BatchPredictor {
  const coded = codedValues(models);
  const find = groupFinder(models);
  const width = columns.owners.length;
  const predictors = new Map<number, BatchPredictor>();

  function rowsByGroup({ count, width: stride, values }: Batch): Map<number, number[]> {
    const groups = new Map<number, number[]>();
    const codes = new Array<number>(stride - width);
    for (let r = 0; r < count; r++) {
      for (let c = 0; c < codes.length; c++) codes[c] = values[r * stride + width + c];
      const g = find(codes);
      if (g !== undefined && !groups.get(g)?.push(r)) groups.set(g, [r]);
    }
    return groups;
  }

  function select(batch: Batch, rows: number[]): Batch {
    const values = new Float64Array(rows.length * width);
    rows.forEach((r, at) => {
      for (let i = 0; i < width; i++) values[at * width + i] = batch.values[r * batch.width + i];
    });
    const { weights } = batch;
    return {
      count: rows.length,
      width,
      values,
      weights: weights && Float64Array.from(rows, (r) => weights[r]),
    };
  }

  return {
    visit(batch, { run, skip }) {
      for (const [g, rows] of rowsByGroup(batch)) {
        const predictor = predictors.get(g) ?? createBatchPredictor(models[g], columns, coded, g);
        predictors.set(g, predictor);
        predictor.visit(select(batch, rows), {
          run: (own) => run({ ...own, rows: own.rows.map((r) => rows[r]) }),
          skip,
        });
      }
    },
    unload() {
      for (const predictor of predictors.values()) predictor.unload();
    },
  };
}

/** Labels batches under a model's rows, with or without groups. */
export const createModelPredictor = (
  models: readonly Model[],
  columns: RowColumns,
): BatchPredictor =>
  isGrouped(models[0])
    ? createGroupPredictor(models, columns)
    : createBatchPredictor(models[0], columns);
