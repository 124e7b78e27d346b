import { positionOf } from '../column-names.js';
import { KMeansError } from '../errors.js';
import { featureAt } from '../layout.js';
import { parseWeights, quotedSql } from '../option-text.js';
import type { Pipeline, Step } from './step.js';

const ALL_ZERO = 'feature_weights gives every feature a weight of 0: raise one';

/**
 * A feature's weight of 0 is taken as this. No distance feels it, and yet the centres keep that
 * feature's means.
 */
export const LEAST_FEATURE_WEIGHT = 1e-240;

/** The features of weight 0, by a fit's `feature_weights` or a model's. They may have missing values. */
export function weightless(
  features: readonly string[],
  weights: string | Record<string, number> = {},
): string[] {
  return Object.entries(typeof weights === 'string' ? parseWeights(weights) : weights)
    .filter(([, weight]) => weight === 0)
    .flatMap(([name]) => features[positionOf(name, features)] ?? []);
}

function dimensionWeights({ layout: { features, owners }, options }: Pipeline): number[] {
  const weights = new Map(features.map((feature) => [feature, 1]));
  for (const [name, weight] of Object.entries(parseWeights(options.feature_weights))) {
    weights.set(features[featureAt('feature_weights', name, features)], weight);
  }
  if (![...weights.values()].some(Boolean)) throw new KMeansError(ALL_ZERO);
  return owners.map((feature) => weights.get(feature) as number);
}

/**
 * Divides each scale by the root of its feature's weight, so that scaling applies and undoes it. A
 * feature of weight 0 is shifted by its mean, which a missing value of it thus becomes.
 */
export const featureWeights: Step<'feature_weights'> = {
  options: ['feature_weights'],
  formatVersion: 1,
  isIn: ({ options }) => options.feature_weights !== undefined,
  check: dimensionWeights,
  async fit(pipeline, { options, statistics }) {
    if (!options.feature_weights) return undefined;
    const { shift, scale } = pipeline.transform;
    const weights = dimensionWeights(pipeline);
    const { means } = await statistics();
    return {
      shift: weights.map((weight, i) => (weight === 0 ? means[i] : (shift?.[i] ?? 0))),
      scale: weights.map((weight, i) => {
        const unweighted = weight === 0 ? 1 : (scale?.[i] ?? 1);
        return unweighted / Math.sqrt(Math.max(weight, LEAST_FEATURE_WEIGHT));
      }),
    };
  },
  describe: ({ options }) =>
    Object.entries(parseWeights(options.feature_weights)).map(([feature, weight]) => [
      '{} counts {} times',
      [feature],
      weight,
    ]),
  sql: {
    fields: ['feature_weights'],
    asked({ features }, { option, positions }) {
      const given = option('feature_weights');
      return {
        feature_weights: `
          CASE WHEN cardinality(${given}) > 0 THEN list_transform(
            [${positions('feature_weights', `map_keys(${given})`)}],
            lambda weighted: list_transform(${features}, lambda feature, f:
              coalesce(map_values(${given})[list_position(weighted, f)], 1)))[1] END`,
      };
    },
    needsStatistics: ({ weightless }) => `len(${weightless}) > 0`,
    fit({ features, owners, shift, scale, feature_weights: weights }, { means, refuse }) {
      const weight = `${weights}[list_position(${features}, ${owners}[i])]`;
      const weighted = (list: string, unscaled: number, value: string) => `
        CASE
          WHEN ${weights} IS NULL THEN ${list}
          WHEN list_max(${weights}) = 0 THEN ${refuse(ALL_ZERO)}
          ELSE list_transform(coalesce(${list}, repeat([${unscaled}e0], len(${owners}))), lambda v, i: ${value})
        END`;
      const root = `sqrt(greatest(${weight}, ${LEAST_FEATURE_WEIGHT}))`;
      return {
        shift: weighted(shift, 0, `if(${weight} = 0, ${means}[i], v)`),
        scale: weighted(scale, 1, `if(${weight} = 0, 1, v) / ${root}`),
      };
    },
    describe({ features }, { f, text }) {
      const name = quotedSql(`${features}[${f}]`);
      const entry = `'(?i)(^.|, )' || regexp_escape(${name}) || ': ([^,}]+)'`;
      return `'weight ' || nullif(regexp_extract(${text('feature_weights')}, ${entry}, 2), '')`;
    },
  },
};
