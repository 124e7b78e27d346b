import { quotedIdentifier } from '@duckdb/node-api';
import type { Scratch } from '../scratch.js';

/** A spreadsheet's row of totals would get a cluster to itself. */
export async function warnOfTotals(scratch: Scratch, relation: string): Promise<string[]> {
  const [first] = await scratch.columns(relation);
  if (first.type !== 'VARCHAR') return [];
  const column = quotedIdentifier(first.name);
  const found = await scratch.rows<{ label: string }>(`
    SELECT ${column} AS label
    FROM ${relation}
    WHERE rtrim(lower(${column}), 's:') IN ('total', 'grand total', 'subtotal', 'sum')
    LIMIT 1`);
  return found.map(
    ({ label }) => `the row "${label}" is read as data: if it adds up others, remove it`,
  );
}
