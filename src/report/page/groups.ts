// The page of a model with groups. Radio buttons and CSS pick among them, with no script.
import { groupHeading } from '../../api/group-labels.js';
import { groupColumns, groupOf } from '../../model/groups.js';
import type { Model } from '../../model/model.js';
import type { GroupsData } from '../data/groups.js';
import type { ReportData } from '../data/report-data.js';
import { driftAlert } from './drift.js';
import { Html, html, section } from './html.js';
import { layOut } from './layout.js';
import { document, sections } from './page.js';
import { opening } from './summary.js';
import { amount, counted, listed, named, shortened } from './wording.js';

const MOST_LISTED = 1_000;

function labelOf(model: Model): string {
  const values = groupOf(model).map((value) => value ?? 'NULL');
  return shortened(values.join(', '));
}

/** Each group's sections have the same ids, so they and the links to them get a prefix. */
const withPrefix = ({ markup }: Html, prefix: string) =>
  new Html(
    markup.replace(/<[^>]*>/g, (tag) => tag.replace(/ id="| href="#|="url\(#/g, `$&${prefix}`)),
  );

const pickerStyle = ({ drawn }: GroupsData): Html =>
  new Html(drawn.map((_, g) => `#pick-${g}:checked ~ #group-${g} { display: block }`).join('\n'));

function groupsOpening({ rows, drawn }: GroupsData): Html {
  const columns = listed(groupColumns(rows[0]).map(named));
  const rest = rows.length - drawn.length;
  return html`
    <p class="opening">
      <b>The model has ${counted(rows.length, 'group')}</b> by ${columns}, each with clusters of its own.
      ${rest > 0 && `The picker has the ${amount(drawn.length)} largest that have rows here, and the table below lists the others too.`}
    </p>`;
}

function groupSections(data: ReportData): Html {
  const layout = layOut(data);
  return html`${opening(data, layout)}${sections(data, layout)}`;
}

function picker({ drawn }: GroupsData): Html {
  const buttons = drawn.map(
    ({ model }, g) => html`
      <input type="radio" name="group" id="pick-${g}" ${g === 0 && 'checked'}>
      <label for="pick-${g}">${labelOf(model)}</label>`,
  );
  const groups = drawn.map(
    (data, g) => html`
      <div class="group" id="group-${g}">
        <h2>${groupHeading(data.model)}</h2>
        ${withPrefix(groupSections(data), `group-${g}-`)}
      </div>`,
  );
  return html`<div id="picker" role="radiogroup" aria-label="Group">${buttons}${groups}</div>`;
}

function groupTable({ rows }: GroupsData): Html {
  const lines = rows.slice(0, MOST_LISTED).map(
    (model) => html`
      <tr>
        <th>${labelOf(model)}</th>
        ${[model.n_rows, model.k, model.cost, model.warnings.length].map((value) => html`<td>${amount(value)}</td>`)}
      </tr>`,
  );
  return section('groups', 'The groups as they were fitted')`
    ${rows.length > MOST_LISTED && html`<p>These are the first ${amount(MOST_LISTED)}.</p>`}
    <div class="scrolls">
      <table class="means">
        <thead><tr><th>Group</th><th>Rows</th><th>Clusters</th><th>Cost</th><th>Warnings</th></tr></thead>
        <tbody>${lines}</tbody>
      </table>
    </div>`;
}

export function groupsPage(data: GroupsData): string {
  const main = html`
    ${picker(data)}
    ${groupTable(data)}`;
  const lead = html`${driftAlert(data.drift)}${groupsOpening(data)}`;
  return document(data, data.rows[0], lead, main, pickerStyle(data));
}
