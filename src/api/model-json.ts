import { checkModel } from '../model/check.js';
import { KMeansError, messageOf } from '../model/errors.js';
import { withIsoTimestamp } from '../model/json.js';
import type { Model } from '../model/model.js';
import { newestModel } from '../model/model-rows.js';

/** Reads one model, or a list of rows of `kmeans_models`. */
export function modelsFromJson(text: string, origin: string): Model[] {
  let value: unknown;
  try {
    value = JSON.parse(text.replace(/^\uFEFF/, ''));
  } catch (error) {
    throw new KMeansError(`${origin} is damaged, or not a model: ${messageOf(error)}`);
  }
  return [value].flat().map((row) => checkModel(withIsoTimestamp(row), origin));
}

/** The rows of the newest model of a file's only name, or of `name` if the file has several. */
export function pickModel(models: readonly Model[], origin: string, name?: string): Model[] {
  if (models.length === 0) throw new KMeansError(`${origin} holds no model`);
  const names = [...new Set(models.map((model) => model.name))];
  const candidates = names.length === 1 ? models : models.filter((model) => model.name === name);
  if (candidates.length === 0) {
    throw new KMeansError(`${origin} holds several models: name one of ${names.join(', ')}`);
  }
  return newestModel(candidates);
}
