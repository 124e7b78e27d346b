import { OptionError } from '../../model/errors.js';
import type { SourceColumn } from '../../model/features.js';
import type { Session } from '../connect/client.js';
import { identifier } from './expressions.js';

/** A table or a Parquet path that Spark can see. */
export interface Source {
  /** For a FROM clause. */
  readonly relation: string;
  readonly columns: readonly SourceColumn[];
  /** A numeric column as a DOUBLE, or as an array of them. */
  numbers(column: SourceColumn): string;
}

const NAME_PART = /"(?:[^"]|"")+"|`(?:[^`]|``)+`|[^."`][^.]*/g;

/** A table's name is split at its dots, except within double quotes or backticks. */
export function relationOf(source: string): string {
  if (/\/|\.parquet$/i.test(source) && !/["`]$/.test(source))
    return `parquet.${identifier(source)}`;
  const parts = source.match(NAME_PART);
  if (parts?.join('.') !== source) {
    throw new OptionError(`'${source}' is neither a table's name nor a Parquet path`);
  }
  const unquoted = (part: string) =>
    /^["`]/.test(part) ? part.slice(1, -1).replaceAll(part[0] + part[0], part[0]) : part;
  return parts.map((part) => identifier(unquoted(part))).join('.');
}

const ML_VECTOR = 'vector';
const RENAMED = new Map([
  ['int', 'INTEGER'],
  ['string', 'VARCHAR'],
  ['binary', 'BLOB'],
  ['void', '"NULL"'],
  [ML_VECTOR, 'DOUBLE[]'],
]);

/** Spark's name for a type, in DuckDB's spelling. */
export function duckdbType(type: string): string {
  if (type.startsWith('interval')) return 'INTERVAL';
  const element = /^array<(.*)>$/s.exec(type)?.[1];
  return element ? `${duckdbType(element)}[]` : (RENAMED.get(type) ?? type.toUpperCase());
}

/** SQL has no function that opens a Spark ML vector, but its JSON shows the fields. */
function vectorValues(column: string): string {
  const fields = 'v STRUCT<size: INT, indices: ARRAY<INT>, values: ARRAY<DOUBLE>>';
  const stored = `from_json(to_json(named_struct('v', ${column})), '${fields}').v`;
  return `transform(array(${stored}), v -> CASE
    WHEN v.size IS NULL THEN v.values
    ELSE transform(
      array_repeat(0D, v.size),
      (zero, i) -> coalesce(v.values[int(array_position(v.indices, i)) - 1], zero))
  END)[0]`;
}

export async function openSource(session: Session, source: string): Promise<Source> {
  const relation = relationOf(source);
  const described = await session.query<{ col_name: string; data_type: string }>(
    `DESCRIBE QUERY SELECT * FROM ${relation}`,
  );
  const types = new Map(described.map((column) => [column.col_name, column.data_type]));
  return {
    relation,
    columns: [...types].map(([name, type]) => ({ name, type: duckdbType(type) })),
    numbers({ name, type }) {
      if (types.get(name) === ML_VECTOR) return vectorValues(identifier(name));
      return `CAST(${identifier(name)} AS ${type.endsWith('[]') ? 'ARRAY<DOUBLE>' : 'DOUBLE'})`;
    },
  };
}
