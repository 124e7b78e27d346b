import { fillIn } from '../../model/messages.js';
import { isSparse } from '../../model/terms/settings.js';
import { pipelineOf, stepsIn } from '../../model/transform/index.js';
import { isOfPlaces } from '../../model/transform/places.js';
import type { Phrase } from '../../model/transform/step.js';
import type { ReportData } from '../data/report-data.js';
import { type Content, type Html, html, section } from './html.js';
import { amount, counted, listed, named, percent } from './wording.js';

function worded([template, ...values]: Phrase): Content {
  const pieces = fillIn(template, values);
  return pieces.map((piece) => {
    if (typeof piece === 'string') return piece;
    return typeof piece === 'number' ? amount(piece) : listed(piece.map(named));
  });
}

function tagsOf({ model, counts, dimensions }: ReportData): Content[] {
  const { transform, options, features, divergence } = model;
  const pipeline = pipelineOf(model);
  const isPlain = !isOfPlaces(divergence);
  const tags = [
    counted(features.length, 'feature'),
    dimensions.length > features.length && counted(dimensions.length, 'dimension'),
    isPlain && !isSparse(model) && !transform.scale && 'not scaled',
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

export const settings = (data: ReportData): Html => section('settings', 'Settings')`
  <ul class="tags">${tagsOf(data).map((tag) => html`<li>${tag}</li>`)}</ul>`;
