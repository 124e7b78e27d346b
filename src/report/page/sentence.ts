import type { ClusterProfile, Trait } from '../data/profile.js';
import { type Content, html } from './html.js';
import { amount, listed, named, percent } from './wording.js';

const MOST_TRAITS = 3;
// In standard deviations from the mean of all rows.
const WORTH_TELLING = 0.2;
const SLIGHT = 0.5;
const MARKED = 1.25;

export const traitValue = ({ dimension, range }: Trait, value: number): string =>
  dimension.category === undefined ? amount(value, range) : percent(value);

/** That a cluster has one category implies that it lacks the others, so a column is told once. */
function telling(traits: readonly Trait[]): Trait[] {
  const isLack = ({ dimension, z }: Trait) => dimension.category !== undefined && z < 0;
  const topic = ({ dimension }: Trait) =>
    dimension.category === undefined ? dimension : dimension.column;
  const strong = traits
    .filter(({ z }) => Math.abs(z) >= WORTH_TELLING)
    .sort((a, b) => Math.abs(b.z) - Math.abs(a.z));
  const present = new Set(strong.filter((trait) => !isLack(trait)).map(topic));
  const told = new Map<unknown, Trait>();
  for (const trait of strong) {
    const isImplied = isLack(trait) && present.has(topic(trait));
    if (!isImplied && !told.has(topic(trait))) told.set(topic(trait), trait);
  }
  return [...told.values()].slice(0, MOST_TRAITS);
}

function phrase(trait: Trait): Content {
  const { dimension, mean, overall, z } = trait;
  const [own, all] = [traitValue(trait, mean), traitValue(trait, overall)];
  if (dimension.category !== undefined) {
    const value = html`<b>${named(dimension.column)}</b> ${named(dimension.category)}`;
    return html`${value} in ${own} of rows <small>(${all} overall)</small>`;
  }
  const degree = Math.abs(z) >= MARKED ? 'much ' : Math.abs(z) < SLIGHT && 'slightly ';
  const [above, below] = dimension.isLongitude
    ? ['more easterly', 'more westerly']
    : ['higher', 'lower'];
  const comparison = html`${degree}${z > 0 ? above : below} <b>${named(dimension.name)}</b>`;
  return html`${comparison} <small>(${own} against ${all})</small>`;
}

/** What sets a cluster apart from the rows as a whole. */
export function sentence({ size, traits }: ClusterProfile, allRows: number): Content {
  if (size === 0) return 'No row falls in this cluster.';
  if (size === allRows) return 'Every row falls in this cluster.';
  if (traits.length === 0) return 'Its rows all have a weight of 0.';
  const phrases = telling(traits).map(phrase);
  if (phrases.length === 0) return 'Close to the average in every feature.';
  return html`Has ${listed(phrases)}.`;
}
