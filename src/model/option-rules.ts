// What a running fit needs to know of its options. Worker threads start faster without the schema.
import type { Divergence } from '../divergences/divergence.js';
import { findDivergence, knownDivergences } from '../divergences/registry.js';
import { squaredEuclidean } from '../divergences/squared-euclidean.js';
import { OptionError } from './errors.js';
import { errors, format } from './messages.js';
import type { Model } from './model.js';

export function requireDivergence(name: string): Divergence {
  const divergence = findDivergence(name);
  if (divergence) return divergence;
  const known = knownDivergences().map((other) => `'${other.name}'`);
  throw new OptionError(format(errors.unknownDivergence, name, known.join(', ')));
}

interface StartOptions {
  readonly k?: number | 'auto';
  readonly centers?: readonly unknown[];
  readonly divergence: string;
}

/** Checks that a fit has one clear start: k, centres, or the model that `start_from` names. */
export function checkStart({ k, centers, divergence }: StartOptions, start?: Model): void {
  const given = start?.k ?? centers?.length;
  if (given === undefined && k === undefined) throw new OptionError(errors.kRequired);
  if (given !== undefined && k !== undefined && k !== given) {
    throw new OptionError(format(errors.kDisagrees, k, given));
  }
  if (start && divergence !== start.divergence && divergence !== squaredEuclidean.name) {
    throw new OptionError(
      `start_from has divergence '${start.divergence}', not '${divergence}': leave divergence out`,
    );
  }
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
