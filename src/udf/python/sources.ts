// A source may be a Python object that DuckDB would misread. So while a statement is bound, and before
// its source is, SQL lets python/duckdb_kmeans/_frames.py look at each name.
import { sql } from 'kysely';
import { parseSource, readArguments } from '../../planner/arguments.js';
import { createMacro } from '../../sql/builder/macro.js';
import { compile, literal, type Sql } from '../../sql/builder/text.js';
import { isNoTable, readPaths } from '../../sql/hosted/paths.js';
import type { HostedSession } from '../../sql/hosted/session.js';
import { asList, quotePaths } from '../../sql/steps/source.js';

const isTable = sql`NOT (${isNoTable(sql`__km_name`)}) AND __km_name IS NOT NULL`;

/** Gives `value` once each of the sources is ready to be read, or else fails. */
const whenPrepared = ({ id }: HostedSession, sources: Sql, value: Sql) => sql`
  CASE WHEN list_bool_and(list_transform(${asList(sources)}, lambda __km_name: coalesce(
    __km_prepare_source(
      ${literal(id)}, __km_name, ${isTable}, current_setting('python_scan_all_frames')),
    error(__km_error(${literal(id)})))))
  IS NOT FALSE THEN ${value} END`;

/** Takes the place of the macro through which the functions that have no planner name their source. */
export function preparingPathsMacro(session: HostedSession): string {
  const sources = sql`sources`;
  const body = () => whenPrepared(session, sources, readPaths(session, sources));
  return createMacro({ ...quotePaths.macro, body }, { temporary: true });
}

/** The same for the query that the planner made of these arguments. */
export function afterPreparingSource(session: HostedSession, json: string, query: string): string {
  const source = literal(parseSource(readArguments(json).source));
  return compile(sql`FROM query(${whenPrepared(session, source, literal(query))})`);
}
