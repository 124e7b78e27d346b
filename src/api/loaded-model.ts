import { readFileSync } from 'node:fs';
import { createPredictor, type Predictor } from '../engine/predict/predictor.js';
import { fileError } from '../files/system-errors.js';
import { checkRows } from '../model/check.js';
import { isGrouped } from '../model/groups.js';
import type { Model } from '../model/model.js';
import { modelsFromJson, pickModel } from './model-json.js';
import { createDateReader } from './point-dates.js';

interface Predicting {
  /**
   * The nearest centre to a point: an object by feature name, or a vector of the features laid end
   * to end. The answer is null for a point that the model skips for a missing value, or whose group
   * it has not seen. A feature of dates takes a `Date`, text or a number of days.
   */
  readonly predict: Predictor;
}

/** A model's row, which can also label one point at once, with no database. */
export interface LoadedModel extends Model, Predicting {}

/** A model that was fitted with `group_by`: a row for each group. */
export interface LoadedGroups extends ReadonlyArray<LoadedModel>, Predicting {
  readonly name: string;
}

/** `predict` is not enumerable, so the model still copies, compares and serializes as it did. */
function predicting<Value extends object>(
  value: Value,
  rows: readonly Model[],
): Value & Predicting {
  let predictor: Predictor | undefined;
  const readDates = createDateReader(rows[0]);
  const predict: Predictor = (point) => {
    predictor ??= createPredictor(rows);
    return predictor(readDates(point));
  };
  return Object.defineProperty(value, 'predict', { value: predict }) as Value & Predicting;
}

export const loadedRow = (row: Model): LoadedModel => predicting({ ...row }, [row]);

export type Loaded = LoadedModel | LoadedGroups;

/** The caller says which kind of model it expects, since only the rows can tell. */
export function loaded<Kind extends Loaded = Loaded>(rows: readonly Model[]): Kind {
  if (!isGrouped(rows[0])) return loadedRow(rows[0]) as Kind;
  const groups = Object.defineProperty(rows.map(loadedRow), 'name', { value: rows[0].name });
  return predicting(groups, rows) as unknown as Kind;
}

export function readJsonModels(path: string | URL): Model[] {
  try {
    return modelsFromJson(readFileSync(path, 'utf8'), String(path));
  } catch (error) {
    throw fileError('read', String(path), error);
  }
}

/**
 * Loads a model without a database: from the path of a JSON export, or from its parsed content. For
 * one that was fitted with `group_by`, give `LoadedGroups` as the type.
 *
 * @example
 * ```ts
 * import { loadModel, open } from 'duckdb-kmeans';
 *
 * const db = await open();
 * await db.fit([{ x: 1 }, { x: 2 }, { x: 9 }], { k: 2, name: 'line' });
 * await db.exportModel('line', 'line.json');
 * await db.close();
 *
 * console.log(loadModel('line.json').predict({ x: 8 })); // { cluster: 1, distance: 1 }
 * ```
 */
export function loadModel<Kind extends Loaded = LoadedModel>(
  source: string | URL | object,
): NoInfer<Kind> {
  const isPath = typeof source === 'string' || source instanceof URL;
  return loaded<Kind>(
    isPath ? pickModel(readJsonModels(source), String(source)) : checkRows(source, 'the object'),
  );
}
