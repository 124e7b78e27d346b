import type { Model } from '../../model/model.js';
import { isUpdated } from '../data/fit-options.js';
import { type Html, html, section } from './html.js';
import { lineChart } from './line-chart.js';
import { amount, counted } from './wording.js';

function outcome(model: Model): string {
  const { history, converged, iterations, cost } = model;
  if (isUpdated(model)) return 'The model is updated batch by batch, and each batch is one step.';
  if (history.length === 0) return 'The model records no iterations: its centres were given.';
  const steps = `${counted(iterations, 'iteration')}, at a cost of ${amount(cost)}`;
  if (!converged) {
    return `The centres were still moving when the fit stopped after ${steps}. Raise max_iter.`;
  }
  return `The centres settled after ${steps}.`;
}

export function convergence(model: Model): Html {
  const figure = (yLabel: string, column: 'cost' | 'movement') => {
    const points = model.history.map((step) => [step.iteration, step[column]] as const);
    return html`<figure>${lineChart({ xLabel: 'Iteration', yLabel, points })}</figure>`;
  };
  const figures = model.history.length > 1 && [
    figure('Cost', 'cost'),
    figure('Largest move of a centre', 'movement'),
  ];
  const refined =
    model.options.refine === 'true' &&
    'Where the cost drops after levelling off, refinement has found better places for centres.';
  return section('convergence', 'Convergence')`
    <p>${outcome(model)} ${figures && refined}</p>
    ${figures && html`<div class="pair">${figures}</div>`}`;
}
