// The calls that the reader in reader.ts makes of the host. They differ from one connection to the
// next, so each is a short macro, and the long functions that call them are the same everywhere.
import { sql } from 'kysely';
import type { Macro } from '../builder/macro.js';
import { subroutine } from '../builder/subroutine.js';
import type { Sql } from '../builder/text.js';
import {
  type ChunkFunctionName,
  callHost,
  callHostOnRows,
  type HostedSession,
  memoryLimit,
  queryId,
  type ValueFunctionName,
} from './session.js';
import { rowArguments } from './source.js';

type Body = (session: HostedSession, ...args: Sql[]) => Sql;

const bodies = new Map<string, (session: HostedSession) => Sql>();

/** Gives a call of a macro whose body each session supplies. Until then it is a stand-in that binds. */
function hostMacro(name: string, returns: Macro['returns'], names: string[], body: Body) {
  const parameters = names.map((parameter) => `__km_the_${parameter}`);
  const args = parameters.map((parameter) => sql.raw(parameter));
  bodies.set(`__km_host_${name}`, (session) => body(session, ...args));
  return subroutine({
    name: `__km_host_${name}`,
    comment: `Calls the host's function ${name}.`,
    parameters,
    returns,
    body: (first) => (returns === 'table' ? sql`FROM query_table(${first})` : sql`NULL`),
  });
}

/** A function of whole values. An argument named `after` only makes DuckDB work it out first. */
const ofValues = (name: ValueFunctionName, parameters: string[], ...more: Sql[]) =>
  hostMacro(name, 'scalar', parameters, (session, ...args) =>
    callHost(session, name, ...args, ...more),
  );

/** A function of a reader's id, and of columns that are not the source's. */
const ofColumns = (name: string, udf: ChunkFunctionName, columns: string[]) =>
  hostMacro(name, 'scalar', ['id', ...columns], (session, id, ...args) =>
    callHostOnRows(session, udf, id, sql`NULL::VARCHAR[], ${sql.join(args)}`),
  );

/** The source's rows under `passThrough`, beside a step that has the reader's id, with a function's `__km_result`. */
const ofSource = (name: ChunkFunctionName, step: string) =>
  hostMacro(name, 'table', ['source'], (session, source) => {
    const row = rowArguments({ categorical: sql`__km_step.__km_categorical` });
    // A bare call finds the session's own macro for paths.
    const relation = sql`query_table(__km_quote_paths(${source}))`;
    return sql`
      SELECT COLUMNS(__km_source.*) AS 'source:\\0', __km_step.*,
        ${callHostOnRows(session, name, sql`__km_step.__km_id`, row)} AS __km_result
      FROM ${relation} AS __km_source, ${sql.raw(step)} AS __km_step`;
  });

export const host = {
  open: ofValues('open', ['caller', 'summed', 'models', 'columns'], queryId, memoryLimit),
  label: ofSource('label', '__km_reader'),
  rank_by: ofValues('rank_by', ['id', 'top', 'betas']),
  rank: ofSource('rank', '__km_ranker'),
  refuse_empty: ofValues('refuse_empty', ['id', 'skipped']),
  moments: ofValues('moments', ['id', 'after']),
  means: ofValues('means', ['id', 'after']),
  move_centers: ofValues('move_centers', ['id', 'centers']),
  measure: ofColumns('measure', 'measure', ['pass', 'after', 'number']),
  free: ofValues('free', ['id', 'after']),
  load_centers: ofValues('load_centers', ['caller', 'divergence', 'centers'], queryId),
  assign: ofColumns('assign', 'predict', ['point']),
};

/** The bodies of those macros in a session, by name. */
export const hostMacroBodies = (session: HostedSession): Record<string, () => Sql> =>
  Object.fromEntries([...bodies].map(([name, body]) => [name, () => body(session)]));
