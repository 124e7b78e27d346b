import type { Model } from './model.js';
import { RULE_OPTIONS } from './option-conflicts.js';
import { parseOptions } from './option-kinds.js';
import { type FitOptions, fitOptionSpecs, fitOptionsSchema } from './options.js';

/**
 * The options with which to search for a model's clusters anew, among so many of its points. Those of a
 * search from given centres say nothing of how to find them, so the defaults stand in.
 */
export function refitOptions({ options, k, n_rows }: Model, rows: number): FitOptions {
  const isSearched = options.k !== undefined;
  const kept = fitOptionSpecs.filter(
    ({ name, steersSearch }) =>
      name in options && (steersSearch ? isSearched : RULE_OPTIONS.some((rule) => rule === name)),
  );
  const entries = kept.map(({ name, kind }) => [
    name,
    kind === 'text' ? options[name] : JSON.parse(options[name]),
  ]);
  const own = parseOptions(fitOptionsSchema, Object.fromEntries(entries));
  return {
    ...own,
    min_size:
      own.min_size && Math.min(Math.floor((own.min_size * rows) / n_rows), Math.floor(rows / k)),
    max_size:
      own.max_size && Math.max(Math.ceil((own.max_size * rows) / n_rows), Math.ceil(rows / k)),
  };
}
