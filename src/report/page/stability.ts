import type { ReportData } from '../data/report-data.js';
import { bars, clusterBar } from './bars.js';
import { type Content, html, section } from './html.js';
import type { Layout } from './layout.js';
import { amount, counted, listed, named, score } from './wording.js';

const MOST_NAMED = 4;
const MOST_BARS = 30;

const scored = ({ stability }: ReportData) =>
  (stability?.rows ?? []).flatMap(({ cluster, jaccard, verdict }) =>
    jaccard === null ? [] : [{ cluster, jaccard, verdict }],
  );

export function stabilityFinding(data: ReportData, { name }: Layout): Content {
  const all = scored(data);
  if (all.length === 0) return undefined;
  const shaky = all.filter(({ verdict }) => verdict !== 'stable');
  if (shaky.length === 0) {
    return html`<b>Every cluster is stable:</b> it comes back when the rows are resampled.`;
  }
  const which =
    shaky.length > MOST_NAMED
      ? html`<b>${amount(shaky.length)} of the ${counted(all.length, 'cluster')}</b>`
      : listed(shaky.map(({ cluster }) => html`<b>${named(name(cluster))}</b>`));
  const [change, them] = shaky.length === 1 ? ['changes', 'it'] : ['change', 'them'];
  return html`${which} ${change} when the rows are resampled, so rely less on ${them}.`;
}

export function stabilityBadge({ stability }: ReportData, cluster: number): Content {
  const verdict = stability?.rows.find((row) => row.cluster === cluster)?.verdict;
  return verdict && html`<p class="badge ${verdict}">${verdict}</p>`;
}

export function stabilitySection(data: ReportData, layout: Layout): Content {
  if (!data.stability) return undefined;
  const { excuse, resamples } = data.stability;
  const all = scored(data).sort((a, b) => a.jaccard - b.jaccard);
  const items = all
    .slice(0, MOST_BARS)
    .map(({ cluster, jaccard, verdict }) =>
      clusterBar(cluster, jaccard, `${score(jaccard)}, ${verdict}`, layout),
    );
  const results = html`
    <p class="note">
      The model was fitted again on ${resamples} resamples of the rows. Each bar is how well a cluster matched its
      likest one there, by the Jaccard similarity. Stable clusters need not be natural groups.
      ${all.length > MOST_BARS && `Shown are the ${MOST_BARS} least stable.`}
    </p>
    ${bars(items, 1)}`;
  return section('stability', 'Would the clusters come back?')`
    ${excuse ? html`<p>This was not tested: ${excuse}.</p>` : results}`;
}
