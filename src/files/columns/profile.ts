import { quotedIdentifier } from '@duckdb/node-api';
import type { Scratch } from '../scratch.js';
import { cellSql } from './spelling.js';

/** What a cell's text looks like. */
export type Shape =
  | 'missing'
  | 'whole' //           12, 1 200
  | 'code' //            007, or more digits than a DOUBLE keeps
  | 'real' //            1e-3, inf
  | 'point' //           1.5, 1,200.5
  | 'comma' //           1,5, 1.200,5
  | 'point or group' //  1.200
  | 'comma or group' //  1,200
  | 'boolean'
  | 'vector' //          [1.5, 2]
  | 'measure' //         12 kg
  | 'text';

/** The cells of one column that look alike. */
interface CellGroup {
  readonly shape: Shape;
  /** A currency or percent sign, or ''. */
  readonly symbol: string;
  /** Whether they are written with nothing but digits, a sign, a mark and an exponent. */
  readonly plain: boolean;
  readonly count: number;
  readonly example: string;
}

export type Profile = readonly CellGroup[];

const shape = `
  CASE
    WHEN NOT regexp_matches(ascii, '\\d|^[-+]?(?i:inf)') THEN
      CASE
        WHEN ${cellSql.isMissing('cell')} THEN 'missing'
        WHEN lower(ascii) IN ('true', 'false') THEN 'boolean'
        ELSE 'text'
      END
    WHEN ${cellSql.matches('ascii', '0\\d+|\\d{16,}')} THEN 'code'
    WHEN ${cellSql.isNumber('ascii', '.')} THEN
      CASE
        WHEN NOT ${cellSql.isNumber('ascii', ',')} THEN 'point'
        WHEN contains(ascii, '.') THEN 'point or group'
        WHEN contains(ascii, ',') THEN 'comma or group'
        WHEN regexp_matches(ascii, '[a-zA-Z]') THEN 'real'
        ELSE 'whole'
      END
    WHEN ${cellSql.isNumber('ascii', ',')} THEN 'comma'
    WHEN ${cellSql.isMissing('cell')} THEN 'missing'
    WHEN ${cellSql.vector('cell')} IS NOT NULL THEN 'vector'
    WHEN ${cellSql.matches('ascii', "([A-Z]{3} |\\pS |R\\$ ?)?[-+<>~]?\\d[\\d., ']*[^\\d ]{0,8}")}
      THEN 'measure'
    ELSE 'text'
  END`;

/** Counts the cells of text columns by shape, in one scan. `from` is a relation or a subquery. */
export async function profileColumns(
  scratch: Scratch,
  from: string,
  names: readonly string[],
): Promise<Map<string, Profile>> {
  const profiles = new Map<string, CellGroup[]>(names.map((name) => [name, []]));
  if (names.length === 0) return profiles;
  const groups = await scratch.rows<CellGroup & { position: number }>(`
    WITH
      __km_cells AS (
        SELECT unnest(range(${names.length}))::INTEGER AS position,
               unnest([${names.map(quotedIdentifier).join(', ')}]) AS cell
        FROM ${from}
      ),
      __km_distinct AS (
        SELECT position, cell, ${cellSql.ascii('cell')} AS ascii, count(*) AS copies
        FROM __km_cells
        WHERE cell IS NOT NULL
        GROUP BY position, cell
      )
    SELECT position,
           ${shape} AS shape,
           ${cellSql.symbol('ascii')} AS symbol,
           try_cast(replace(cell, ',', '.') AS DOUBLE) IS NOT NULL AS plain,
           sum(copies)::DOUBLE AS count,
           min(cell) AS example
    FROM __km_distinct
    GROUP BY ALL
    ORDER BY count DESC, example`);
  for (const group of groups) profiles.get(names[group.position])?.push(group);
  return profiles;
}

export const withShape = (profile: Profile, ...shapes: Shape[]): Profile =>
  profile.filter((group) => shapes.includes(group.shape));

export const countCells = (profile: Profile): number =>
  profile.reduce((sum, group) => sum + group.count, 0);
