// The clusters side by side in the columns that the report was asked to compare.
import type { Dimension } from '../data/dimensions.js';
import type { Trait } from '../data/profile.js';
import type { ReportData } from '../data/report-data.js';
import { bars, clusterBar, MUTED } from './bars.js';
import { type Content, type Html, html, section } from './html.js';
import type { Layout } from './layout.js';
import { heading, traitValue } from './values.js';
import { named } from './wording.js';

type ClusterTrait = Trait & { readonly cluster: number; readonly size: number };

/** One dimension's means, from the highest to the lowest. */
type Comparison = readonly ClusterTrait[];

const MOST_BARS = 12;
const MOST_FINDINGS = 3;
/** A difference is a finding if it is this many standard errors, so that chance seldom makes one. */
const BEYOND_CHANCE = 3;

const columnOf = ([{ dimension }]: Comparison) => dimension.column;

function comparisons({ profiles }: ReportData): Comparison[] {
  const found = new Map<Dimension, ClusterTrait[]>();
  for (const { cluster, size, further } of profiles) {
    for (const trait of further) {
      found.set(trait.dimension, [
        ...(found.get(trait.dimension) ?? []),
        { ...trait, cluster, size },
      ]);
    }
  }
  // The share that is false says nothing that the share that is true does not.
  const isImplied = ({ column, category }: Dimension) =>
    category === 'false' &&
    [...found.keys()].some((other) => other.column === column && other.category === 'true');
  return [...found]
    .filter(([dimension]) => !isImplied(dimension))
    .map(([, traits]) => traits.sort((a, b) => b.mean - a.mean));
}

/** The gap between the highest and the lowest mean, in standard errors. */
function strength(traits: Comparison): number {
  const [high, low] = [traits[0], traits[traits.length - 1]];
  return (high.z - low.z) / Math.sqrt(1 / high.size + 1 / low.size);
}

/** A sentence on each of the columns in which the clusters differ most. */
export function furtherFindings(data: ReportData, { name }: Layout): Html[] {
  // Among many clusters, the two extremes lie farther apart by chance alone.
  const least = (traits: Comparison) => BEYOND_CHANCE + Math.log10(traits.length / 2);
  const stated = (trait: ClusterTrait) =>
    html`<b>${traitValue(trait, trait.mean)}</b> in ${named(name(trait.cluster))}`;
  return comparisons(data)
    .filter((traits) => traits.length > 1 && strength(traits) >= least(traits))
    .sort((a, b) => strength(b) - strength(a))
    .filter(
      (traits, i, all) => all.findIndex((other) => columnOf(other) === columnOf(traits)) === i,
    )
    .slice(0, MOST_FINDINGS)
    .map((traits) => {
      const [high, low] = [traits[0], traits[traits.length - 1]];
      const overall = traitValue(high, high.overall);
      return html`<b>${heading(high.dimension)}</b> is ${stated(high)}, against ${stated(low)} (${overall} overall).`;
    });
}

function figure(traits: Comparison, all: readonly Comparison[], layout: Layout): Html {
  const [first] = traits;
  const isCut = traits.length > MOST_BARS;
  const shown = isCut ? traits.toSpliced(MOST_BARS / 2, traits.length - MOST_BARS) : traits;
  // A date has no 0 that a bar could start from, so its bar starts from the mean of all rows.
  const { date } = first.dimension;
  const origin = date === 'date' || date === 'timestamp' ? first.overall : 0;
  const peaks = all
    .filter((other) => columnOf(other) === columnOf(traits))
    .map(([{ mean }]) => mean);
  const items = shown.map(({ cluster, mean }) =>
    clusterBar(cluster, mean - origin, traitValue(first, mean), layout),
  );
  const text = traitValue(first, first.overall);
  const overall = { label: named('All rows'), value: first.overall - origin, text, color: MUTED };
  return html`
    <figure>
      <h3>${heading(first.dimension)}</h3>
      ${bars([...items, overall], Math.max(...peaks) - origin)}
      ${isCut && html`<figcaption>The ${MOST_BARS / 2} highest clusters, and the ${MOST_BARS / 2} lowest.</figcaption>`}
    </figure>`;
}

export function furtherSection(data: ReportData, layout: Layout): Content {
  const all = comparisons(data);
  if (all.length === 0) return undefined;
  return section('further', 'The clusters compared')`
    <p class="note">Each cluster's mean, or its share of rows, from the highest to the lowest.</p>
    <div class="pair">${all.map((traits) => figure(traits, all, layout))}</div>`;
}
