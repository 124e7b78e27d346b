// The calls that run on Spark. Its client is loaded only when one is made.

import { OptionError } from '../model/errors.js';
import type { Model } from '../model/model.js';
import type { FitOptions } from '../model/options.js';
import { isNumberedLikeItself } from '../sql/hosted/fit.js';
import type { Host } from '../udf/node/host.js';
import type { CallScope } from './call-scope.js';
import { modelChoice } from './calls.js';
import type { SparkPrediction, SparkPredictOptions } from './option-types.js';
import type { CallOptions } from './pool.js';
import type { Source } from './row-types.js';
import { findModel, hasModel } from './stored-models.js';

function sparkSource(source: Source): string {
  if (typeof source === 'string' && source) return source;
  throw new OptionError('with spark, the source must be a table or a path that Spark can see');
}

export async function sparkFit(
  host: Host,
  scope: CallScope,
  address: string,
  source: Source,
  options: FitOptions,
  { onProgress }: CallOptions,
): Promise<Model[]> {
  const { fitOnSpark } = await import('../spark/fit.js');
  const find = async (model?: string) =>
    model ? (await findModel(scope, 'kmeans_fit', { model }))[0] : undefined;
  const isFirst =
    isNumberedLikeItself(options, sparkSource(source)) &&
    !(await hasModel(scope, String(options.number_like)));
  const fitting = isFirst ? { ...options, number_like: undefined } : options;
  const [start, like] = [await find(fitting.start_from), await find(fitting.number_like)];
  const context = { start, like, onProgress, signal: scope.signal };
  const model = await fitOnSpark(address, sparkSource(source), fitting, context);
  return options.save ? host.save(scope.connection, [model]) : [model];
}

export async function sparkPredict(
  scope: CallScope,
  source: Source,
  options: SparkPredictOptions,
): Promise<SparkPrediction> {
  const { predictOnSpark } = await import('../spark/predict.js');
  const { spark, out, prediction_col, distance_col } = options;
  const [model] = await findModel(scope, 'kmeans_predict', modelChoice(source, options));
  const target = { out, prediction_col, distance_col, signal: scope.signal };
  return predictOnSpark(spark, sparkSource(source), model, target);
}
