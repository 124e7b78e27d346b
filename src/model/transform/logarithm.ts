import { KMeansError } from '../errors.js';
import { featureAt } from '../layout.js';
import { format } from '../messages.js';
import { parseNames } from '../option-text.js';
import type { Pipeline, Step } from './step.js';

const OF_CATEGORY = 'log_features names "{}", which is categorical: leave it out';
const NEGATIVE = 'column "{}" holds {}, but log_features needs values of 0 or more';

/** A value this little below 0 is taken for a rounded 0. It is the precision of a FLOAT. */
const ROUNDED_ZERO = -(2 ** -23);

export function checkLoggable(value: number, feature: string): void {
  if (value < ROUNDED_ZERO) throw new KMeansError(format(NEGATIVE, feature, value));
}

export function loggedDimensions({
  layout: { features, categories, owners },
  options,
}: Pipeline): number[] {
  const logged = parseNames(options.log_features).map((name) => {
    const f = featureAt('log_features', name, features);
    if (categories[f]) throw new KMeansError(format(OF_CATEGORY, name));
    return features[f];
  });
  return owners.flatMap((feature, at) => (logged.includes(feature) ? at : []));
}

/** Each value of the features in `log_features` becomes ln(1 + x). The option is all that is stored. */
export const logarithm: Step<'logged'> = {
  options: ['log_features'],
  formatVersion: 2,
  precedesStatistics: true,
  isIn: ({ options }) => options.log_features !== undefined,
  check: loggedDimensions,
  apply(pipeline) {
    const logged = loggedDimensions(pipeline);
    return (row) => {
      for (const at of logged) {
        checkLoggable(row[at], pipeline.layout.owners[at]);
        row[at] = Math.log(1 + Math.max(row[at], 0));
      }
      return row;
    };
  },
  undo(point, pipeline) {
    for (const at of loggedDimensions(pipeline)) point[at] = Math.exp(point[at]) - 1;
    return point;
  },
  clamp(row, pipeline) {
    for (const at of loggedDimensions(pipeline)) row[at] = Math.max(0, row[at]);
  },
  describe: ({ options }) => [['logarithm of {}', parseNames(options.log_features)]],
  sql: {
    column: 'logged',
    fields: ['logged'],
    asked: ({ features }, { option, positions, numerics, refuse }) => ({
      logged: `
        nullif(list_transform(
          ${positions('log_features', option('log_features'))},
          lambda f: if(f > ${numerics}, ${refuse(OF_CATEGORY, `${features}[f]`)}, ${features}[f])), [])`,
    }),
    recorded: ({ features }, text) => ({
      logged: `
        nullif(list_filter(${features}, lambda feature:
          list_contains(list_transform(CAST(${text('log_features')} AS VARCHAR[]), lambda n: lower(n)), lower(feature))), [])`,
    }),
    isIn: ({ logged }) => `${logged} IS NOT NULL`,
    apply: (row, { logged, owners }, { refuse, numberText }) => `
      list_transform(${row}, lambda v, i: CASE
        WHEN NOT list_contains(${logged}, ${owners}[i]) THEN v
        WHEN v < ${ROUNDED_ZERO} THEN ${refuse(NEGATIVE, `${owners}[i]`, numberText('v'))}
        WHEN v < 0 THEN 0
        ELSE ln(1 + v)
      END)`,
    undo: (point, i, { logged, owners }) =>
      `if(list_contains(${logged}, ${owners}[${i}]), exp(${point}[${i}]) - 1, ${point}[${i}])`,
    describe: ({ logged, features }, { f }) =>
      `CASE WHEN list_contains(${logged}, ${features}[${f}]) THEN 'logarithm' END`,
  },
};
