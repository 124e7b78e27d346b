import { existsSync } from 'node:fs';
import { sql } from 'kysely';
import type { KMeansDatabase } from '../api/database.js';
import type { Source } from '../api/row-types.js';
import { formatByName, isFilePath, isUrl } from '../files/format.js';
import { refuseOverwrite } from '../files/overwrite.js';
import { writableTarget } from '../files/whole.js';
import { OptionError } from '../model/errors.js';

async function inputFiles(db: KMeansDatabase, source: Source): Promise<string[]> {
  if (typeof source !== 'string' || !isFilePath(source) || isUrl(source)) return [];
  if (existsSync(source)) return [source];
  const found = await db.query(sql<{ file: string }>`SELECT file FROM glob(${source})`);
  return found.map(({ file }) => file);
}

/** Refuses, before any work, a path that cannot be written or that holds data. */
export async function checkDestination(
  db: KMeansDatabase,
  source: Source,
  path: string,
): Promise<void> {
  if (typeof path !== 'string' || path === '') {
    throw new OptionError("path must name the file to write, such as 'report.html'");
  }
  const inputs = await inputFiles(db, source);
  const connection = await db.connect();
  await refuseOverwrite(connection, path, inputs).finally(() => connection.closeSync());
  // A view or a query can read files that are not among the inputs.
  if (formatByName(path)) {
    throw new OptionError(`${path} is the name of a data file: end a report's name in .html`);
  }
  await writableTarget(path);
}
