// Moves a model to and from Parquet, JSON and Spark's folders.
import { stat, writeFile } from 'node:fs/promises';
import { quotedString } from '@duckdb/node-api';
import { extensionOf, formatByName, isGzipName } from '../files/format.js';
import { firstBytes, pathLiteral } from '../files/locate.js';
import { refuseOverwrite } from '../files/overwrite.js';
import { fileError } from '../files/system-errors.js';
import { writeWhole } from '../files/whole.js';
import { KMeansError, OptionError } from '../model/errors.js';
import { toJson } from '../model/json.js';
import type { Model } from '../model/model.js';
import type { CallScope } from './call-scope.js';
import { loaded, readJsonModels } from './loaded-model.js';
import { modelsFromJson, pickModel } from './model-json.js';
import { plainMessage } from './sql-error.js';
import { stageModel } from './stored-models.js';

export type ModelFormat = 'parquet' | 'json' | 'spark';

export function formatToWrite(path: string): ModelFormat {
  const format = extensionOf(path) === '' ? 'parquet' : formatByName(path);
  if (!isGzipName(path) && (format === 'parquet' || format === 'json')) return format;
  throw new OptionError(
    `cannot tell the format of ${path}: end it in .parquet or .json, or give the format`,
  );
}

export async function writeModel(
  scope: CallScope,
  rows: readonly Model[],
  path: string,
  format: ModelFormat,
): Promise<void> {
  const { connection } = scope;
  await refuseOverwrite(connection, path);
  if (format === 'spark') {
    const { writeSparkModel } = await import('../spark/model-export.js');
    return writeSparkModel(connection, rows[0], path);
  }
  await writeWhole(path, async (temporary) => {
    if (format === 'json') return writeFile(temporary, `${toJson(loaded(rows))}\n`);
    const table = await stageModel(scope, rows);
    await connection.run(`COPY ${table} TO ${quotedString(temporary)} (FORMAT parquet)`);
  });
}

async function formatToRead(path: string): Promise<ModelFormat> {
  if ((await stat(path)).isDirectory()) return 'spark';
  return (await firstBytes(path)).startsWith('PAR1') ? 'parquet' : 'json';
}

/** By way of JSON, so that a file with the wrong columns meets the same checks as any other. */
async function readParquetModels({ connection }: CallScope, path: string): Promise<Model[]> {
  const query = `SELECT to_json(list(model)) FROM read_parquet(${pathLiteral(path)}) AS model`;
  const rows = await connection.runAndReadAll(query).catch((error) => {
    throw new KMeansError(`${path} is damaged, or not a model: ${plainMessage(error)}`);
  });
  return modelsFromJson(String(rows.value(0, 0) ?? '[]'), path);
}

export async function readModel(scope: CallScope, path: string, name?: string): Promise<Model[]> {
  const format = await formatToRead(path).catch((error) => {
    throw fileError('read', path, error);
  });
  if (format === 'spark') {
    const { readSparkModel } = await import('../spark/model-import.js');
    return [await readSparkModel(scope.connection, path, name)];
  }
  const models = format === 'json' ? readJsonModels(path) : await readParquetModels(scope, path);
  return pickModel(models, path, name).map((row) => ({ ...row, name: name ?? row.name }));
}
