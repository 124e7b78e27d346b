import type { DescriptionRow } from '../../api/understanding-types.js';
import { findDivergence } from '../../divergences/registry.js';
import { isSparse } from '../../model/terms/settings.js';
import type { ClusterProfile } from '../data/profile.js';
import type { ReportData } from '../data/report-data.js';
import { clusterLabel } from './bars.js';
import { type Content, type Html, html, section } from './html.js';
import type { Layout } from './layout.js';
import { sentence } from './sentence.js';
import { stabilityBadge } from './stability.js';
import { backdrop, thumbnail } from './thumbnail.js';
import { amount, counted, percent, shortened } from './wording.js';

const LONGEST_SUMMARY = 200;

function rule({ rule, rule_precision, rule_recall }: DescriptionRow): Content {
  if (rule === null || rule_precision === null || rule_recall === null) return undefined;
  const accuracy =
    rule_precision === 1 && rule_recall === 1
      ? 'This rule finds exactly its rows.'
      : `This rule finds ${percent(rule_recall)} of its rows, and is right for ${percent(rule_precision)} of those that it finds.`;
  return html`<p class="rule"><code>${rule}</code> <small>${accuracy}</small></p>`;
}

function card(profile: ClusterProfile, data: ReportData, layout: Layout): Html {
  const { counts, names } = data;
  const { cluster, size, weight } = profile;
  const ofWeight = weight !== null && `, ${percent(weight / counts.weight)} of the weight`;
  const description = size > 0 && data.descriptions.find((row) => row.cluster === cluster);
  const number = names[cluster] && html` <small>no.&nbsp;${cluster}</small>`;
  return html`
    <article id="cluster-${cluster}">
      <header>
        <div>
          <h3>${clusterLabel(cluster, layout)}${number}</h3>
          <p class="size">${counted(size, 'row')} (${percent(size / counts.rows)})${ofWeight}</p>
          ${stabilityBadge(data, cluster)}
        </div>
        ${thumbnail(cluster, layout)}
      </header>
      ${description && html`<p class="summary"><bdi>${shortened(description.summary, LONGEST_SUMMARY)}</bdi></p>`}
      <p class="sentence">${sentence(profile, data)}</p>
      ${description && rule(description)}
    </article>`;
}

function howToRead({ model, counts, profiles, typical }: ReportData): Content {
  if (isSparse(model)) return "Each cluster's terms, from the one that sets it apart most.";
  if (profiles.every(({ traits }) => traits.length === 0)) {
    const wayOut = typical
      ? 'The typical rows below show what each cluster holds.'
      : html`To see what each cluster holds, make the report with the option <code>typical</code>.`;
    return html`The single values of an embedding mean nothing by themselves. ${wayOut}`;
  }
  const byProportion = Boolean(findDivergence(model.divergence)?.normalize);
  return html`
    Each cluster's ${counts.isWeighted && 'weighted '}means against those of all rows, in the
    source's units, with the largest differences first.
    ${byProportion && 'This model groups rows by their proportions, whatever their totals.'}`;
}

export function clusters(data: ReportData, layout: Layout): Html {
  const { model, profiles, projection } = data;
  const isPartial = profiles.length < model.k;
  return section('clusters', 'What sets each cluster apart')`
    <p class="note">
      ${howToRead(data)}
      ${isPartial && `Shown are the largest ${profiles.length} of ${amount(model.k)} clusters.`}
    </p>
    ${backdrop(projection.points, layout)}
    <div class="cards">${profiles.map((profile) => card(profile, data, layout))}</div>`;
}
