import type { Session } from '../connect/client.js';

/**
 * Aggregates each dimension of an array column over the rows of `query`. An aggregate reads the
 * value as `v` and its index as `i`. An aggregate of no values is 0.
 */
export async function byDimension<Name extends string>(
  session: Session,
  query: string,
  column: string,
  aggregates: Record<Name, string>,
): Promise<Record<Name, Float64Array>> {
  const entries = Object.entries<string>(aggregates);
  const rows = await session.query<Record<string, number | null>>(`
    SELECT i, ${entries.map(([name, sql]) => `${sql} AS ${name}`)}
    FROM (SELECT *, posexplode(${column}) AS (i, v) FROM (${query}))
    GROUP BY i`);
  rows.sort((a, b) => Number(a.i) - Number(b.i));
  const columns = entries.map(([name]) => [name, Float64Array.from(rows, (row) => row[name] ?? 0)]);
  return Object.fromEntries(columns);
}
