import { categoricalFeatures } from '../../model/layout.js';
import { warnings } from '../../model/messages.js';
import type { Model } from '../../model/model.js';
import { RULE_OPTIONS } from '../../model/option-conflicts.js';
import type { OptionSpec } from '../../model/option-kinds.js';
import { parseNames, parseWeights } from '../../model/option-text.js';
import { type FitOptionsInput, PREPARED_DEFAULTS } from '../../model/options.js';
import { recordedOptions } from '../../model/parse-options.js';
import { UNSWEPT } from '../../model/sweep.js';
import { isSparse } from '../../model/terms/settings.js';
import { isOfPlaces } from '../../model/transform/places.js';
import { isPrepared } from '../../model/transform/preparing.js';

const isUnswept = (name: string) => UNSWEPT.some((option) => option === name);

const [NOT_CONVERGED] = warnings.notConverged.split('{}');

export function parsed(kind: string, text: string): unknown {
  if (kind === 'names') return text.startsWith('[') ? parseNames(text) : text;
  if (kind === 'weights') return parseWeights(text);
  if (kind === 'boolean') return text === 'true';
  if (kind === 'integer' && text.startsWith('[')) return JSON.parse(text);
  return kind === 'text' || text === 'auto' ? text : Number(text);
}

/** Whether another option changes this one's default, so that it must be given whatever its value. */
const hasOtherDefault = (model: Model, name: string) =>
  (isPrepared(model) && name in PREPARED_DEFAULTS) ||
  (isSparse(model) &&
    (name === 'divergence' || (name === 'smoothing' && model.divergence === 'kl')));

/** The options that a model's row remembers, as a fit takes them. Defaults are left out. */
function recorded(model: Model, isWanted: (spec: OptionSpec) => unknown): FitOptionsInput {
  const { options } = model;
  const entries = recordedOptions
    .filter((spec) => isWanted(spec) && options[spec.name] !== undefined)
    .map((spec) => ({ spec, value: parsed(spec.kind, options[spec.name]) }))
    .filter(({ spec, value }) => value !== spec.default || hasOtherDefault(model, spec.name));
  return Object.fromEntries(entries.map(({ spec, value }) => [spec.name, value]));
}

/** `kmeans_update` leaves a model unconverged, without the warning that a fit would give. */
export const isUpdated = (model: Model): boolean =>
  !model.converged &&
  model.history.length > 0 &&
  !model.warnings.some((warning) => warning.startsWith(NOT_CONVERGED));

/** Whether the model was searched for from nothing but its options and the rows. */
export const isSearched = (model: Model): boolean =>
  model.options.k !== undefined && model.options.start_from === undefined && !isUpdated(model);

/** Whether the options tell how to learn the model's transform. An imported model's do not. */
export function hasKnownTransform(model: Model): boolean {
  // Every fit records `scale`. One that did not start from a model learnt its own transform.
  if (model.options.scale && !model.options.start_from) return true;
  const { scale, pca } = transformOptions(model);
  const { transform } = model;
  return Boolean(scale) === Boolean(transform.scale) && Boolean(pca) === !!transform.components;
}

/** These give how many centres there are, where they start and what runs the fit. */
const OF_THE_CALL = ['k', 'start_from', 'strategy'];

/** The options that turn rows into the points that were clustered. */
export function transformOptions(model: Model): FitOptionsInput {
  const { features, transform } = model;
  const categorical = categoricalFeatures({ features, ...transform });
  const others = recorded(
    model,
    (spec) => !spec.steersSearch && !OF_THE_CALL.includes(spec.name) && !isUnswept(spec.name),
  );
  if (isOfPlaces(model.divergence)) return { ...others, divergence: undefined };
  if (isSparse(model)) return others.text ? others : { features, ...others };
  return { features, ...(categorical.length > 0 && { categorical }), ...others };
}

/** The options that give clusters their rows and numbers in ways of their own, which no sweep takes. */
export const ruleOptions = (model: Model): FitOptionsInput =>
  recorded(model, (spec) => isUnswept(spec.name));

/** Whether rows were assigned otherwise than all to their nearest centres. */
export const hasRule = ({ options }: Model): boolean =>
  RULE_OPTIONS.some((name) => name in options);

/** The options that steer the search, for whatever k. */
export function searchOptions(model: Model): FitOptionsInput {
  const options = recorded(model, (spec) => spec.steersSearch);
  // A fit in plain SQL is never refined, and its row does not record that.
  return { ...options, refine: options.refine ? undefined : false };
}
