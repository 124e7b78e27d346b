import { basename } from 'node:path';
import type { KMeansDatabase } from '../api/database.js';
import { loadModel } from '../api/loaded-model.js';
import type { Source } from '../api/row-types.js';
import { OptionError } from '../model/errors.js';
import { isGrouped } from '../model/groups.js';
import { rowsOf } from '../model/model.js';
import { gatherGroups } from './data/groups.js';
import { gatherData } from './data/report-data.js';
import type { ReportOptions } from './options.js';
import { groupsPage } from './page/groups.js';
import { page } from './page/page.js';

async function pickModel(db: KMeansDatabase, source: Source, given: ReportOptions['model']) {
  const model = given ?? (typeof source === 'string' ? source : undefined);
  if (model === undefined) throw new OptionError('a source without a name needs a model: pass one');
  return rowsOf(typeof model === 'string' ? await db.loadModel(model) : loadModel(model));
}

export async function render(
  db: KMeansDatabase,
  source: Source,
  options: ReportOptions,
): Promise<string> {
  const { file, signal, onProgress } = options;
  const rows = await pickModel(db, source, options.model);
  const name = typeof source === 'string' ? basename(source) : rows[0].name;
  const titled = { ...options, title: options.title ?? `Clusters in ${name}` };
  const input = { db, source, reading: { file, signal, onProgress } };
  return isGrouped(rows[0])
    ? groupsPage(await gatherGroups(input, rows, titled))
    : page(await gatherData({ ...input, model: rows[0] }, titled));
}
