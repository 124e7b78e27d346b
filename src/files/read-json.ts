import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { quotedIdentifier } from '@duckdb/node-api';
import { KMeansError, messageOf } from '../model/errors.js';
import type { SourceColumn } from '../model/features.js';
import { roleOf } from './columns/role.js';
import { inferTypes, type TypedTable } from './columns/typed.js';
import { type InputFile, pathLiteral } from './locate.js';
import type { ReadOptions } from './options.js';
import type { Scratch } from './scratch.js';
import { type Decoding, decodeText } from './text/decode.js';

/** A format that no text matches, which keeps dates as the strings they are. */
const NO_DATES = `'%Y\x01%m\x01%d'`;

const NESTED_NUMBERS = /^(STRUCT|MAP)\(.*\b(U?BIGINT|DOUBLE)\b|^JSON\[\]$/;

function scan(paths: string[]): string {
  return `
    FROM read_json(
      [${paths.map(pathLiteral).join(', ')}],
      compression = 'uncompressed',
      dateformat = ${NO_DATES}, timestampformat = ${NO_DATES},
      sample_size = -1, map_inference_threshold = -1, field_appearance_threshold = 0,
      union_by_name = true, hive_partitioning = false
    )`;
}

/** Loads the files as they are or, failing that, from copies in plain UTF-8. */
async function load(scratch: Scratch, files: readonly InputFile[], encoding?: string) {
  const decoding: Decoding = { recoded: false };
  try {
    const paths = files.map(({ path }) => path);
    if (!encoding) return { table: await scratch.create('TABLE', scan(paths)) };
  } catch (error) {
    if (!messageOf(error).includes('Malformed JSON')) throw error;
  }
  const copies: string[] = [];
  for (const file of files) {
    const copy = await scratch.path();
    await pipeline(decodeText(file, encoding, decoding), createWriteStream(copy));
    copies.push(copy);
  }
  try {
    return { table: await scratch.create('TABLE', scan(copies)), warning: decoding.warning };
  } catch (error) {
    const [, copy, place] = /Malformed JSON in file "(.*?)", (.*?\.)/.exec(messageOf(error)) ?? [];
    if (!place) throw error;
    throw new KMeansError(
      `${files[copies.indexOf(copy)].name} is not valid JSON, ${place.slice(0, -1)}`,
    );
  }
}

/** Looks inside a lone object that wraps the rows, as in `{"data": [...]}`. */
async function unwrapped(scratch: Scratch, table: string, name: string): Promise<string> {
  const [{ lone }] = await scratch.rows<{ lone: boolean }>(
    `SELECT count(*) = 1 AS lone FROM ${table}`,
  );
  if (!lone) return table;
  const columns = await scratch.columns(table);
  const lists = columns.filter(({ type }) => /^STRUCT\(.*\[\]$/.test(type));
  if (lists.length === 1) {
    const rows = `SELECT unnest(${quotedIdentifier(lists[0].name)}, max_depth := 2) FROM ${table}`;
    return scratch.create('VIEW', rows);
  }
  if (columns.every(({ type }) => type.startsWith('STRUCT'))) {
    throw new KMeansError(
      `${name} holds one object: save a list of rows, as orient="records" does`,
    );
  }
  return table;
}

/** A column that mixes numbers and strings becomes text, to be read as a CSV column is. */
function cell({ name, type }: SourceColumn): string {
  const column = quotedIdentifier(name);
  return `${type === 'JSON' ? `(${column} ->> '$')` : column} AS ${column}`;
}

export async function readJson(
  scratch: Scratch,
  files: readonly InputFile[],
  options: ReadOptions,
): Promise<TypedTable> {
  const { table, warning } = await load(scratch, files, options.encoding);
  const rows = await unwrapped(scratch, table, files[0].name);
  const columns = await scratch.columns(rows);
  const cells = await scratch.create('VIEW', `SELECT ${columns.map(cell).join(', ')} FROM ${rows}`);
  const typed = await inferTypes(scratch, cells, options);
  const nested = columns
    .filter(({ name, type }) => NESTED_NUMBERS.test(type) && roleOf(name, options) === 'candidate')
    .map(({ name }) => `column "${name}" is left out: its values are nested or mixed`);
  return { ...typed, converted: [], warnings: [warning ?? [], typed.warnings, nested].flat() };
}
