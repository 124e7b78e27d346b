import { fillIn } from '../../model/messages.js';
import type { Model } from '../../model/model.js';
import { pipelineOf, stepsIn } from '../../model/transform/index.js';
import { isOfPlaces } from '../../model/transform/places.js';
import type { Phrase } from '../../model/transform/step.js';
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

function worded([template, ...values]: Phrase): Content {
  const pieces = fillIn(template, values);
  return pieces.map((piece) => {
    if (typeof piece === 'string') return piece;
    return typeof piece === 'number' ? amount(piece) : listed(piece.map(named));
  });
}

function settings({ model, counts, dimensions }: ReportData): Content[] {
  const { transform, options, features, divergence } = model;
  const pipeline = pipelineOf(model);
  const isPlain = !isOfPlaces(divergence);
  const tags = [
    counted(features.length, 'feature'),
    dimensions.length > features.length && counted(dimensions.length, 'dimension'),
    isPlain && !transform.scale && 'not scaled',
    ...stepsIn(pipeline).flatMap((step) => step.describe(pipeline).map(worded)),
    isPlain && html`distance: ${named(divergence)}`,
    counts.isWeighted && html`weighted by ${named(options.weight)}`,
    options.min_size && `at least ${counted(Number(options.min_size), 'row')} in a cluster`,
    options.max_size && `at most ${counted(Number(options.max_size), 'row')} in a cluster`,
    options.balance && `balanced by ${options.balance}`,
    options.trim && `the farthest ${percent(Number(options.trim))} trimmed`,
    options.order_by && html`numbered by ${named(options.order_by)}`,
    options.number_like && html`numbered like ${named(options.number_like)}`,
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

/** A sentence on the clusters, the fit's settings, and its warnings. */
export function opening(data: ReportData): Html {
  const { model, counts, scores } = data;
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
    <p class="opening">
      <b>${amount(counts.rows)} ${counts.rows === 1 ? 'row falls' : 'rows fall'} into
      ${counted(model.k, 'cluster')}</b> by ${featureList(model)}. ${quality}
    </p>
    <ul class="tags">${settings(data).map((tag) => html`<li>${tag}</li>`)}</ul>
    ${notes.length > 0 && html`<ul class="cautions">${notes}</ul>`}`;
}
