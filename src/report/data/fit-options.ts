import { warnings } from '../../model/messages.js';
import type { Model } from '../../model/model.js';
import { type FitOptionsInput, recordedOptions } from '../../model/options.js';

const [NOT_CONVERGED] = warnings.notConverged.split('{}');

function parsed(kind: string, text: string): string | number | boolean {
  if (kind === 'boolean') return text === 'true';
  return kind === 'text' || text === 'auto' ? text : Number(text);
}

/** The options that a model's row remembers, as a fit takes them. Defaults are left out. */
function recorded({ options }: Model): FitOptionsInput {
  const entries = recordedOptions
    .filter(({ name }) => options[name] !== undefined)
    .map((spec) => ({ spec, value: parsed(spec.kind, options[spec.name]) }))
    .filter(({ spec, value }) => value !== spec.default);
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
  const { scale, pca } = recorded(model);
  const { transform } = model;
  return Boolean(scale) === Boolean(transform.scale) && Boolean(pca) === !!transform.components;
}

/** The options that turn rows into the points that were clustered. */
export function spaceOptions(model: Model) {
  const { weight, divergence, smoothing, scale, pca, missing } = recorded(model);
  const { features, transform } = model;
  const categories = features.filter((_, i) => transform.categories[i]);
  const categorical = categories.length > 0 ? categories : undefined;
  return { features, categorical, weight, divergence, smoothing, scale, pca, missing };
}

/** The options that steer the search, for whatever k. */
export function searchOptions(model: Model) {
  const { init, init_steps, runs, refine, max_iter, tol, seed, empty } = recorded(model);
  // A fit in plain SQL is never refined, and its row does not say so.
  const unrefined = refine ? undefined : false;
  return { init, init_steps, runs, refine: unrefined, max_iter, tol, seed, empty };
}
