import type { Model } from '../../model/model.js';
import type { ReportData } from '../data/report-data.js';
import { type Content, type Html, html } from './html.js';
import { explainedShare } from './scores.js';
import { amount, counted, listed, named, percent, score, shortened } from './wording.js';

const MOST_NAMES = 6;
const LONGEST_WARNING = 400;

/** The bands are those of Kaufman and Rousseeuw, "Finding Groups in Data", 1990. */
function separation(silhouette: number): string {
  if (silhouette > 0.7) return 'The clusters are clearly separate';
  if (silhouette > 0.5) return 'The clusters are fairly distinct';
  if (silhouette > 0.25) return 'The clusters partly overlap';
  return 'The clusters run into each other, so take them as slices rather than natural groups';
}

function featureList({ features }: Model): Content {
  if (features.length <= MOST_NAMES) return listed(features.map(named));
  const first = features.slice(0, MOST_NAMES - 2);
  return listed([...first.map(named), counted(features.length - first.length, 'other feature')]);
}

function settings({ model, counts, dimensions }: ReportData): Content[] {
  const { transform, options, features, divergence } = model;
  const scaling = { standard: 'standardized', minmax: 'scaled from 0 to 1' }[options.scale];
  const tags = [
    counted(features.length, 'feature'),
    dimensions.length > features.length && counted(dimensions.length, 'dimension'),
    transform.scale ? (scaling ?? 'scaled') : 'not scaled',
    transform.components && counted(transform.components.length, 'principal component'),
    html`distance: ${named(divergence)}`,
    counts.isWeighted && html`weighted by ${named(options.weight)}`,
    transform.fill && 'missing values filled with the mean',
  ];
  return tags.filter(Boolean);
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

export function summary(data: ReportData): Html {
  const { title, model, counts, scores } = data;
  const { silhouette } = scores;
  const explained = explainedShare(scores);
  const quality =
    silhouette !== null &&
    explained !== null &&
    `${separation(silhouette)} (silhouette ${score(silhouette)}). ` +
      `They explain ${percent(explained)} of the variance.`;
  const notes = cautions(data).map(
    (caution) => html`<li>${asSentence(shortened(caution, LONGEST_WARNING))}</li>`,
  );
  return html`
    <header id="summary">
      <h1>${title}</h1>
      <p class="opening">
        <b>${amount(counts.rows)} ${counts.rows === 1 ? 'row falls' : 'rows fall'} into
        ${counted(model.k, 'cluster')}</b> by ${featureList(model)}. ${quality}
      </p>
      <ul class="tags">${settings(data).map((tag) => html`<li>${tag}</li>`)}</ul>
      ${notes.length > 0 && html`<ul class="cautions">${notes}</ul>`}
    </header>`;
}
