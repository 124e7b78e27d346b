import type { ReportData } from '../data/report-data.js';
import { clusters } from './clusters.js';
import { convergence } from './convergence.js';
import { html } from './html.js';
import { layOut } from './layout.js';
import { clusterMap } from './map.js';
import { means } from './means.js';
import { repeat } from './repeat.js';
import { scoreTable } from './scores.js';
import { style } from './style.js';
import { summary } from './summary.js';
import { sweepSection } from './sweep.js';
import { named } from './wording.js';

/** The page has no script and loads nothing, and the browser is told to hold it to that. */
const POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";

export function page(data: ReportData): string {
  const { title, model, projection } = data;
  const layout = layOut(projection.points);
  const fittedAt = `${model.fitted_at.slice(0, 16).replace('T', ' ')} UTC`;
  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8">
        <meta http-equiv="Content-Security-Policy" content="${POLICY}">
        <meta name="viewport" content="width=device-width, initial-scale=1">
        <link rel="icon" href="data:,">
        <title>${title}</title>
        <style>${style}</style>
      </head>
      <body>
        ${summary(data)}
        <main>
          ${clusterMap(data, layout)}
          ${clusters(data, layout)}
          ${means(data, layout)}
          ${scoreTable(data)}
          ${sweepSection(data)}
          ${convergence(model)}
          ${repeat(data)}
        </main>
        <footer>Model ${named(model.name)}, fitted ${fittedAt}. Made with duckdb-kmeans.</footer>
      </body>
    </html>
  `.markup;
}
