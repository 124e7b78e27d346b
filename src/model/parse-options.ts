// Checks a fit's options against each other, and against the divergence.

import { OptionError } from './errors.js';
import { errors, format } from './messages.js';
import { conflicts, describeSetting, LIST, type Setting } from './option-conflicts.js';
import { type OptionSpec, parseOptions } from './option-kinds.js';
import { isRecorded, namedDivergence } from './option-rules.js';
import {
  CENTERING_SCALES,
  type FitOptionName,
  type FitOptions,
  fitOptionSpecs,
  fitOptionsSchema,
  PREPARED_DEFAULTS,
} from './options.js';
import { TRANSFORM_OPTIONS } from './transform/index.js';

function isSet(options: FitOptions, setting: Setting): boolean {
  if (typeof setting !== 'string') {
    const given = options[setting[0] as FitOptionName];
    return setting[1] === LIST ? Array.isArray(given) && given.length > 1 : given === setting[1];
  }
  const { default: fallback } = fitOptionSpecs.find(({ name }) => name === setting) as OptionSpec;
  const value = options[setting as FitOptionName];
  return Boolean(value) && value !== fallback;
}

/** The first of these options that asks for anything. */
export const firstSet = (options: FitOptions, names: readonly FitOptionName[]) =>
  names.find((name) => isSet(options, name));

function checkTogether(options: FitOptions): void {
  const { min_size = 0, max_size = Infinity } = options;
  if (options.centers && options.start_from) throw new OptionError(errors.twoStarts);
  if (!options.latitude !== !options.longitude) throw new OptionError(errors.halfAPlace);
  if (min_size > max_size) {
    throw new OptionError(
      `min_size is ${min_size}, above max_size, which is ${max_size}: swap them`,
    );
  }
  if (options.balance === 'weight' && !options.weight) {
    throw new OptionError("balance := 'weight' needs weights: name their column in weight");
  }
  for (const [first, second, reason] of conflicts) {
    if (!isSet(options, first) || !isSet(options, second)) continue;
    const names = [first, second].map(describeSetting);
    throw new OptionError(format(errors.conflict, ...names, reason));
  }
}

/** An empty list or map asks for nothing, and neither does a trim of 0. */
function withoutEmpty(options: FitOptions): FitOptions {
  const isEmpty = (value: unknown) =>
    value === 0 || (value instanceof Object && Object.keys(value).length === 0);
  const empty = [...TRANSFORM_OPTIONS, 'group_by', 'trim'] satisfies FitOptionName[];
  const unset = empty.filter((name) => isEmpty(options[name])).map((name) => [name, undefined]);
  return { ...options, ...Object.fromEntries(unset) };
}

/** Those of `PREPARED_DEFAULTS` that apply, since the `input` has no value of its own. */
function preparedDefaults(options: FitOptions, input: object): Partial<typeof PREPARED_DEFAULTS> {
  if (options.prepare !== 'auto' || options.start_from) return {};
  const isOpen = ([name]: [string, string]) => Reflect.get(input, name) == null;
  return Object.fromEntries(Object.entries(PREPARED_DEFAULTS).filter(isOpen));
}

/** Checks options one by one and against each other. */
export function parseFitOptions(input: object): FitOptions {
  const given = withoutEmpty(parseOptions(fitOptionsSchema, input));
  const isTextByDefault =
    given.text && !given.start_from && Reflect.get(input, 'divergence') == null;
  const divergence = namedDivergence(isTextByDefault ? 'cosine' : given.divergence);
  checkTogether({ ...given, divergence: divergence.name });
  const defaults = preparedDefaults(given, input);
  const options = { ...given, ...defaults, divergence: divergence.name };
  const takesNegatives = (divergence.domain?.min ?? -Infinity) < 0;
  if (defaults.scale && !takesNegatives) {
    throw new OptionError(
      `prepare := 'auto' makes negative values, which divergence '${divergence.name}' cannot take: add scale := 'minmax' or 'none'`,
    );
  }
  if (CENTERING_SCALES.includes(options.scale) && !takesNegatives) {
    throw new OptionError(format(errors.negativeScale, options.scale, divergence.name));
  }
  if (options.feature_weights && !divergence.quadratic) {
    throw new OptionError(format(errors.noSquares, divergence.name));
  }
  if (options.pca && !takesNegatives) {
    throw new OptionError(
      `pca makes negative values, which divergence '${divergence.name}' cannot take: leave it out`,
    );
  }
  return options;
}

export const recordedOptions = fitOptionSpecs.filter(({ name }) => isRecorded(name));
