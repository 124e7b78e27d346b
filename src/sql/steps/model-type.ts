import { sql } from 'kysely';
import { type ColumnType, modelColumns } from '../../model/model.js';
import { literal, type Sql } from '../builder/text.js';

const isList = (type: ColumnType): type is readonly [ColumnType] => Array.isArray(type);

export function typeName(type: ColumnType): string {
  if (typeof type === 'string') return type;
  if (isList(type)) return `${typeName(type[0])}[]`;
  return `STRUCT(${declarations(type).join(', ')})`;
}

/** `name TYPE` for each field, as a table or a struct declares it. */
export function declarations(fields: Readonly<Record<string, ColumnType>>): string[] {
  return Object.entries(fields).map(([name, type]) => `${name} ${typeName(type)}`);
}

/** The type of a model's row. */
export const modelType: string = typeName(modelColumns);

/** A query of the rows in a list of them. */
export const rowsIn = (list: Sql, from: Sql = sql``): Sql =>
  sql`SELECT __km_each.* FROM (SELECT unnest(${list}) AS __km_each ${from})`;

/** A query of the rows in the JSON of a list of them. */
export const rowsFromJson = (json: Sql): Sql =>
  rowsIn(sql`from_json_strict(${json}, ${literal(JSON.stringify([modelColumns]))})`);
