// The columns that `prepare := 'auto'` left out, as a model's `options` keep them.
import type { Model } from './model.js';
import { optionText, parseNames } from './option-text.js';

export interface LeftOut {
  readonly name: string;
  readonly reason: string;
}

/** Each is a list with an entry for each such column. */
export const LEFT_OUT_KEYS = { names: 'left_out', reasons: 'left_out_reasons' } as const;

export const recordedLeftOut = (columns: readonly LeftOut[] = []): Model['options'] =>
  columns.length === 0
    ? {}
    : {
        [LEFT_OUT_KEYS.names]: optionText(columns.map(({ name }) => name)),
        [LEFT_OUT_KEYS.reasons]: optionText(columns.map(({ reason }) => reason)),
      };

export function leftOutOf({ options }: Pick<Model, 'options'>): LeftOut[] {
  const reasons = parseNames(options[LEFT_OUT_KEYS.reasons]);
  return parseNames(options[LEFT_OUT_KEYS.names]).map((name, c) => ({ name, reason: reasons[c] }));
}

export const listLeftOut = (columns: readonly LeftOut[]): string =>
  columns.map(({ name, reason }) => `"${name}" (${reason})`).join(', ');
