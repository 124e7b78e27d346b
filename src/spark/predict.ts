import { posix } from 'node:path';
import { partsOf } from '../engine/predict/labelling.js';
import { OptionError } from '../model/errors.js';
import { checkNamesFree, selectModelColumns } from '../model/features.js';
import { parsePredictOptions } from '../model/function-options.js';
import type { Model } from '../model/model.js';
import { withSession } from './connect/session.js';
import { beyondSpark } from './options.js';
import { identifier } from './passes/expressions.js';
import { arrayLayout, withNearest } from './passes/layout.js';
import { readSource } from './passes/reading.js';
import { openSource } from './passes/source.js';
import { checkDomain, divergenceOnSpark, withPoint, withRaw } from './passes/transform.js';

interface Target {
  /** A Parquet path that Spark can see, where nothing is yet. */
  readonly out: string;
  readonly prediction_col?: string;
  readonly distance_col?: string;
  readonly signal?: AbortSignal;
}

const asFolder = (path: string) => posix.normalize(`${path.replace(/^file:/, '')}/`);

/** Labels a source on the cluster and writes it there. Only the clusters' sizes come back. */
export async function predictOnSpark(
  url: string,
  source: string,
  model: Model,
  { out, signal, ...names }: Target,
): Promise<{ sizes: number[]; skipped: number }> {
  const { prediction_col, distance_col } = parsePredictOptions(names);
  const option = beyondSpark(model);
  if (option) {
    throw new OptionError(
      `Spark cannot label rows with a model that has ${option}: predict in DuckDB`,
    );
  }
  const divergence = divergenceOnSpark(model.divergence);
  const { centers, rules, pipeline } = partsOf(model);
  const { transform } = model;
  if (asFolder(out).startsWith(asFolder(source))) {
    throw new OptionError(`out would change the source ${source}: name a path outside it`);
  }

  return withSession(url, signal, async (session) => {
    const table = await openSource(session, source);
    checkNamesFree(table.columns, { prediction_col, distance_col });
    const selection = selectModelColumns(table.columns, model);
    const { cells, skipped } = await readSource(session, table, selection, rules, transform);
    const raw = withRaw(cells, transform.categories);
    await checkDomain(session, `SELECT * FROM (${raw}) WHERE usable`, pipeline);

    const layout = arrayLayout(centers[0].length, divergence);
    const labelled = `
      SELECT
        original.*,
        if(usable, cluster, NULL) AS ${identifier(prediction_col)},
        if(usable, distance, NULL) AS ${identifier(distance_col)}
      FROM (${withNearest(withPoint(raw, pipeline), layout, centers)})`;
    await session.writeParquet(labelled, out);

    // Spark reads a path as a pattern.
    const written = `parquet.${identifier(out.replace(/[\\*?[\]{}]/g, '\\$&'))}`;
    const counts = await session.query<{ cluster: number | null; size: number }>(
      `SELECT ${identifier(prediction_col)} AS cluster, count(*) AS size FROM ${written} GROUP BY 1`,
    );
    const sizes = centers.map(() => 0);
    for (const { cluster, size } of counts) if (cluster !== null) sizes[cluster] = size;
    return { sizes, skipped };
  });
}
