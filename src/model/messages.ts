/**
 * What both tiers say. Each `{}` is filled in order: by `say` here, by `format` in SQL. An error is
 * prefixed with the name of the function that raised it.
 */
export const errors = {
  kRequired: 'k is required: pass k := 5, say, or give centers or start_from',
  kDisagrees: 'k is {}, but {} starting centres were given: leave k out',
  twoStarts: 'centers and start_from are both given: keep one',
  needsKernel: "{} needs strategy 'broadcast': leave strategy out",
  centersLength: 'each centre needs a length of {}, one value for each feature, but one has {}',
  centersValue: 'centers must hold at least one centre, and only finite numbers',
  unknownColumn: '{} names the column "{}", which is not in the source. Its columns are: {}',
  missingFeature:
    'the model needs the column "{}", which is not in the source. Its columns are: {}',
  notNumeric: 'column "{}" is {}, not a number: cast it, or name it in categorical',
  badWeightType: 'the weight column "{}" is {}, not a number: cast it',
  noFeatures: 'the source has no numeric column to cluster. Its columns are: {}',
  noRows: 'the source has no usable rows ({} skipped for missing values)',
  noWeight: 'all rows have a weight of 0 in column "{}": give at least one a positive weight',
  ragged: 'column "{}" holds a vector of length {} where length {} is needed',
  emptyVector: 'column "{}" holds vectors of length 0: exclude it',
  notFinite: 'column "{}" holds {}, but values must be finite and below 1e100: filter the row out',
  negativeWeight: 'the weight column "{}" holds {}, but weights must be 0 or more',
  missingValue: `column "{}" holds NULL or NaN: pass missing := 'skip' or 'mean'`,
  onlyMissing: 'column "{}" holds no values to take a mean of: exclude it',
  outsideDomain: `column "{}" holds {}, but divergence '{}' needs {}`,
  needsSmoothing: `column "{}" holds {}, for which divergence '{}' needs smoothing above 0`,
  zeroRow: `a row holds 0 in all of {}, but divergence '{}' needs a value that is not 0`,
  negativeScale: `scale 'standard' makes negative values, which divergence '{}' cannot take: use 'minmax'`,
  tooWide: 'the features come to {} dimensions, over the limit of {}: use fewer',
  tooLarge: 'k × dimensions is {}, over the limit of {}: lower k, or use fewer features',
  unknownModel: `there is no model named '{}' in {}. Known models: {}`,
  newerFormat: `model '{}' has format version {}, but this release reads up to {}: upgrade duckdb-kmeans`,
  unknownDivergence: `divergence '{}' is not known here. Use one of {}, or add it in Node with registerDivergence`,
  nameTaken: 'the source already has a column named "{}": pass another name as {}',
} as const;

export const warnings = {
  fewDistinctRows: 'only {} distinct rows for k = {}: each has its own centre',
  notConverged: 'did not converge in {} iterations: raise max_iter or tol',
  skippedRows: 'skipped {} rows with missing values',
  dominantFeature: `feature "{}" holds {}% of the variance: consider scale := 'standard'`,
} as const;

export function say(template: string, ...values: (string | number)[]): string {
  let next = 0;
  return template.replaceAll('{}', () => String(values[next++]));
}
