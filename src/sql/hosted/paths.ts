// How a path in hosted SQL comes to be read as the command reads it. A source's columns must be known
// while DuckDB binds the statement, so that is when the host reads the file, and SQL waits for it.
import { sql } from 'kysely';
import { extensions } from '../../model/file-formats.js';
import { literal, type Sql } from '../builder/text.js';
import { asList, quotePath } from '../steps/source.js';
import { callHost, type HostedSession } from './session.js';

/** What the host has made of a source. */
export interface ReadSource {
  /** What DuckDB finds the rows by: the source itself, or the path of a copy. */
  readonly rows: string;
  /** Columns to take out of the default features. */
  readonly exclude: readonly string[];
  readonly warnings: readonly string[];
}

const HOST_READS = [...extensions.text, ...extensions.arrow, ...extensions.excel];
const HOST_PATH = `[^"]*\\.(${HOST_READS.join('|')})(\\.gz)?`;

export const isHostPath = (source: string): boolean =>
  new RegExp(`^${HOST_PATH}$`, 'i').test(source);

/** Each sleep is about 5% of the time waited so far, and all of them add up to several hours. */
export const MAX_POLLS = 240;
const pause = sql`(10 * 1.05 ** __km_poll::INTEGER - 10)::BIGINT`;

/** No subquery can run during binding. But this binds a call, and gives the kind of its error. */
const bindingError = (tableFunction: string, argument: Sql) => sql`
  (json_serialize_plan(
    ${literal(`FROM ${tableFunction}('`)} || replace(${argument}, '''', '''''') || ''')'
  ) ->> 'error_type')`;

export const isNoTable = (name: Sql) => sql`${bindingError('pragma_table_info', name)} IS NOT NULL`;

const path = sql`__km_path`;

/**
 * The `ReadSource` of `path` as JSON, or NULL where the host leaves it to DuckDB. The host reads no file
 * that the connection may not, and none that a table hides.
 */
function readByHost(session: HostedSession, use: Sql = sql`NULL`): Sql {
  const args = [path, sql`${use}::VARCHAR`, sql`__km_poll::INTEGER`];
  return sql`
    CASE
      WHEN NOT regexp_full_match(${path}, ${literal(HOST_PATH)}, 'i') THEN NULL
      WHEN contains(${path}, '://') OR NOT current_setting('enable_external_access') THEN NULL
      WHEN ${bindingError('read_blob', path)} = 'permission' THEN NULL
      WHEN ${isNoTable(path)} AND ${isNoTable(sql`'"' || ${path} || '"'`)}
      THEN list_reduce(range(${literal(MAX_POLLS + 1)})::VARCHAR[], lambda __km_read, __km_poll: CASE
        WHEN __km_read <> '' THEN __km_read
        WHEN sleep_ms(${pause}) IS NULL THEN ${callHost(session, 'read', ...args)}
      END, '')
    END`;
}

/** Each lambda around another doubles the time to bind it, so all that is done with a `path` is in one. */
const forEachPath = (sources: Sql, ofRead: Sql, otherwise: Sql) => sql`
  list_transform(${asList(sources)}, lambda ${path}: coalesce(
    ${ofRead},
    ${otherwise}))`;

/** A `ReadSource` as JSON for each of the sources. `use` is the JSON of a fit's options that name columns. */
export const readSources = (session: HostedSession, sources: Sql, use?: Sql): Sql =>
  forEachPath(
    sources,
    readByHost(session, use),
    sql`json_object('rows', ${path}, 'exclude', [], 'warnings', [])::VARCHAR`,
  );

/** The sources as a list for `query_table`, with a copy in place of each file that needs one. */
export const readPaths = (session: HostedSession, sources: Sql): Sql =>
  forEachPath(sources, sql`'"' || (${readByHost(session)} ->> 'rows') || '"'`, quotePath(path));

/** The option `exclude`, with the columns that the source's files leave out. */
export const withFileExclusions = (session: HostedSession, source: Sql, exclude: Sql): Sql => sql`
  nullif(list_concat(
    CASE WHEN ${exclude} IS NOT NULL THEN ${asList(exclude)} END,
    flatten(list_transform(
      ${readSources(session, source)},
      lambda __km_file: (__km_file -> 'exclude')::VARCHAR[]))), [])`;
