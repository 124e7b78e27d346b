import type { DuckDBConnection } from '@duckdb/node-api';
import type { Expression, Kysely } from 'kysely';
import type { z } from 'zod';
import type { Progress } from '../engine/clustering/progress.js';
import { OptionError } from '../model/errors.js';
import type { ModelValue } from '../model/model.js';
import { checkStart } from '../model/option-rules.js';
import type { SweepRow } from '../model/sweep.js';
import { anomaliesMacro } from '../sql/functions/anomalies.js';
import { driftMacro } from '../sql/functions/drift.js';
import { evaluateMacro } from '../sql/functions/evaluate.js';
import { describeMacro, stabilityMacro } from '../sql/functions/hosted-only.js';
import { membershipsMacro } from '../sql/functions/memberships.js';
import { nameMacro } from '../sql/functions/name.js';
import { predictMacro } from '../sql/functions/predict.js';
import { profileMacro, type profileOptionsSchema } from '../sql/functions/profile.js';
import { silhouettesMacro } from '../sql/functions/silhouettes.js';
import { updateMacro } from '../sql/functions/update.js';
import type { SqlFunction } from '../sql/steps/sql-function.js';
import { appKysely } from './app-kysely.js';
import { fitCall, modelCall } from './calls.js';
import { fitModel, runForModel } from './fit.js';
import { hostedDialect } from './kysely-dialect.js';
import {
  type Loaded,
  type LoadedGroups,
  type LoadedModel,
  loaded,
  loadedRow,
} from './loaded-model.js';
import { formatToWrite, type ModelFormat, readModel, writeModel } from './model-file.js';
import {
  checkFitOptions,
  checkModelArgument,
  checkModelOptions,
  checkOptions,
} from './option-checks.js';
import type * as types from './option-types.js';
import type { CallOptions, Pool } from './pool.js';
import { callText, expressionText } from './query-text.js';
import { Result } from './result.js';
import type {
  AnyRow,
  AnySchema,
  CenterValueRow,
  FeatureRow,
  Labelled,
  RowOf,
  Source,
} from './row-types.js';
import type { SourceOptions } from './source.js';
import { sparkFit, sparkPredict } from './spark.js';
import { currentModels, describing, findModel, modelArguments } from './stored-models.js';
import type * as understanding from './understanding-types.js';
import { updater } from './update.js';

/** A row with the column of `name_col`, if that is given. */
type Named<Row, Name extends string> = [Name] extends [never]
  ? Row
  : Row & Record<Name, string | null>;

/**
 * An open database with the hosted tier. Each method runs the SQL function of its name, on a
 * connection of its own, so any number of calls can be under way at once.
 *
 * @example
 * ```ts
 * import { open } from 'duckdb-kmeans';
 *
 * const db = await open();
 * await db.query('CREATE TABLE points AS SELECT i % 3 * 10 + random() AS x FROM range(90) t(i)');
 * await db.fit('points', { k: 3 });
 * console.table(await db.centers('points'));
 * console.log((await db.evaluate('points')).silhouette);
 * await db.close();
 * ```
 */
export class KMeansDatabase<Schema = AnySchema> {
  readonly #pool: Pool;
  readonly #update: ReturnType<typeof updater>;
  readonly #onClose: () => void;
  #kysely?: Kysely<Schema>;
  #closing?: Promise<void>;

  constructor(pool: Pool, onClose: () => void) {
    this.#pool = pool;
    this.#update = updater(pool);
    this.#onClose = onClose;
  }

  /** A query builder for the schema. Its queries can be sources, and can read any `Result`. */
  get kysely(): Kysely<Schema> {
    this.#kysely ??= new (appKysely().Kysely)<Schema>({ dialect: hostedDialect(this.#pool) });
    return this.#kysely;
  }

  /** A connection of the caller's own, with the functions ready. `close` closes it too. */
  connect(): Promise<DuckDBConnection> {
    return this.#pool.connect();
  }

  /** Listens to the progress of fits on a connection from `connect`. Call the result to stop. */
  watch(connection: DuckDBConnection, onProgress: (progress: Progress) => void): () => void {
    return this.#pool.host.watch(connection, onProgress);
  }

