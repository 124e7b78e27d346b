import { isSparse } from '../../model/terms/settings.js';
import type { Dimension } from '../data/dimensions.js';
import type { ClusterProfile, Trait } from '../data/profile.js';
import type { ReportData } from '../data/report-data.js';
import { type Content, html } from './html.js';
import { isShare, traitValue } from './values.js';
import { listed, named } from './wording.js';

const MOST_TRAITS = 3;
const MOST_TERMS = 12;
/** A term is in bold if its z is this share of the highest. */
const LEADING = 0.75;
// In standard deviations from the mean of all rows.
const WORTH_TELLING = 0.2;
const SLIGHT = 0.5;
const MARKED = 1.25;

/** The words for a mean above that of all rows, and for one below it. */
function directions({ isLongitude, date }: Dimension): [string, string] {
  if (isLongitude) return ['more easterly', 'more westerly'];
  if (date) return date === 'duration' ? ['longer', 'shorter'] : ['later', 'earlier'];
  return ['higher', 'lower'];
}

/**
 * That a cluster has one category implies that it lacks the others, so a column is told once. Neighbouring
 * items of a curve are alike, so a curve is told where it is highest and where it is lowest.
 */
function telling(traits: readonly Trait[], { lists }: ReportData): Trait[] {
  const isLack = ({ dimension, z }: Trait) => dimension.category !== undefined && z < 0;
  const curves = new Set(lists.filter(({ kind }) => kind === 'curve').map(({ column }) => column));
  const topic = ({ dimension, z }: Trait) => {
    if (curves.has(dimension.column)) return `${dimension.column}[${Math.sign(z)}]`;
    return dimension.category === undefined ? dimension : dimension.column;
  };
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
  if (isShare(dimension)) {
    const { column, category } = dimension;
    const value = html`<b>${named(column)}</b>${category !== undefined && html` ${named(category)}`}`;
    return html`${value} in ${own} of rows <small>(${all} overall)</small>`;
  }
  const degree = Math.abs(z) >= MARKED ? 'much ' : Math.abs(z) < SLIGHT && 'slightly ';
  const [above, below] = directions(dimension);
  const comparison = html`${degree}${z > 0 ? above : below} <b>${named(dimension.name)}</b>`;
  return html`${comparison} <small>(${own} against ${all})</small>`;
}

function terms(traits: readonly Trait[]): Content {
  const typical = traits
    .filter(({ z }) => z > 0)
    .sort((a, b) => b.z - a.z)
    .slice(0, MOST_TERMS);
  if (typical.length === 0) return 'No term is more common here than elsewhere.';
  return typical.map(({ dimension, z }) => {
    const term = named(dimension.term ?? '');
    return html`<span class="term">${z >= LEADING * typical[0].z ? html`<b>${term}</b>` : term}</span> `;
  });
}

/** What sets a cluster apart from the rows as a whole. */
export function sentence({ size, weight, traits }: ClusterProfile, data: ReportData): Content {
  if (size === 0) return 'No row falls in this cluster.';
  if (size === data.counts.rows) return 'Every row falls in this cluster.';
  if (weight === 0) return 'Its rows all have a weight of 0.';
  if (isSparse(data.model)) return terms(traits);
  const phrases = telling(traits, data).map(phrase);
  if (phrases.length > 0) return html`Has ${listed(phrases)}.`;
  const embeddings = data.lists.filter(({ kind }) => kind === 'embedding');
  if (embeddings.length === 0) return 'Close to the average in every feature.';
  return html`Its rows are alike in ${listed(embeddings.map(({ column }) => named(column)))} as a whole.`;
}
