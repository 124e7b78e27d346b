/** What a fit refuses at once, rather than run out of memory or time much later. */
export const limits = {
  k: 100_000,
  dimensions: 100_000,
  /** k × dimensions: the centres are one value of one row. */
  centerValues: 50_000_000,
  /** PCA solves a dense eigenproblem, whose time grows with the cube of this. */
  pcaDimensions: 4_096,
  /** Limits on size and `number_like` keep a table of all pairs of clusters. */
  pairedK: 4_096,
  /** A model's rows are saved at once only if they are fewer than DuckDB's appender holds. */
  groups: 100_000,
  /** A silhouette compares all pairs of up to so many rows, and past that draws a sample. */
  silhouetteRows: 10_000,
  maxIter: 1_000_000,
  runs: 1_000,
  initSteps: 100,
  folds: 100,
  /** The most typical rows that a report shows of a cluster. */
  typicalRows: 100,
  /** The squares of larger values overflow a DOUBLE when summed. */
  magnitude: 1e100,
  /** A prepared model takes a finite value beyond `magnitude` for this one. */
  farValue: 1e99,
} as const;
