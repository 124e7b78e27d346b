// The options and results of the typed calls. Their names are those of the SQL functions.
import type { z } from 'zod';
import type { membershipOptionsSchema } from '../model/function-options.js';
import type { ModelValue } from '../model/model.js';
import type { FitOptionsInput } from '../model/options.js';
import type { SweepRow, sweepOnlyOptions, UnsweptOption } from '../model/sweep.js';
import type { anomalyOptionsSchema } from '../sql/functions/anomalies.js';
import type { coresetOptionsSchema } from '../sql/functions/coreset.js';
import type { updateOptionsSchema } from '../sql/functions/update.js';
import type { CallOptions } from './pool.js';
import type {
  AnyRow,
  Column,
  ColumnPattern,
  FeatureColumn,
  NumberColumn,
  OfGroup,
} from './row-types.js';
import type { SourceOptions } from './source.js';

type OneOrMany<Name> = Name | ColumnPattern | readonly (Name | ColumnPattern)[];

interface ColumnOptions<Row> {
  /** The columns to cluster. By default, every numeric one but ids and the weight. */
  readonly features?: OneOrMany<FeatureColumn<Row>>;
  /** Columns to take out of the default features. */
  readonly exclude?: OneOrMany<Column<Row>>;
  /** A column of weights, each 0 or more. */
  readonly weight?: NumberColumn<Row>;
  /** Columns to one-hot encode. */
  readonly categorical?: OneOrMany<Column<Row>>;
  /** Columns of text, to cluster by the counts of their words. */
  readonly text?: OneOrMany<Column<Row>>;
  /** Fits a model for each group of rows. */
  readonly group_by?: OneOrMany<Column<Row>>;
  /** Multiplies a feature's part of the squared distance, after scaling. */
  readonly feature_weights?: Partial<Readonly<Record<Column<Row>, number>>>;
  /** Features to take ln(1 + x) of, before scaling. */
  readonly log_features?: OneOrMany<FeatureColumn<Row>>;
  /** With `longitude`, clusters places on the globe. Both are in degrees. */
  readonly latitude?: NumberColumn<Row>;
  readonly longitude?: NumberColumn<Row>;
}

/** A function's declared options, where those that name columns must name the row's. */
type ForRow<Options, Row> = Omit<Options, keyof ColumnOptions<Row>> &
  Pick<ColumnOptions<Row>, keyof Options & keyof ColumnOptions<Row>>;

/** Under `prepare: 'auto'`, a column of any type may be a feature. */
type OrPrepared<Options, Row> =
  | Options
  | (Omit<Options, 'features' | 'prepare'> & {
      readonly prepare: 'auto';
      readonly features: OneOrMany<Column<Row>>;
    });

/** The options of `kmeans_fit`, and those of a call from Node. */
export type FitOptions<Row = AnyRow> = OrPrepared<ForRow<FitOptionsInput, Row>, Row> &
  SourceOptions & {
    /** A Spark Connect address, `sc://host:port`. The source is then one that Spark can see. */
    readonly spark?: string;
  };

export type SweepOptions<Row = AnyRow> = OrPrepared<
  Omit<
    ForRow<FitOptionsInput, Row>,
    'k' | 'centers' | 'start_from' | 'name' | 'save' | UnsweptOption
  >,
  Row
> &
  z.input<z.ZodObject<typeof sweepOnlyOptions>> &
  SourceOptions & {
    /** The numbers of clusters to try. By default, 2 to 10. */
    readonly k?: readonly number[] | 'auto';
  };

export type CoresetOptions<Row = AnyRow> = ForRow<z.input<typeof coresetOptionsSchema>, Row> &
  SourceOptions;

/** How a call picks its model. */
export interface ModelOptions extends SourceOptions {
  /** A model, or the name of a stored one. By default, the source's name. */
  readonly model?: string | ModelValue;
  /** The table that holds the model. By default, `kmeans_models`. */
  readonly model_table?: string;
}

export interface PredictOptions<Cluster extends string = string, Distance extends string = string>
  extends ModelOptions {
  /** The name of the added column of clusters. By default, `cluster`. */
  readonly prediction_col?: Cluster;
  /** The name of the added column of distances. By default, `cluster_distance`. */
  readonly distance_col?: Distance;
}

export interface SparkPredictOptions
  extends Omit<PredictOptions, keyof SourceOptions>,
    CallOptions {
  /** A Spark Connect address, `sc://host:port`. */
  readonly spark: string;
  /** Where Spark writes the labelled rows. */
  readonly out: string;
}

export interface AnomalyOptions<Cluster extends string = string, Distance extends string = string>
  extends PredictOptions<Cluster, Distance>,
    z.input<typeof anomalyOptionsSchema> {}

export interface MembershipOptions extends ModelOptions, z.input<typeof membershipOptionsSchema> {}

export interface EvaluateOptions<Row = AnyRow> extends ModelOptions {
  /** A column of true classes to compare the clusters with. */
  readonly label?: Column<Row>;
}

export interface UpdateOptions extends ModelOptions, z.input<typeof updateOptionsSchema> {}

/** A score is null where it is not defined, as for a single cluster. */
export interface Evaluation extends Omit<SweepRow, 'k' | 'heldout_cost' | 'recommended'>, OfGroup {
  /** This and the next have a value only with `label`. */
  readonly adjusted_rand_index: number | null;
  readonly normalized_mutual_info: number | null;
}

export interface CenterRow extends OfGroup {
  readonly cluster: number;
  readonly size: number;
  readonly weight: number;
  readonly cost: number;
  /** In the source's units. */
  readonly center: number[];
}

export interface ProfileRow extends OfGroup {
  readonly cluster: number;
  readonly feature: string;
  readonly mean: number;
  readonly std: number | null;
  readonly overall_mean: number;
  /** How many of the feature's standard deviations the cluster's mean is from the overall one. */
  readonly z: number | null;
}

/** The counts of the rows that Spark labelled. */
export interface SparkPrediction {
  readonly sizes: number[];
  readonly skipped: number;
}
