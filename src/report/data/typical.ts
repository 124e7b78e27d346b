import { sql } from 'kysely';
import { positionOf } from '../../model/column-names.js';
import { isNumericType, isVector, type SourceColumn } from '../../model/features.js';
import type { CountedInput } from './counts.js';
import { clusterColumn, distanceColumn, fetchRows, labelledRows } from './input.js';
import { shownClusters } from './profile.js';

/** The rows that are nearest to each centre, as text. */
export interface TypicalRows {
  readonly columns: readonly string[];
  /** How many of the source's columns there is no room for. */
  readonly omitted: number;
  readonly clusters: readonly { cluster: number; rows: (string | null)[][] }[];
}

const MOST_COLUMNS = 40;
const LONGEST_VALUE = 240;

/** A list of numbers is no help to a reader, so it is shown only if the source has nothing else. */
function worthShowing(columns: readonly SourceColumn[], asked: readonly SourceColumn[]): string[] {
  const plain = columns.filter((column) => !(isVector(column) && isNumericType(column.type)));
  const names = (plain.length > 0 ? plain : columns).map(({ name }) => name);
  const kept = [...new Set([...asked.map(({ name }) => name), ...names])].slice(0, MOST_COLUMNS);
  return names.filter((name) => positionOf(name, kept) >= 0);
}

function asText(name: string) {
  const text = sql`${sql.id(name)}::VARCHAR`;
  return sql`if(length(${text}) > ${LONGEST_VALUE}, left(${text}, ${LONGEST_VALUE}) || '…', ${text})`;
}

export async function typicalRows(
  input: CountedInput,
  count: number,
  all: readonly SourceColumn[],
  asked: readonly SourceColumn[],
): Promise<TypicalRows> {
  const columns = worthShowing(all, asked);
  // The values break ties, so that the page does not depend on the order of the rows.
  const clusters = await fetchRows(
    input,
    sql<TypicalRows['clusters'][number]>`
      SELECT cluster, list_transform(min((distance, cells), ${count}), lambda pair: pair[2]) AS rows
      FROM (
        SELECT ${clusterColumn} AS cluster, ${distanceColumn} AS distance,
          [${sql.join(columns.map(asText))}] AS cells
        FROM ${labelledRows(input)}
      )
      WHERE cluster IN (${sql.join(shownClusters(input).map(({ cluster }) => cluster))})
      GROUP BY cluster
      ORDER BY cluster ASC`,
  );
  return { columns, omitted: all.length - columns.length, clusters };
}
