import { isDeepStrictEqual } from 'node:util';
import { type CustomDivergence, compileDivergence } from './custom.js';
import type { Divergence } from './divergence.js';
import { builtInDivergences } from './index.js';

const custom = new Map<string, { source: CustomDivergence; divergence: Divergence }>();

/** Option values ignore case, underscores and hyphens. */
export const spelling = (value: string): string => value.toLowerCase().replaceAll(/[_-]/g, '');

export function knownDivergences(): Divergence[] {
  return [...builtInDivergences, ...[...custom.values()].map((entry) => entry.divergence)];
}

export function findDivergence(name: string): Divergence | undefined {
  return knownDivergences().find((divergence) => spelling(divergence.name) === spelling(name));
}

/** Adds a user's divergence to this thread, in place of an earlier one of its name. */
export function addDivergence(source: CustomDivergence): void {
  custom.set(spelling(source.name), { source, divergence: compileDivergence(source) });
}

/** What another thread needs to know the same divergences. */
export function customDivergences(): CustomDivergence[] {
  return [...custom.values()].map((entry) => entry.source);
}

/** Adds those of another thread. One that is known already is not compiled again. */
export function adoptDivergences(sources: readonly CustomDivergence[]): void {
  for (const source of sources) {
    if (!isDeepStrictEqual(custom.get(spelling(source.name))?.source, source))
      addDivergence(source);
  }
}
