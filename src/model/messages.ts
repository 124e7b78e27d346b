/**
 * The messages that both tiers share. Each `{}` is filled in order, by `format` here or by its like
 * in SQL, and `{row|rows}` agrees with the value before it. An error is prefixed with the name of
 * the function that raised it.
 */
export const errors = {
  kRequired: 'k is required: pass k := 5, say, or give centers or start_from',
  kDisagrees: 'k is {}, but {} starting {centre was|centres were} given: leave k out',
  twoStarts: 'centers and start_from are both given: keep one',
  conflict: '{} and {} cannot go together, since {}: leave one out',
  halfAPlace: 'latitude and longitude go together: give both',
  notAPlace:
    'latitude and longitude must name two columns of single numbers, and those are the only features',
  notAFeature: '{} names "{}", which is not a feature. The features are: {}',
  noSquares: `feature_weights multiplies squared differences, which divergence '{}' does not sum: leave it out`,
  otherTransform: 'start_from brings its own transform, which has another {}: leave that out',
  otherDivergence: `start_from has divergence '{}', not '{}': leave divergence out`,
  groupedStart: `start_from names '{}', which has a model for each group of its group_by: name one without`,
  missingGroup:
    'the model is for each group of the column "{}", which is not in the source. Its columns are: {}',
  needsKernel: "{} needs strategy 'broadcast': leave strategy out",
  centersLength: 'each centre needs a length of {}, one value for each feature, but one has {}',
  centersValue: 'centers must hold at least one centre, and only finite numbers',
  unknownColumn: '{} names the column "{}", which is not in the source. Its columns are: {}',
  missingFeature:
    'the model needs the column "{}", which is not in the source. Its columns are: {}',
  notNumeric: 'column "{}" is {}, not a number: cast it, or name it in categorical',
  badWeightType: 'the weight column "{}" is {}, not a number: cast it',
  noFeatures: `the source has no numeric column to cluster. Its columns are: {}. To use other types, pass prepare := 'auto' (hosted)`,
  noRows: 'the source has no usable rows ({} skipped for missing values)',
  allSkipped:
    'the source has no usable rows ({} skipped for missing values): column "{}" has no value in {} of them. Fill it in, or fit without it',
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
  negativeScale: `scale '{}' makes negative values, which divergence '{}' cannot take: use 'minmax'`,
  tooWide:
    'the features come to {} dimensions, over the limit of {}: use fewer. Column "{}" alone makes {}',
  tooLarge: 'k × dimensions is {}, over the limit of {}: lower k, or use fewer features',
  unknownModel: `there is no model named '{}' in {}. Known models: {}`,
  newerFormat: `model '{}' has format version {}, but this release reads up to {}: upgrade duckdb-kmeans`,
  unknownDivergence: `divergence '{}' is not known here. Use one of {}, or add it in Node with registerDivergence`,
  noBaseline: `model '{}' holds no distances from its fit, as it is updated, imported, from Spark or from an older release: refit it with kmeans_fit, where start_from and max_iter := 0 keep its centres`,
  sameNames: 'prediction_col and distance_col are both "{}": change one',
  nameTaken: 'the source already has a column named "{}": pass another name as {}',
} as const;

export const warnings = {
  fewDistinctRows: 'only {} distinct {row|rows} for k = {}: each has its own centre',
  notConverged: 'did not converge in {} {iteration|iterations}: raise max_iter or tol',
  skippedRows: 'skipped {} {row|rows} with missing values',
  numbersRows: 'feature "{}" only numbers the rows: name it in exclude, or in features to keep it',
  numbersAsText:
    'column "{}" is left out: its numbers are stored as text. Cast it to use it, or name it in exclude',
  convertibles: `columns that are no numbers are left out: "{}". Pass prepare := 'auto' (hosted) to use them, or name them in exclude`,
  dominantAndConvertibles: `feature "{}" holds {}% of the variance, and columns that are no numbers are left out: "{}". Pass prepare := 'auto' (hosted) to give each column an equal say`,
  unscaledByRobust: `scale 'robust' leaves "{}" unscaled, with {}% of the variance, as it does a mostly constant column: use scale := 'standard', or lower its weight in feature_weights`,
  unscaledByMinmax: `the categories of "{}" hold {}% of the variance, and drown the numbers that scale 'minmax' shrinks: use scale := 'standard', or lower their weight in feature_weights`,
  noClusters:
    'the data shows no clusters: k = {} separates it no better than noise. Try other features or scaling, or pick k yourself',
  dominantFeature: `feature "{}" holds {}% of the variance: consider scale := 'standard', or prepare := 'auto' (hosted)`,
} as const;

/** A value's place in a message, or the singular and the plural of a word. */
export const PLACEHOLDER = /(\{\}|\{[a-z ]+\|[a-z ]+\})/g;

/** A message as its pieces of text and its values, in order. */
export function fillIn<Value>(template: string, values: readonly Value[]): (string | Value)[] {
  let next = 0;
  return template.split(PLACEHOLDER).map((piece, i) => {
    if (i % 2 === 0) return piece;
    if (piece === '{}') return values[next++];
    const [singular, plural] = piece.slice(1, -1).split('|');
    return values[next - 1] === 1 ? singular : plural;
  });
}

export const format = (template: string, ...values: (string | number)[]): string =>
  fillIn(template, values).map(String).join('');
