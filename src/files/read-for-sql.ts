// Reads a file that SQL names as a source. Statements rely on the names and types that DuckDB gives a
// CSV file's columns, such as DATE. So DuckDB's reading stands wherever it finds the same rows and
// numbers as the command, and a copy in Parquet is made only where it does not.
import { createReadStream } from 'node:fs';
import { stat, writeFile } from 'node:fs/promises';
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { quotedIdentifier, quotedString } from '@duckdb/node-api';
import { isNumericType } from '../model/features.js';
import type { ReadSource } from '../sql/hosted/paths.js';
import type { FileRequest } from '../udf/source-files.js';
import { isUnnamed } from './columns/names.js';
import { findRowLabels } from './columns/row-labels.js';
import { warnOfTotals } from './columns/totals.js';
import { isGzipName } from './format.js';
import { pathLiteral } from './locate.js';
import type { ColumnUse } from './options.js';
import { readFile } from './read.js';
import type { Scratch } from './scratch.js';

const LARGE_BYTES = 8e6;
const HEAD_BYTES = 1e6;

/** The paths that DuckDB takes for one CSV file. */
const DUCKDB_CSV = /^[^[*?]*\.[ct]sv(\.gz)?$/i;

/** A column that is not a feature is read as numbers only if that loses none of its cells. */
const LOSSLESS: ColumnUse = { features: [] };

const duckDBScan = ({ name }: FileRequest, path: string) =>
  `FROM read_csv(${pathLiteral(path)}${name.includes('=') ? '' : ', hive_partitioning = false'})`;

async function firstRow(scratch: Scratch, query: string): Promise<unknown[]> {
  return (await scratch.connection.runAndReadAll(query)).getRows()[0];
}

/** DuckDB's columns, each with the command's in its place if their numbers differ. */
async function corrected(scratch: Scratch, duckDB: string, command: string) {
  const [theirs, ours] = [await scratch.columns(duckDB), await scratch.columns(command)];
  const hasSameNames = ours.every(
    ({ name }, i) => name === theirs[i]?.name || (isUnnamed(name) && i < theirs.length),
  );
  const isBlank = theirs.map(({ name }) => `${quotedIdentifier(name)} IS NULL`).join(' AND ');
  const blank = await scratch.connection.run(`DELETE FROM ${duckDB} WHERE ${isBlank}`);
  const sameCount = `SELECT (SELECT count(*) FROM ${duckDB}) = (SELECT count(*) FROM ${command})`;
  if (!hasSameNames || !(await firstRow(scratch, sameCount))[0]) return undefined;

  const from = `FROM ${duckDB} AS theirs POSITIONAL JOIN ${command} AS ours`;
  const their = (i: number) => `theirs.${quotedIdentifier(theirs[i].name)}`;
  const our = (i: number) => `ours.${quotedIdentifier(ours[i].name)}`;
  const tests = ours.map(({ type }, i) => {
    if (!isNumericType(type)) return 'false';
    if (!isNumericType(theirs[i].type)) return 'true';
    return `bool_or(${our(i)} IS DISTINCT FROM ${their(i)})`;
  });
  const differs = await firstRow(scratch, `SELECT ${tests.join(', ')}, count(*) ${from}`);
  const isOurs = (i: number) => differs[i] === true;
  const columns = theirs.map(
    ({ name }, i) => `${isOurs(i) ? our(i) : their(i)} AS ${quotedIdentifier(name)}`,
  );
  return {
    query:
      blank.rowsChanged > 0 || differs.includes(true)
        ? `SELECT ${columns.join(', ')} ${from}`
        : undefined,
    names: new Map(ours.map(({ name }, i) => [name, theirs[i].name])),
  };
}

/** Reads the file at `path` both ways, and writes the `copy` unless DuckDB's reading will do. */
async function compare(scratch: Scratch, request: FileRequest, path: string, copy: string) {
  const file = await readFile(
    scratch.connection,
    path,
    request.use ? JSON.parse(request.use) : LOSSLESS,
  );
  try {
    const { exclude } = await findRowLabels(scratch, file.relation, {});
    const duckDB = DUCKDB_CSV.test(request.name)
      ? await scratch.create('TABLE', duckDBScan(request, path)).catch(() => undefined)
      : undefined;
    const both = duckDB ? await corrected(scratch, duckDB, file.relation) : undefined;
    const query = both ? both.query : `FROM ${file.relation}`;
    if (query) await scratch.connection.run(`COPY (${query}) TO ${quotedString(copy)}`);
    const source: ReadSource = {
      rows: query ? copy : request.name,
      exclude: exclude.map((name) => both?.names.get(name) ?? name),
      warnings: file.warnings.map((warning) => warning.split(path).join(request.name)),
    };
    return { source, hasSameRows: Boolean(both), duckDB: query ? undefined : duckDB };
  } finally {
    await file.drop();
  }
}

/** Copies a file's first lines. A gzipped file is unpacked to its end, which proves it whole. */
async function copyHead(path: string, to: string): Promise<void> {
  const file = createReadStream(path);
  let head = Buffer.alloc(0);
  for await (const bytes of isGzipName(path) ? pipeline(file, createGunzip(), () => {}) : file) {
    if (head.length < HEAD_BYTES) head = Buffer.concat([head, bytes]);
    else if (!isGzipName(path)) break;
  }
  await writeFile(to, head.subarray(0, head.lastIndexOf('\n') + 1));
}

/** A large file is left to DuckDB if that reads its head rightly, and the rest in the same types. */
async function judgeByHead(scratch: Scratch, request: FileRequest) {
  const path = await scratch.path();
  await copyHead(request.path, path);
  const { source, duckDB: head } = await compare(scratch, request, path, await scratch.path());
  if (!head) return undefined;
  const whole = await scratch.create('VIEW', duckDBScan(request, request.path));
  const shapeOf = async (relation: string) =>
    JSON.stringify([
      await scratch.columns(relation),
      await firstRow(scratch, `SELECT count(COLUMNS(*)) > 0 FROM ${relation}`),
    ]);
  if ((await shapeOf(head)) !== (await shapeOf(whole))) return undefined;
  const warnings = new Set([...source.warnings, ...(await warnOfTotals(scratch, whole))]);
  return { ...source, warnings: [...warnings] };
}

/** Whether a file has single quotes, backslashes or comments, which only DuckDB's reader knows. */
async function needsDuckDB(scratch: Scratch, { name, path }: FileRequest): Promise<boolean> {
  const query = `
    FROM sniff_csv(${pathLiteral(path)})
    WHERE len(Columns) > 1 AND (Quote = '''' OR Escape = '\\' OR Comment = '#')`;
  return DUCKDB_CSV.test(name) && (await scratch.rows(query).catch(() => [])).length > 0;
}

export async function readForSql(
  scratch: Scratch,
  request: FileRequest,
  copy: string,
): Promise<ReadSource> {
  const isLarge = DUCKDB_CSV.test(request.name) && (await stat(request.path)).size > LARGE_BYTES;
  const judged = isLarge ? await judgeByHead(scratch, request).catch(() => undefined) : undefined;
  if (judged) return judged;
  const comparing = compare(scratch, request, request.path, copy);
  const agree = await comparing.then(
    ({ hasSameRows }) => hasSameRows,
    () => false,
  );
  if (agree || !(await needsDuckDB(scratch, request))) return (await comparing).source;
  return { rows: request.name, exclude: [], warnings: [] };
}
