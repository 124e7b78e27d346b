// Puts any kind of source on a connection, under a name that the SQL functions take.
import { quotedIdentifier } from '@duckdb/node-api';
import type { Table } from 'apache-arrow';
import { type Expression, isOperationNodeSource } from 'kysely';
import { isVector } from '../engine/predict/predictor.js';
import { isFilePath } from '../files/format.js';
import type { ColumnUse, FileOptions } from '../files/options.js';
import type { LoadedFile } from '../files/read.js';
import { KMeansError, OptionError } from '../model/errors.js';
import { columnUseIn } from '../model/features.js';
import type { Model } from '../model/model.js';
import type { CallScope } from './call-scope.js';
import type { CallOptions } from './pool.js';
import { expressionText } from './query-text.js';
import type { AnyRow, Source } from './row-types.js';
import { rowsFromVectors } from './vector-source.js';

/** What every call that reads a source accepts. */
export interface SourceOptions extends CallOptions {
  /** Gives what a file leaves in doubt, such as its delimiter or sheet. */
  readonly file?: FileOptions;
  /** Hears what was doubtful in a file. A fit also keeps these in its model's `warnings`. */
  readonly onWarning?: (message: string) => void;
}

interface StagedSource {
  /** What `query_table` finds the rows by. */
  readonly relation: string;
  readonly file?: LoadedFile;
}

/** What the rows are for: a fit of these columns, or a model that is fetched if it is needed. */
type Purpose = ColumnUse | (() => Promise<Model>);

/** The default name of a source's model: the source as written, if it is a name. */
export const sourceName = (source: Source): string =>
  typeof source === 'string' ? source : 'rows';

/** The quoted name of the table or view that a name with dots or quotes in it stands for. */
async function findTable({ connection }: CallScope, name: string): Promise<string | undefined> {
  const query = `
    WITH relations AS (
      SELECT database_name, schema_name, table_name FROM duckdb_tables()
      UNION ALL
      SELECT database_name, schema_name, view_name FROM duckdb_views() WHERE NOT internal
    )
    SELECT bool_or(lower(table_name) = wanted)
    FROM relations, (SELECT lower($1) AS wanted)
    WHERE (lower(table_name) = wanted AND in_search_path(database_name, schema_name))
      OR lower(schema_name || '.' || table_name) = wanted`;
  const isWholeName = (await connection.runAndReadAll(query, [name])).value(0, 0);
  if (isWholeName === null) return undefined;
  return isWholeName ? quotedIdentifier(name) : name;
}

async function stageName(
  scope: CallScope,
  name: string,
  purpose: Purpose,
  options: SourceOptions,
): Promise<StagedSource> {
  const table = /[."/\\]/.test(name) ? await findTable(scope, name) : name;
  // query_table cannot read a quote inside a name.
  if (table?.includes('""')) return stageView(scope, `FROM ${table}`);
  if (table || !isFilePath(name)) return { relation: table ?? name };

  const { readFile } = await import('../files/read.js');
  const use = typeof purpose === 'function' ? columnUseIn(await purpose()) : purpose;
  const file = await readFile(scope.connection, name, { ...options.file, ...use });
  scope.defer(() => file.drop());
  scope.inputs.push(...file.paths);
  for (const warning of file.warnings) options.onWarning?.(warning);
  return { relation: file.relation, file };
}

async function stageView(scope: CallScope, text: string): Promise<StagedSource> {
  return { relation: await scope.create('VIEW', 'query', `AS ${text}`) };
}

/** Recognises a table from any copy or version of `apache-arrow`. */
const isArrowTable = (value: unknown): value is Table =>
  typeof value === 'object' && value !== null && 'schema' in value && 'batches' in value;

async function stageArrow(scope: CallScope, table: Table): Promise<StagedSource> {
  const { viewArrow } = await import('../arrow/scan.js');
  const relation = scope.name('rows');
  scope.defer(await viewArrow(scope.connection, table, relation));
  return { relation };
}

async function arrayTable(items: readonly unknown[], purpose: Purpose): Promise<Table> {
  if (items.length === 0) throw new KMeansError('the source is an empty array: it needs a row');
  const vectors = isVector(items[0]);
  const odd = items.findIndex(
    (item) => typeof item !== 'object' || !item || isVector(item) !== vectors,
  );
  if (odd >= 0) {
    throw new KMeansError(
      `an array must hold all objects or all vectors, but item ${odd} does not`,
    );
  }
  const model = vectors && typeof purpose === 'function' ? await purpose() : undefined;
  const { tableFromRows } = await import('./array-source.js');
  return tableFromRows(
    vectors ? rowsFromVectors(items as ArrayLike<unknown>[], model) : (items as AnyRow[]),
  );
}

export async function stageSource(
  scope: CallScope,
  source: Source,
  purpose: Purpose,
  options: SourceOptions,
): Promise<StagedSource> {
  if (typeof source === 'string' && source) return stageName(scope, source, purpose, options);
  if (Array.isArray(source)) return stageArrow(scope, await arrayTable(source, purpose));
  if (isArrowTable(source)) return stageArrow(scope, source);
  if (isOperationNodeSource(source)) {
    return stageView(scope, await expressionText(scope, source as Expression<unknown>));
  }
  throw new OptionError(
    "the source must be a table's name, a file's path, a Kysely query, an Arrow table or an array",
  );
}
