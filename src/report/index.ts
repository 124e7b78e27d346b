import { writeFile } from 'node:fs/promises';
import type { KMeansDatabase } from '../api/database.js';
import type { AnySchema, Source } from '../api/row-types.js';
import { writeWhole } from '../files/whole.js';
import { parseOptions } from '../model/option-kinds.js';
import { checkDestination } from './destination.js';
import { type ReportOptions, reportOptionsSchema, type WriteReportOptions } from './options.js';

export type { ReportOptions, WriteReportOptions };

/** A report takes its columns from the model, so a schema's types tell it nothing. */
const untyped = (db: object) => db as KMeansDatabase;

/**
 * A page of HTML that shows a model's clusters in the rows of a source. It needs no other file, no
 * script and no network.
 *
 * @example
 * ```ts
 * import { open, renderReport } from 'duckdb-kmeans';
 *
 * const db = await open();
 * const points = [{ x: 1 }, { x: 2 }, { x: 9 }];
 * const page = await renderReport(db, points, { model: await db.fit(points, { k: 2 }) });
 * console.log(page.length);
 * await db.close();
 * ```
 */
export async function renderReport<Schema = AnySchema>(
  db: KMeansDatabase<Schema>,
  source: Source<Schema>,
  options: ReportOptions = {},
): Promise<string> {
  parseOptions(reportOptionsSchema, options);
  // Observable Plot and linkedom are slow to load, and most programs never draw.
  const { render } = await import('./render.js');
  return render(untyped(db), source, options);
}

/**
 * Writes the page of `renderReport` to a file, whole or not at all, and never over its input.
 *
 * @example
 * ```ts
 * import { open, writeReport } from 'duckdb-kmeans';
 *
 * const db = await open();
 * await db.query('CREATE TABLE points AS SELECT i % 3 * 10 + random() AS x FROM range(90) t(i)');
 * await db.fit('points', { k: 3 });
 * await writeReport(db, 'points', { path: 'points.html' });
 * await db.close();
 * ```
 */
export async function writeReport<Schema = AnySchema>(
  db: KMeansDatabase<Schema>,
  source: Source<Schema>,
  options: WriteReportOptions,
): Promise<void> {
  const { path, ...rest } = { ...options };
  await checkDestination(untyped(db), source, path);
  const page = await renderReport(db, source, rest);
  await writeWhole(path, (temporary) => writeFile(temporary, page));
}
