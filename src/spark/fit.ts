import type { Observer } from '../engine/clustering/progress.js';
import { fitModel } from '../engine/fit/fit.js';
import type { FitRequest } from '../engine/fit/prepare-fit.js';
import { missingRules } from '../engine/transform/usable-rows.js';
import { KMeansError } from '../model/errors.js';
import { selectColumns, withColumnNames } from '../model/features.js';
import { errors, format } from '../model/messages.js';
import type { Model } from '../model/model.js';
import { checkLike, checkStart } from '../model/option-rules.js';
import type { FitOptions } from '../model/options.js';
import { withSession } from './connect/session.js';
import { checkFitOnSpark, checkNoDates } from './options.js';
import { findDoubtfulColumns } from './passes/doubtful-columns.js';
import { findCategories, rawRows } from './passes/raw-rows.js';
import { allSkipped, readSource } from './passes/reading.js';
import { openSource } from './passes/source.js';
import { divergenceOnSpark } from './passes/transform.js';

/**
 * Fits a table or Parquet path that the Spark Connect server at `url` can see. The algorithm runs
 * here and each of its passes there, so only sums and samples leave the cluster.
 */
export async function fitOnSpark(
  url: string,
  source: string,
  options: FitOptions,
  { start, like, ...observer }: Observer & Pick<FitRequest, 'start' | 'like'> = {},
): Promise<Model> {
  checkStart(options, start);
  checkFitOnSpark(options, start);
  if (like) checkLike(like);
  // This refuses a divergence that has no SQL before any work.
  divergenceOnSpark(start?.divergence ?? options.divergence);

  return withSession(url, observer.signal, async (session) => {
    observer.onProgress?.({ phase: 'reading', done: 0 });
    const table = await openSource(session, source);
    const selection = selectColumns(table.columns, options, start);
    checkNoDates(selection);
    const features = [...selection.numeric, ...selection.categorical].map(({ name }) => name);
    const rules = missingRules(features, options, start);
    const reading = await readSource(session, table, selection, rules, start?.transform);
    if (reading.rows === 0) throw await allSkipped(session, reading, selection.weight?.name);
    if (!reading.meanWeight) throw new KMeansError(format(errors.noWeight, options.weight ?? ''));
    observer.onProgress?.({ phase: 'reading', done: reading.rows + reading.skipped });

    const categories =
      start?.transform.categories ?? (await findCategories(session, reading, selection));
    const raw = {
      ...rawRows(session, reading, categories),
      ...(await findDoubtfulColumns(session, table, selection)),
    };
    const named = withColumnNames(options, selection);
    return fitModel(raw, { source, options: named, start, like, strategy: 'spark' }, observer);
  });
}
