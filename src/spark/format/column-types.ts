import { DENSE } from './stages.js';

/** A column's type as Spark writes it in a Parquet footer. */
type SparkType =
  | keyof typeof duckdbNames
  | { type: 'array'; elementType: SparkType; containsNull: false }
  | {
      type: 'struct';
      fields: { name: string; type: SparkType; nullable: boolean; metadata: object }[];
    }
  | { type: 'udt'; class: string; pyClass: string; sqlType: SparkType };

export type Columns = Readonly<Record<string, SparkType>>;

const duckdbNames = { byte: 'TINYINT', integer: 'INTEGER', double: 'DOUBLE', boolean: 'BOOLEAN' };

const array = (elementType: SparkType): SparkType => ({
  type: 'array',
  elementType,
  containsNull: false,
});

/** The fields that Spark declares never to be NULL. */
const REQUIRED = ['type', 'numRows', 'numCols', 'isTransposed', 'clusterIdx'];

export const struct = (columns: Columns): SparkType => ({
  type: 'struct',
  fields: Object.entries(columns).map(([name, type]) => ({
    name,
    type,
    nullable: !REQUIRED.includes(name),
    metadata: {},
  })),
});

const userDefined = (name: string, columns: Columns): SparkType => ({
  type: 'udt',
  class: `org.apache.spark.ml.linalg.${name}`,
  pyClass: `pyspark.ml.linalg.${name}`,
  sqlType: struct(columns),
});

export const VECTOR = userDefined('VectorUDT', {
  type: 'byte',
  size: 'integer',
  indices: array('integer'),
  values: array('double'),
});

export const MATRIX = userDefined('MatrixUDT', {
  type: 'byte',
  numRows: 'integer',
  numCols: 'integer',
  colPtrs: array('integer'),
  rowIndices: array('integer'),
  values: array('double'),
  isTransposed: 'boolean',
});

export const vector = (values: readonly number[]) => ({ type: DENSE, values });

export const matrix = (columns: readonly number[][]) => ({
  type: DENSE,
  numRows: columns[0].length,
  numCols: columns.length,
  values: columns.flat(),
  isTransposed: false,
});

/** The same type, as the structure that DuckDB's `from_json` takes. */
export function jsonStructure(type: SparkType): unknown {
  if (typeof type === 'string') return duckdbNames[type];
  if (type.type === 'udt') return jsonStructure(type.sqlType);
  if (type.type === 'array') return [jsonStructure(type.elementType)];
  return Object.fromEntries(type.fields.map((field) => [field.name, jsonStructure(field.type)]));
}
