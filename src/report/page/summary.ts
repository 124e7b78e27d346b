import { isSparse } from '../../model/terms/settings.js';
import type { ReportData } from '../data/report-data.js';
import { driftFinding } from './drift.js';
import { byImportance, featureFinding } from './features.js';
import { furtherFindings } from './further.js';
import { type Content, type Html, html } from './html.js';
import type { Layout } from './layout.js';
import { stabilityFinding } from './stability.js';
import { amount, counted, listed, named, shortened } from './wording.js';

const MOST_NAMES = 6;
const LONGEST_WARNING = 400;

/**
 * The test against noise says whether there are groups. Only then does the silhouette say how far apart,
 * in the bands of Kaufman and Rousseeuw, "Finding Groups in Data", 1990.
 */
function verdictText({ verdict, scores }: ReportData): string | undefined {
  const silhouette = scores.silhouette ?? 0;
  switch (verdict) {
    case 'groups':
      if (silhouette > 0.7)
        return 'The clusters are clearly separate, more so than in random data.';
      if (silhouette > 0.5) return 'The clusters are fairly distinct, more so than in random data.';
      return 'The clusters stand out more than in random data, though some rows lie between them.';
    case 'fewer groups':
      return 'The rows form natural groups, but fewer than this, so some clusters shade into each other.';
    case 'noise':
      return (
        'The clusters shade into each other as much as those of random data do, so take them as ' +
        'slices rather than natural groups. They can still be a useful way to divide the rows.'
      );
    case 'few rows':
      return 'There are too few rows to tell whether these are natural groups.';
    case 'many clusters':
      return 'There are too many clusters to test whether they are natural groups.';
  }
}

function featureList(data: ReportData): Content {
  const { features } = data.model;
  if (features.length <= MOST_NAMES) return listed(features.map(named));
  const first = byImportance(data)
    .slice(0, MOST_NAMES - 2)
    .map(({ column_name }) => column_name);
  return listed([...first.map(named), counted(features.length - first.length, 'other feature')]);
}

function cautions({ model, counts, isTraining }: ReportData): string[] {
  if (isTraining) return model.warnings;
  const other = `model '${model.name}' was not fitted on exactly these rows`;
  return [
    `${other}: the sizes, means and scores describe these, and the convergence describes its fit`,
    ...(counts.skipped > 0
      ? [`skipped ${counted(counts.skipped, 'row')} with missing values`]
      : []),
    ...model.warnings.map((warning) => `when it was fitted: ${warning}`),
  ];
}

const asSentence = (text: string) => `${text.charAt(0).toUpperCase()}${text.slice(1)}.`;

/** The verdict on the clusters, the main findings, and the fit's warnings. */
export function opening(data: ReportData, layout: Layout): Html {
  const { model, counts } = data;
  const findings = [
    driftFinding(data),
    ...furtherFindings(data, layout),
    featureFinding(data),
    stabilityFinding(data, layout),
  ].filter(Boolean);
  const notes = cautions(data).map(
    (caution) => html`<li>${asSentence(shortened(caution, LONGEST_WARNING))}</li>`,
  );
  return html`
    <p class="opening">
      <b>${amount(counts.rows)} ${counts.rows === 1 ? 'row falls' : 'rows fall'} into
      ${counted(model.k, 'cluster')}</b> by ${isSparse(model) && 'the terms in '}${featureList(data)}. ${verdictText(data)}
    </p>
    ${findings.length > 0 && html`<ul class="findings">${findings.map((finding) => html`<li>${finding}</li>`)}</ul>`}
    ${notes.length > 0 && html`<ul class="cautions">${notes}</ul>`}`;
}
