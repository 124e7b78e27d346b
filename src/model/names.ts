// The names of a model's clusters. src/sql/steps/names.ts reads and writes them in SQL.
import type { Model } from './model.js';
import { optionText, parseList } from './option-text.js';

/** Their key in `options`: a list in the clusters' order, with NULL for one that has no name. */
export const NAMES_KEY = 'cluster_names';

/** A cluster without a name is shown as this, and its number. */
export const UNNAMED = 'Cluster ';

export type Names = readonly (string | null | undefined)[];

export const givenNames = ({ options }: Pick<Model, 'options'>): Names =>
  parseList(options[NAMES_KEY]);

/** What each cluster is shown as. */
export function clusterNames(model: Pick<Model, 'options' | 'k'>): string[] {
  const given = givenNames(model);
  return Array.from({ length: model.k }, (_, j) => given[j] ?? `${UNNAMED}${j}`);
}

/** The entry of `options` that holds these names, if there are any. */
export const recordedClusterNames = (names: Names): Record<string, string> =>
  names.some(Boolean) ? { [NAMES_KEY]: optionText(Array.from(names, (name) => name ?? null)) } : {};
