import type { Model } from '../../model/model.js';
import type { About, ReportData } from '../data/report-data.js';
import { clusters } from './clusters.js';
import { convergence } from './convergence.js';
import { curves } from './curves.js';
import { driftAlert, driftSection } from './drift.js';
import { featureSection } from './features.js';
import { furtherSection } from './further.js';
import { type Html, html } from './html.js';
import { type Layout, layOut } from './layout.js';
import { clusterMap } from './map.js';
import { means } from './means.js';
import { repeat } from './repeat.js';
import { scoreTable } from './scores.js';
import { settings } from './settings.js';
import { sizes } from './sizes.js';
import { stabilitySection } from './stability.js';
import { style } from './style.js';
import { opening } from './summary.js';
import { sweepSection } from './sweep.js';
import { typicalSection } from './typical.js';
import { named } from './wording.js';

/** The page has no script and loads nothing, and the browser is told to hold it to that. */
const POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";

export function document(
  about: About,
  model: Model,
  lead: Html,
  main: Html,
  moreStyle?: Html,
): string {
  const { title, fitCall, isTraining } = about;
  const fittedAt = `${model.fitted_at.slice(0, 16).replace('T', ' ')} UTC`;
  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8">
        <meta http-equiv="Content-Security-Policy" content="${POLICY}">
        <meta name="viewport" content="width=device-width, initial-scale=1">
        <link rel="icon" href="data:,">
        <title>${title}</title>
        <style>${style}${moreStyle}</style>
      </head>
      <body>
        <header id="summary">
          <h1>${title}</h1>
          ${lead}
        </header>
        <main>
          ${main}
          ${fitCall && repeat(fitCall, isTraining)}
        </main>
        <footer>Model ${named(model.name)}, fitted ${fittedAt}. Made with duckdb-kmeans.</footer>
      </body>
    </html>
  `.markup;
}

/** Up to this many cards fit on a screen or two. */
const FEW_CLUSTERS = 12;

/** The findings come first, and the method last. */
export function sections(data: ReportData, layout: Layout): Html {
  // A map in the source's own units is a finding, and one of many clusters is the way into them.
  const leadsWithMap = 'feature' in data.projection.x || data.model.k > FEW_CLUSTERS;
  const map = clusterMap(data, layout);
  return html`
    ${driftSection(data, layout)}
    ${leadsWithMap && map}
    ${clusters(data, layout)}
    ${furtherSection(data, layout)}
    ${curves(data, layout)}
    ${typicalSection(data, layout)}
    ${!leadsWithMap && html`<section><h2>A map of the rows</h2>${map}</section>`}
    ${sizes(data, layout)}
    ${means(data, layout)}
    ${featureSection(data)}
    <p class="part">The method</p>
    ${settings(data)}
    ${stabilitySection(data, layout)}
    ${scoreTable(data)}
    ${sweepSection(data)}
    ${convergence(data.model)}`;
}

export function page(data: ReportData & About): string {
  const layout = layOut(data);
  const lead = html`${driftAlert(data.drift, data)}${opening(data, layout)}`;
  return document(data, data.model, lead, sections(data, layout));
}
