import { sql } from 'kysely';
import type { SourceColumn } from '../../model/features.js';
import { added, fetchRows, type Input, labelledRows } from './input.js';

/** The source's own columns, in order. */
export async function sourceColumns(input: Input): Promise<SourceColumn[]> {
  const columns = await fetchRows(
    input,
    sql<SourceColumn>`
      SELECT column_name AS name, column_type AS type FROM (DESCRIBE FROM ${labelledRows(input)})`,
  );
  return columns.slice(0, -Object.keys(added).length);
}

/** Those of the named columns that hold nothing but 0 and 1, so that a mean is a share of rows. */
export async function flagColumns(input: Input, names: readonly string[]): Promise<string[]> {
  if (names.length === 0) return [];
  const tests = names.map((name) => sql`bool_and(TRY_CAST(${sql.id(name)} AS DOUBLE) IN (0, 1))`);
  const [{ flags }] = await fetchRows(
    input,
    sql<{ flags: boolean[] }>`SELECT [${sql.join(tests)}] AS flags FROM ${labelledRows(input)}`,
  );
  return names.filter((_, i) => flags[i]);
}