  /** The rows of any SQL, or of a Kysely query. Nothing runs until they are awaited or read. */
  query<Row = AnyRow>(query: string | Expression<Row>, options: CallOptions = {}): Result<Row> {
    checkOptions('query', options);
    return new Result(this.#pool, options, async (scope) => {
      scope.rollBackOnRelease();
      return { text: typeof query === 'string' ? query : await expressionText(scope, query) };
    });
  }

  /** Fits a model for each group of a source's rows, and saves them all unless `save` is false. */
  fit<Given extends Source<Schema>>(
    source: Given,
    options: types.FitOptions<RowOf<Schema, Given>> & {
      readonly group_by: string | readonly string[];
    },
  ): Promise<LoadedGroups>;
  /** Clusters a source, and saves the model unless `save` is false. */
  fit<Given extends Source<Schema>>(
    source: Given,
    options: types.FitOptions<RowOf<Schema, Given>>,
  ): Promise<LoadedModel>;
  async fit(source: Source, options: types.FitOptions): Promise<Loaded> {
    const checked = checkFitOptions('fit', options);
    if (!checked.all.start_from) checkStart(checked.all);
    const { host } = this.#pool;
    const model = await this.#pool.use(options, (scope) =>
      options.spark
        ? sparkFit(host, scope, options.spark, source, checked.all, options)
        : fitModel(host, scope, source, checked, options),
    );
    return loaded(model);
  }

  /** Labels rows where Spark holds them, and has Spark write them to `out`. */
  predict(source: string, options: types.SparkPredictOptions): Promise<types.SparkPrediction>;
  /** Every row of the source, in order, with its cluster and its distance from the centre. */
  predict<
    Given extends Source<Schema>,
    Cluster extends string = 'cluster',
    Distance extends string = 'cluster_distance',
    Name extends string = never,
  >(
    source: Given,
    options?: types.PredictOptions<Cluster, Distance> & understanding.NameColumn<Name>,
  ): Result<
    Named<Labelled<RowOf<Schema, Given>, NoInfer<Cluster>, NoInfer<Distance>>, NoInfer<Name>>
  >;
  predict(source: Source, options: types.PredictOptions | types.SparkPredictOptions = {}) {
    if (isForSpark(options)) return this.#predictOnSpark(source, options);
    return this.#withModel(predictMacro, source, options);
  }

  /** As `predict`, and flags the rows that are farthest from their centres. */
  anomalies<
    Given extends Source<Schema>,
    Cluster extends string = 'cluster',
    Distance extends string = 'cluster_distance',
    Name extends string = never,
  >(
    source: Given,
    options: types.AnomalyOptions<Cluster, Distance> & understanding.NameColumn<Name> = {},
  ): Result<
    Named<Labelled<RowOf<Schema, Given>, NoInfer<Cluster>, NoInfer<Distance>>, NoInfer<Name>> & {
      is_anomaly: boolean | null;
    }
  > {
    return this.#withModel(anomaliesMacro, source, options);
  }

  /** For each row of the source, a row for each of its `top` nearest clusters, with its probability. */
  memberships<Given extends Source<Schema>>(
    source: Given,
    options: types.MembershipOptions = {},
  ): Result<
    Labelled<RowOf<Schema, Given>> & Record<'cluster_rank' | 'probability', number | null>
  > {
    return this.#withModel(membershipsMacro, source, options);
  }

  /** As `predict`, with each row's silhouette. */
  silhouettes<Given extends Source<Schema>>(
    source: Given,
    options: types.ModelOptions = {},
  ): Result<Labelled<RowOf<Schema, Given>> & { silhouette: number | null }> {
    return this.#withModel(silhouettesMacro, source, options);
  }

  /** How well a model's clusters fit the source. For a model with groups, use `evaluateGroups`. */
  async evaluate<Given extends Source<Schema>>(
    source: Given,
    options: types.EvaluateOptions<RowOf<Schema, Given>> = {},
  ): Promise<types.Evaluation> {
    const [scores, another] = await this.evaluateGroups(source, options);
    if (another)
      throw new OptionError(
        'the model has scores for each group of its group_by: call evaluateGroups',
      );
    return scores;
  }

  /** The scores of `evaluate` for each group. */
  evaluateGroups<Given extends Source<Schema>>(
    source: Given,
    options: types.EvaluateOptions<RowOf<Schema, Given>> = {},
  ): Result<types.Evaluation> {
    return this.#withModel(evaluateMacro, source, options);
  }

  /** Each cluster's mean of each feature, beside the mean of all rows. */
  profile(
    source: Source<Schema>,
    options: types.ModelOptions & z.input<typeof profileOptionsSchema> = {},
  ): Result<types.ProfileRow> {
    return this.#withModel(profileMacro, source, options);
  }

  /** The model with names for its clusters. It is saved unless `save` is false. */
  async name<Kind extends Loaded = LoadedModel>(
    model: string | ModelValue,
    options: understanding.NameOptions,
  ): Promise<NoInfer<Kind>> {
    checkModelArgument(model);
    checkModelOptions(nameMacro, options);
    const { names, save, model_table } = options;
    return this.#pool.use(options, async (scope) => {
      const picked = await modelArguments(scope, { model, model_table });
      const text = callText(nameMacro.name, undefined, { ...picked, names, save });
      return loaded<Kind>(await runForModel(scope, { text }));
    });
  }

  /** A row for each cluster: what sets it apart, and a rule for its rows as a SQL condition. */
  describe(
    source: Source<Schema>,
    options: understanding.DescribeOptions = {},
  ): Result<understanding.DescriptionRow> {
    return this.#withModel(describeMacro, source, options);
  }

  /** A row for each cluster: how well it is found again when resamples of the source are refitted. */
  stability(
    source: Source<Schema>,
    options: understanding.StabilityOptions = {},
  ): Result<understanding.StabilityRow> {
    return this.#withModel(stabilityMacro, source, options);
  }

  /** How the source differs from the rows that the model was fitted on, or from a `reference`. */
  drift(
    source: Source<Schema>,
    options: understanding.DriftOptions = {},
  ): Result<understanding.DriftRow> {
    checkModelOptions(driftMacro, { ...options, reference: undefined });
    return new Result(this.#pool, options, (scope) =>
      modelCall(scope, driftMacro, source, options),
    );
  }

  /** Fits and scores each k, and recommends one. */
  sweep<Given extends Source<Schema>>(
    source: Given,
    options: types.SweepOptions<RowOf<Schema, Given>> = {},
  ): Result<SweepRow> {
    return this.#withFitOptions('sweep', source, options);
  }

  /** About `size` weighted rows that cluster as the whole source does. */
  coreset<Given extends Source<Schema>>(
    source: Given,
    options: types.CoresetOptions<RowOf<Schema, Given>>,
  ): Result<RowOf<Schema, Given> & { coreset_weight: number }> {
    return this.#withFitOptions('coreset', source, options);
  }

  /** The model after one more batch of rows. It is saved unless `save` is false. */
  async update(source: Source<Schema>, options: types.UpdateOptions = {}): Promise<LoadedModel> {
    checkModelOptions(updateMacro, options);
    return loaded<LoadedModel>(await this.#update(source, options));
  }

  /** A row for each cluster, with its centre in the source's units. */
  centers(model: string | ModelValue): Result<types.CenterRow> {
    return this.#describe('kmeans_centers', model);
  }

  /** As `centers`, with a row for each cluster and dimension. */
  centerValues(model: string | ModelValue): Result<CenterValueRow> {
    return this.#describe('kmeans_center_values', model);
  }

  /** A row for each of a model's columns: its role, what is done to it, and how much it matters. */
  features(model: string | ModelValue): Result<FeatureRow> {
    return this.#describe('kmeans_features', model);
  }

  /** The current model of each name, the latest first. One with groups gives a row for each. */
  async models(): Promise<LoadedModel[]> {
    return (await this.#pool.use({}, currentModels)).flat().map(loadedRow);
  }

  /** The current model of a name. For one with groups, give `LoadedGroups` as the type. */
  async loadModel<Kind extends Loaded = LoadedModel>(name: string): Promise<NoInfer<Kind>> {
    checkModelArgument(name);
    return loaded<Kind>(
      await this.#pool.use({}, (scope) => findModel(scope, 'loadModel', { model: name })),
    );
  }

  /** Writes a model to a file, or to a folder for Spark. The path's extension gives the format. */
  async exportModel(
    model: string | ModelValue,
    path: string,
    options: { readonly format?: ModelFormat } = {},
  ): Promise<void> {
    checkModelArgument(model);
    checkOptions('export', options);
    const format = options.format ?? formatToWrite(path);
    await this.#pool.use({}, async (scope) =>
      writeModel(scope, await findModel(scope, 'export', { model }), path, format),
    );
  }

  /** Reads a model from Parquet, JSON or a Spark folder, and saves it as the current of its name. */
  async importModel<Kind extends Loaded = LoadedModel>(
    path: string,
    options: { readonly name?: string } = {},
  ): Promise<NoInfer<Kind>> {
    checkOptions('import', options);
    return this.#pool.use({}, async (scope) => {
      const model = await readModel(scope, path, options.name);
      return loaded<Kind>(await this.#pool.host.save(scope.connection, model));
    });
  }

  /** Stops the calls under way and closes all connections, and the file if `open` opened it. */
  close(): Promise<void> {
    this.#closing ??= this.#pool.close().finally(this.#onClose);
    return this.#closing;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #describe<Row>(name: string, model: string | ModelValue) {
    checkModelArgument(model);
    return new Result<Row>(this.#pool, {}, async (scope) => {
      const picked = await modelArguments(scope, { model });
      return { text: await describing(scope, name, callText(name, undefined, picked), picked) };
    });
  }

  #withModel<Row>(call: SqlFunction, source: Source, options: types.ModelOptions) {
    checkModelOptions(call, options);
    return new Result<Row>(this.#pool, options, (scope) => modelCall(scope, call, source, options));
  }

  #withFitOptions<Row>(call: 'sweep' | 'coreset', source: Source, options: SourceOptions) {
    const checked = checkFitOptions(call, options);
    return new Result<Row>(this.#pool, options, (scope) =>
      fitCall(scope, `kmeans_${call}`, source, checked, options),
    );
  }

  async #predictOnSpark(source: Source, options: types.SparkPredictOptions) {
    checkOptions('sparkPredict', options);
    return this.#pool.use(options, (scope) => sparkPredict(scope, source, options));
  }
}

const isForSpark = (options: object): options is types.SparkPredictOptions =>
  'spark' in options && options.spark != null;
