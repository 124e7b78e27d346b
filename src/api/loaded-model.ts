import { readFileSync } from 'node:fs';
import { createPredictor, type Predictor } from '../engine/predict/predictor.js';
import { fileError } from '../files/system-errors.js';
import { checkModel } from '../model/check.js';
import type { Model } from '../model/model.js';
import { modelsFromJson, pickModel } from './model-json.js';

/** A model's row, which can also label one point at once, with no database. */
export interface LoadedModel extends Model {
  /**
   * The nearest centre to a point: an object by feature name, or a vector of the features laid end
   * to end. The answer is null for a point that the model skips for a missing value.
   */
  readonly predict: Predictor;
}

/** `predict` is not enumerable, so the model still copies, compares and serializes as a row. */
export function loaded(model: Model): LoadedModel {
  let predictor: Predictor | undefined;
  const predict: Predictor = (point) => {
    predictor ??= createPredictor(model);
    return predictor(point);
  };
  return Object.defineProperty({ ...model }, 'predict', { value: predict }) as LoadedModel;
}

export function readJsonModels(path: string | URL): Model[] {
  try {
    return modelsFromJson(readFileSync(path, 'utf8'), String(path));
  } catch (error) {
    throw fileError('read', String(path), error);
  }
}

/**
 * Loads a model without a database: from the path of a JSON export, or from its parsed content.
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
export function loadModel(source: string | URL | object): LoadedModel {
  const isPath = typeof source === 'string' || source instanceof URL;
  return loaded(
    isPath ? pickModel(readJsonModels(source), String(source)) : checkModel(source, 'the object'),
  );
}
