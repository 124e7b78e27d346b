import { z } from 'zod';

const vector = z.array(z.number());
const count = z.int().min(0);

/**
 * How a source row becomes a point. Its features are laid end to end: a number, a list's values, or
 * a category's one-hot values. It then goes through the steps of transform/index.ts, which say what
 * their fields mean. Last, the divergence prepares it, with `smoothing`.
 */
export const transformSchema = z.object({
  /** For each feature: the length of its lists, or null for a number or a category. */
  lengths: z.array(z.int().min(1).nullable()),
  /** For each feature: its categories as text in binary order, or null if it is numeric. */
  categories: z.array(z.array(z.string()).nullable()),
  fill: vector.nullable(),
  shift: vector.nullable(),
  scale: vector.nullable(),
  pca_mean: vector.nullable(),
  components: z.array(vector).nullable(),
  smoothing: z.number().min(0),
});

/** One row of `kmeans_models`: the whole model. */
export const modelSchema = z.object({
  name: z.string(),
  k: z.int().min(1),
  cost: z.number(),
  iterations: count,
  converged: z.boolean(),
  n_rows: count,
  n_skipped: count,
  warnings: z.array(z.string()),
  divergence: z.string(),
  features: z.array(z.string()).min(1),
  centers: z.array(vector).min(1),
  sizes: z.array(count),
  weights: vector,
  costs: vector,
  transform: transformSchema,
  /** The cost with the centres as they stood after each iteration, and their largest move in it. */
  history: z.array(z.object({ iteration: count, cost: z.number(), movement: z.number() })),
  /**
   * `source`, and each of `recordedOptions` that has a value, as text. Users' own tables fix the other
   * columns, so whatever else a model needs is kept here too.
   */
  options: z.record(z.string(), z.string()),
  /** In UTC, as ISO 8601 with up to six decimals of a second. */
  fitted_at: z.iso.datetime(),
  format_version: z.int().min(1),
});

export type Transform = z.infer<typeof transformSchema>;
export type Model = z.infer<typeof modelSchema>;

/** A model as a value: its row, or if it has groups, a row for each. */
export type ModelValue = Model | readonly Model[];

export const rowsOf = (model: ModelValue): readonly Model[] => [model].flat();

/** A model on its way to a table. A million centres' values are quick to move only in typed arrays. */
export type ModelRow = Omit<Model, 'centers'> & { centers: (number[] | Float64Array)[] };

/** The DuckDB type of each column of a model's row, in order. */
export const modelColumns = {
  name: 'VARCHAR',
  k: 'INTEGER',
  cost: 'DOUBLE',
  iterations: 'INTEGER',
  converged: 'BOOLEAN',
  n_rows: 'BIGINT',
  n_skipped: 'BIGINT',
  warnings: 'VARCHAR[]',
  divergence: 'VARCHAR',
  features: 'VARCHAR[]',
  centers: 'DOUBLE[][]',
  sizes: 'BIGINT[]',
  weights: 'DOUBLE[]',
  costs: 'DOUBLE[]',
  transform: {
    lengths: 'INTEGER[]',
    categories: 'VARCHAR[][]',
    fill: 'DOUBLE[]',
    shift: 'DOUBLE[]',
    scale: 'DOUBLE[]',
    pca_mean: 'DOUBLE[]',
    components: 'DOUBLE[][]',
    smoothing: 'DOUBLE',
  },
  history: [{ iteration: 'INTEGER', cost: 'DOUBLE', movement: 'DOUBLE' }],
  options: 'MAP(VARCHAR, VARCHAR)',
  fitted_at: 'TIMESTAMP',
  format_version: 'INTEGER',
} as const satisfies Record<keyof Model, ColumnType>;

/** A type's name, a struct of types, or a list of one type. */
export type ColumnType = string | readonly [ColumnType] | { readonly [field: string]: ColumnType };
