// What the compiler can know of a source's rows, and so of the columns that options may name.
import type { DataType, FixedSizeList, LargeList, List, Table } from 'apache-arrow';
import type { Expression, Selectable } from 'kysely';

/** A row whose columns are not known until it is read. */
export type AnyRow = Record<string, unknown>;

/** The schema of a database opened without one. */
export type AnySchema = Record<string, AnyRow>;

/**
 * Rows to cluster: the name of a table or view, the path of a file, a Kysely query, an Arrow table,
 * or an array of objects or of vectors.
 */
export type Source<Schema = AnySchema> =
  (keyof Schema & string) | (string & {}) | Expression<unknown> | Table | readonly object[];

type ArrowValue<Type> = Type extends List<infer Item> | LargeList<infer Item>
  ? ArrowValue<Item>[]
  : Type extends FixedSizeList<infer Item>
    ? ArrowValue<Item>[]
    : Type extends { TValue: infer Value }
      ? Value extends bigint
        ? number | bigint
        : Value
      : unknown;

type ArrowRow<Columns extends Record<string, DataType>> = string extends keyof Columns
  ? AnyRow
  : { [Name in keyof Columns]: ArrowValue<Columns[Name]> };

/** The type of a source's rows. */
export type RowOf<Schema, Given> = Given extends string
  ? Given extends keyof Schema
    ? Selectable<Schema[Given]>
    : AnyRow
  : Given extends readonly (infer Item)[]
    ? Item extends ArrayLike<number | null>
      ? AnyRow
      : Item
    : Given extends Table<infer Columns>
      ? ArrowRow<Columns>
      : Given extends Expression<infer Row extends object>
        ? Row
        : AnyRow;

export type Column<Row> = keyof Row & string;

type ColumnOf<Row, Wanted> = {
  [Name in Column<Row>]: unknown extends Row[Name]
    ? Name
    : NonNullable<Row[Name]> extends Wanted
      ? Name
      : never;
}[Column<Row>];

type Scalar = number | bigint | boolean;

/** A sparse row: a list of terms, or numbers by term. */
type Terms =
  | readonly (string | null)[]
  | ReadonlyMap<string | number, Scalar>
  | Readonly<Record<string, Scalar>>;

export type NumberColumn<Row> = ColumnOf<Row, Scalar>;
export type FeatureColumn<Row> = ColumnOf<Row, Scalar | Date | ArrayLike<Scalar | null> | Terms>;

/** Stands for the columns that it matches: `*` for any characters, and `?` for any one. */
export type ColumnPattern = `${string}${'*' | '?'}${string}`;

/** A source's row with its cluster and its distance from the centre. Both are null if skipped. */
export type Labelled<
  Row,
  Cluster extends string = 'cluster',
  Distance extends string = 'cluster_distance',
> = Row & Record<Cluster | Distance, number | null>;

/** Which group a row is about. */
export interface OfGroup {
  /** Each column of `group_by`, with its value as text. A model without groups leaves it out. */
  readonly group_key?: readonly { readonly key: string; readonly value: string | null }[];
}

/** A row of `kmeans_features`. */
export interface FeatureRow extends OfGroup {
  readonly column_name: string;
  readonly role:
    | 'number'
    | 'date'
    | 'category'
    | 'list'
    | 'terms'
    | 'place'
    | 'weight'
    | 'group'
    | 'left out';
  /** What was done to the column, or why it was left out. */
  readonly detail: string;
  /** Its share of the spread between the centres, or null if it is no feature. */
  readonly importance: number | null;
}

/** A row of `kmeans_center_values`. */
export interface CenterValueRow extends OfGroup {
  readonly cluster: number;
  /** A dimension, such as `spend`, `embedding[3]` or `plan=pro`. */
  readonly feature: string;
  /** In the source's units. A date is its days since 1970. */
  readonly value: number;
}
