import { type ColumnType, modelColumns } from '../../model/model.js';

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
