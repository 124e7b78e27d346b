import type { Layout } from '../layout.js';
import type { Model, Transform } from '../model.js';
import type { FitOptionName, FitOptions } from '../options.js';
import type { Spread } from './spread.js';

/** All that turns a row into a point. It is plain data, so that it can be sent to a thread. */
export interface Pipeline extends Pick<Model, 'transform' | 'options' | 'divergence'> {
  readonly layout: Layout;
}

/** Takes a row laid end to end. The result is valid until the next call. */
export type RowFunction = (row: Float64Array) => Float64Array;

/** A message's template, and for each `{}` a number or some features' names. */
export type Phrase = readonly [template: string, ...values: (number | readonly string[])[]];

/** Fields of a model's `transform`, and the text of a step's `keys`. */
type Learnt = Partial<Transform & Pick<Model, 'options'>>;

/**
 * One step from a row to a point. It is stored in fields of a model's `transform`, or in its
 * `options`. `Own` names the values that its SQL works out from those options.
 */
export interface Step<Own extends string = never> {
  /** The options that ask for it. A model to start from brings its own values of them. */
  readonly options: readonly FitOptionName[];
  /** Whether that model overrules these options in silence. Otherwise a disagreement is an error. */
  readonly yieldsToStart?: true;
  /** The keys in `options` of what it learns. `transform` can gain no field, as users' tables fix its type. */
  readonly keys?: readonly string[];
  /** The oldest format that holds a model with these options or keys. */
  readonly formatVersion: number;
  /** Whether the statistics that other steps learn from are of the values as this one leaves them. It is fitted first. */
  readonly precedesStatistics?: true;
  isIn(pipeline: Pipeline): boolean;
  /** Refuses options that do not suit the features, before any row is read for statistics. */
  check?(pipeline: Pipeline): void;
  /** What it adds to the pipeline so far, or nothing if the options do not ask for it. */
  fit?(pipeline: Pipeline, learning: Learning): Promise<Learnt | undefined>;
  /** The function may write over its row. A missing value is NaN. */
  apply?(pipeline: Pipeline): RowFunction;
  undo?(point: Float64Array, pipeline: Pipeline): Float64Array;
  /** Moves each value that `apply` would refuse to the nearest that it takes. */
  clamp?(row: Float64Array, pipeline: Pipeline): void;
  /** Given if it mixes the dimensions into new ones: how many. Such a step comes last. */
  width?(pipeline: Pipeline): number;
  /** Its stored lists that need a value for each dimension, by what an error calls them. */
  lists?(transform: Transform): (readonly [what: string, values: readonly number[] | null])[];
  describe(pipeline: Pipeline): Phrase[];
  readonly sql: StepSql<Own>;
  /** `apply` in Spark SQL. Spark refuses a step that has `apply` and not this. */
  spark?(row: string, pipeline: Pipeline, tools: SparkTools): string;
}

/**
 * The unweighted statistics of each dimension. They cover the usable rows of positive weight, and
 * leave missing values out. Under `prepare := 'auto'` they are weighted, and a count is a weight.
 */
export interface ColumnStatistics {
  readonly rows: number;
  readonly counts: Float64Array;
  readonly means: Float64Array;
  readonly min: Float64Array;
  readonly max: Float64Array;
}

/** The shares of the values that lie below the lower quartile, the median and the upper quartile. */
export const QUARTILES = [0.25, 0.5, 0.75];

/** What a step may learn from. The rows are read only for what is asked. */
export interface Learning {
  readonly options: FitOptions;
  /** Under `prepare := 'auto'`, that of each dimension that is a single number, before any step. */
  readonly spreads: readonly (Spread | undefined)[];
  statistics(): Promise<ColumnStatistics>;
  /** For each dimension, Σ (x − mean)². */
  squaredDeviations(): Promise<Float64Array>;
  /** For each of `QUARTILES`, its value in each dimension. */
  quartiles(): Promise<readonly Float64Array[]>;
  /** The means, in the source's units. */
  meanRow(): Promise<Float64Array>;
  /** That row after the steps so far, and Σ x xᵀ of the rows after them, less that one. */
  scatter(): Promise<{ center: Float64Array; matrix: readonly Float64Array[] }>;
}

/** The SQL expression of each value that a step may read. Lists count from 1. */
export type SqlFields<Own extends string = never> = Readonly<
  Record<keyof Transform | 'features' | 'owners' | 'divergence' | Own, string>
>;

export interface SqlTools {
  /** Raises a message, whose values are expressions. */
  refuse(template: string, ...values: string[]): string;
  numberText(value: string): string;
}

/** What a fit in plain SQL knows before it takes statistics. */
export interface SqlOptions extends SqlTools {
  option(name: FitOptionName): string;
  /** The positions of the features in a list of names that an option gives. */
  positions(option: FitOptionName, names: string): string;
  /** How many features are not categorical. They come first. */
  readonly numerics: string;
  readonly weightless: string;
  /** Each numeric feature's `DateKind`, by its type. It is NULL if none has one. */
  readonly dateKinds: string;
}

/** One feature of a stored model. */
export interface SqlFeature {
  /** Its position among the features, and that of its first dimension. */
  readonly f: string;
  readonly i: string;
  /** The text of one of the model's options. */
  text(key: string): string;
}

/** `Learning` in SQL: lists with an entry for each dimension, and how many are not of categories. */
export type SqlLearning = SqlOptions &
  Record<'means' | 'lows' | 'highs' | 'deviations' | 'quartiles' | 'meanRow' | 'numbers', string>;

/** The same step in DuckDB's SQL. It is text, as a divergence's is, so a worker loads no query builder. */
export interface StepSql<Own extends string = never> {
  /** A name for the row after `apply`. */
  readonly column?: string;
  /** The names of `Own`. */
  readonly fields?: readonly string[];
  /** Those values in a fit, and for a stored model, given the text of its options. */
  asked?(fields: SqlFields, options: SqlOptions): Record<Own, string>;
  recorded?(fields: SqlFields, text: (key: string) => string): Record<Own, string>;
  needsStatistics?(options: SqlOptions): string;
  fit?(fields: SqlFields<Own>, learning: SqlLearning): Partial<Record<keyof Transform, string>>;
  /** Left out, `apply` runs for every model. */
  isIn?(fields: SqlFields<Own>): string;
  apply?(row: string, fields: SqlFields<Own>, tools: SqlTools): string;
  /** The value at position `i` of the row that `point` came from. */
  undo?(point: string, i: string, fields: SqlFields<Own>): string;
  /** What it does to a feature in a few words, for `kmeans_features`, or NULL if nothing. */
  describe?(fields: SqlFields<Own>, feature: SqlFeature): string;
}

export interface SparkTools {
  doubles(values: readonly number[]): string;
  matrix(rows: readonly number[][]): string;
  sumOver(length: number, term: (i: string) => string): string;
}
