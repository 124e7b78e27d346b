import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { type DuckDBConnection, LIST, listValue, VARCHAR } from '@duckdb/node-api';
import { z } from 'zod';
import { KMeansError, messageOf } from '../../model/errors.js';
import { PIPELINE_CLASS, shortName } from './stages.js';

/** One saved stage. Whatever does not fit the schema that it is read with counts as damage. */
export interface SavedStage {
  readonly className: string;
  params<Params>(schema: z.ZodType<Params>): Params;
  rows<Rows>(schema: z.ZodType<Rows>): Promise<Rows>;
}

const paramMap = z.record(z.string(), z.unknown());
const metadataSchema = z.object({
  class: z.string(),
  uid: z.string(),
  paramMap,
  defaultParamMap: paramMap.optional(),
});

export function damaged(folder: string, reason: string): KMeansError {
  return new KMeansError(`${folder} is not a whole Spark model: ${reason}. Save or copy it again`);
}

async function reading<Value>(folder: string, part: string, read: () => Value | Promise<Value>) {
  try {
    return await read();
  } catch (error) {
    throw explain(folder, part, error);
  }
}

function explain(folder: string, part: string, error: unknown): KMeansError {
  if (error instanceof z.ZodError) {
    const [{ path, message }] = error.issues;
    const place = path.length > 0 ? `${part}, at ${z.core.toDotPath(path)}` : part;
    return damaged(folder, `in its ${place}: ${message.replace('Invalid input: ', '')}`);
  }
  const isAbsent = ['ENOENT', 'ENOTDIR'].includes((error as NodeJS.ErrnoException).code ?? '');
  if (isAbsent) return damaged(folder, `it has no ${part} folder`);
  return damaged(folder, `its ${part} cannot be read (${messageOf(error).split('\n')[0]})`);
}

async function partsIn(folder: string): Promise<string[]> {
  const entries = await readdir(folder);
  const names = entries.filter((name) => /^part-.*(?<!\.crc)$/.test(name));
  // The number of parts is not recorded, but Hadoop's checksum file shows that one was there.
  const summed = entries.flatMap((name) => /^\.(part-.*)\.crc$/.exec(name)?.[1] ?? []);
  const lost = summed.find((name) => !names.includes(name));
  if (lost) throw new Error(`${lost} is missing`);
  if (names.length === 0) throw new Error('there is no part file');
  return names.sort().map((name) => join(folder, name));
}

async function readMetadata(folder: string) {
  const parts = await partsIn(join(folder, 'metadata'));
  const texts = await Promise.all(parts.map((part) => readFile(part, 'utf8')));
  return metadataSchema.parse(JSON.parse(texts.join('')));
}

async function readData(connection: DuckDBConnection, folder: string): Promise<unknown> {
  const parts = await partsIn(join(folder, 'data'));
  const patterns = parts.map((part) => part.replace(/[*?[]/g, '[$&]'));
  const reader = await connection.runAndReadAll(
    'FROM read_parquet($1, hive_partitioning := false)',
    [listValue(patterns)],
    [LIST(VARCHAR)],
  );
  return reader.getRowObjectsJS();
}

/** The stages of a saved pipeline in order, or the one stage that the folder holds. */
export async function readStages(
  connection: DuckDBConnection,
  folder: string,
): Promise<SavedStage[]> {
  const metadata = await reading(folder, 'metadata', () => readMetadata(folder));
  const { uid, defaultParamMap, paramMap } = metadata;
  const stage: SavedStage = {
    className: metadata.class,
    params(schema) {
      const parsed = schema.safeParse({
        outputCol: `${uid}__output`,
        ...defaultParamMap,
        ...paramMap,
      });
      if (!parsed.success) throw explain(folder, 'metadata', parsed.error);
      return parsed.data;
    },
    rows: (schema) =>
      reading(folder, 'data', async () => schema.parse(await readData(connection, folder))),
  };
  // PySpark can save a pipeline under its own package's name.
  if (shortName(stage.className) !== shortName(PIPELINE_CLASS)) return [stage];

  const { stageUids } = stage.params(z.object({ stageUids: z.array(z.string()) }));
  const names = await reading(folder, 'stages', () => readdir(join(folder, 'stages')));
  const stages: SavedStage[] = [];
  for (const [index, stageUid] of stageUids.entries()) {
    const name = names.find((name) => name.replace(/^0+(?=\d)/, '') === `${index}_${stageUid}`);
    if (!name) throw damaged(folder, `its stage ${stageUid} is missing`);
    stages.push(...(await readStages(connection, join(folder, 'stages', name))));
  }
  return stages;
}
