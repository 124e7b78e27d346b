import type { Model } from '../../model/model.js';
import type { GroupsData } from '../data/groups.js';
import type { ReportData } from '../data/report-data.js';
import { clusters } from './clusters.js';
import { convergence } from './convergence.js';
import { groupsOpening, groupTable, picker, pickerStyle } from './groups.js';
import { type Html, html } from './html.js';
import { layOut } from './layout.js';
import { clusterMap } from './map.js';
import { means } from './means.js';
import { repeat } from './repeat.js';
import { scoreTable } from './scores.js';
import { style } from './style.js';
import { opening } from './summary.js';
import { sweepSection } from './sweep.js';
import { named } from './wording.js';

/** The page has no script and loads nothing, and the browser is told to hold it to that. */
const POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";

type About = Pick<GroupsData, 'title' | 'fitCall' | 'isTraining'>;

function document(about: About, model: Model, lead: Html, main: Html, moreStyle?: Html): string {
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

function sections(data: ReportData): Html {
  const layout = layOut(data.projection.points);
  return html`
    ${clusterMap(data, layout)}
    ${clusters(data, layout)}
    ${means(data, layout)}
    ${scoreTable(data)}
    ${sweepSection(data)}
    ${convergence(data.model)}`;
}

export const page = (data: ReportData & About): string =>
  document(data, data.model, opening(data), sections(data));

export function groupsPage(data: GroupsData): string {
  const main = html`
    ${picker(data, (group) => html`${opening(group)}${sections(group)}`)}
    ${groupTable(data)}`;
  return document(data, data.rows[0], groupsOpening(data), main, pickerStyle(data));
}
