import type { Evaluation } from '../../api/option-types.js';
import type { ReportData } from '../data/report-data.js';
import { type Html, html, section } from './html.js';
import { amount, percent, roughly, score } from './wording.js';

interface Score {
  readonly name: string;
  readonly value: (scores: Evaluation) => number | null;
  readonly format: (value: number) => string;
  readonly reading: string;
}

function explainedShare({ wcss, bcss }: Evaluation): number | null {
  return wcss + bcss > 0 ? bcss / (wcss + bcss) : null;
}

const SCORES: readonly Score[] = [
  {
    name: 'Silhouette',
    value: (scores) => scores.silhouette,
    format: score,
    reading:
      'From −1 to 1: how much nearer a row is to its own cluster than to the next. Random numbers ' +
      'in one column score above 0.5, and true topics in many dimensions below 0.1, so the verdict ' +
      'at the top comes from a test against noise. Past 10,000 rows, from a sample.',
  },
  {
    name: 'Silhouette by divergence',
    value: (scores) => scores.silhouette_divergence,
    format: score,
    reading: "The same by the model's own distance. It tends to run higher.",
  },
  {
    name: 'Variance explained',
    value: explainedShare,
    format: percent,
    reading:
      'The share of the spread that lies between clusters, not within them. It rises with every ' +
      'cluster added.',
  },
  {
    name: 'Davies-Bouldin',
    value: (scores) => scores.davies_bouldin,
    format: score,
    reading:
      "A cluster's width against its distance from the one most like it. Lower is better, and " +
      'below 1 is well apart.',
  },
  {
    name: 'Calinski-Harabasz',
    value: (scores) => scores.calinski_harabasz,
    format: amount,
    reading:
      'The spread between clusters against that within them. Higher is better, but compare only ' +
      'fits of the same rows.',
  },
  {
    name: 'Cost',
    value: (scores) => scores.cost,
    format: amount,
    reading:
      "The sum of each row's distance from its centre, which the fit makes as low as it can. " +
      'Compare only fits of the same rows, features and scaling.',
  },
];

export function scoreTable({ scores, counts }: ReportData): Html {
  const rows = SCORES.map(({ name, value, format, reading }) => {
    const found = value(scores);
    return html`
      <tr>
        <th scope="row">${name}</th>
        <td class="value">${found === null ? html`<small>not defined</small>` : format(found)}</td>
        <td>${reading}</td>
      </tr>`;
  });
  const hasGap = SCORES.some(({ value }) => value(scores) === null);
  const why = 'Scores that compare clusters need two or more, and rows that differ within them.';
  const sampled =
    scores.sampleSize &&
    `All but the cost are estimated from a seeded sample, ${roughly(scores.sampleSize)} of ` +
      `the ${amount(counts.rows)} rows. kmeans_evaluate works them out on all.`;
  return section('scores', 'How good the clusters are')`
    ${hasGap && html`<p class="note">${why}</p>`}
    ${sampled && html`<p class="note">${sampled}</p>`}
    <table class="scores"><tbody>${rows}</tbody></table>`;
}
