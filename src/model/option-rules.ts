// What a running fit needs to know of its options. Worker threads start faster without the schema.
import type { Divergence } from '../divergences/divergence.js';
import { findDivergence, knownDivergences } from '../divergences/registry.js';
import { squaredChord } from '../divergences/squared-chord.js';
import { squaredEuclidean } from '../divergences/squared-euclidean.js';
import { positionOf } from './column-names.js';
import { OptionError } from './errors.js';
import { groupColumns, isGrouped } from './groups.js';
import { errors, format } from './messages.js';
import type { Model } from './model.js';
import { optionText } from './option-text.js';
import type { FitOptions } from './options.js';
import { TRANSFORM_OPTIONS } from './transform/index.js';

/** The divergence that an option names. */
export function namedDivergence(name: string): Divergence {
  const divergence = findDivergence(name);
  if (divergence) return divergence;
  const known = knownDivergences().map((other) => `'${other.name}'`);
  throw new OptionError(format(errors.unknownDivergence, name, known.join(', ')));
}

/** The divergence of a model. */
export const requireDivergence = (name: string): Divergence =>
  name === squaredChord.name ? squaredChord : namedDivergence(name);

/** The divergence that a fit goes by. */
export function divergenceFor(
  options: Pick<StartOptions, 'divergence' | 'latitude'>,
  start?: Model,
) {
  return options.latitude
    ? squaredChord
    : requireDivergence(start?.divergence ?? options.divergence);
}

type StartOptions = Partial<FitOptions> & Pick<FitOptions, 'scale' | 'divergence'>;

/** Refuses a transform that the model to start from would override. */
function checkInherited(options: StartOptions, start: Model): void {
  if (isGrouped(start)) throw new OptionError(format(errors.groupedStart, start.name));
  const asked = [
    ...TRANSFORM_OPTIONS,
    ...(options.scale === 'robust' ? ['scale' as const] : []),
    ...(options.prepare === 'auto' ? ['prepare' as const] : []),
  ];
  const other = asked.find(
    (name) =>
      options[name] &&
      optionText(options[name]).toLowerCase() !== start.options[name]?.toLowerCase(),
  );
  if (other) throw new OptionError(format(errors.otherTransform, other));
}

/** Checks that a fit has one clear start: k, centres, or the model that `start_from` names. */
export function checkStart(options: StartOptions, start?: Model): void {
  const { k, centers, divergence } = options;
  if (start) checkInherited(options, start);
  const given = start?.k ?? centers?.length;
  if (given === undefined && k === undefined) throw new OptionError(errors.kRequired);
  if (given !== undefined && k !== undefined && k !== given) {
    throw new OptionError(format(errors.kDisagrees, String(k), given));
  }
  if (start && divergence !== start.divergence && divergence !== squaredEuclidean.name) {
    throw new OptionError(format(errors.otherDivergence, start.divergence, divergence));
  }
}

/** Refuses to number clusters like those of a model that has other groups. */
export function checkLike(like: Model, groupBy: readonly string[] = []): void {
  const columns = groupColumns(like);
  const isSame =
    columns.length === groupBy.length &&
    columns.every((column) => positionOf(column, groupBy) >= 0);
  if (columns.length === 0 || isSame) return;
  throw new OptionError(
    `number_like names '${like.name}', which has a model for each ${columns.join(', ')}: pass the same group_by`,
  );
}

const UNRECORDED: readonly string[] = [
  'features',
  'exclude',
  'categorical',
  'centers',
  'name',
  'save',
  'checkpoint_interval',
];

/** Whether a model's `options` keep this one: not if other columns show it, or it changes no result. */
export const isRecorded = (name: string): boolean => !UNRECORDED.includes(name);

/** Options as a model keeps them. Only a prepared model has `prepare`, which raises its format. */
export function recordedTexts(options: object): Record<string, string> {
  const kept = Object.entries(options).filter(
    ([name, value]) =>
      isRecorded(name) && value !== undefined && !(name === 'prepare' && value === 'none'),
  );
  return Object.fromEntries(kept.map(([name, value]) => [name, optionText(value)]));
}
