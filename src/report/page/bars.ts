// Bars in plain HTML, whose labels wrap on a narrow screen as those of a drawing cannot.
import { ACCENT } from './chart.js';
import { type Content, type Html, html } from './html.js';
import type { Layout } from './layout.js';
import { named } from './wording.js';

export interface Bar {
  readonly label: Content;
  readonly value: number;
  readonly text: Content;
  readonly color?: string;
}

export const MUTED = '#b4bcc8';

export const swatch = (color: string): Html =>
  html`<span class="swatch" style="background:${color}"></span>`;

/** A cluster's colour and name. */
export const clusterLabel = (cluster: number, { color, name }: Layout): Html =>
  html`${swatch(color(cluster))}${named(name(cluster))}`;

/** A bar with a cluster's name and colour. */
export function clusterBar(cluster: number, value: number, text: Content, layout: Layout): Bar {
  return { label: named(layout.name(cluster)), value, text, color: layout.color(cluster) };
}

/** A bar from 0 to `value`, on a track from `low` to `high`. */
export function track(value: number, low: number, high: number, color = ACCENT): Html {
  const along = (length: number) => ((100 * length) / (high - low || 1)).toFixed(1);
  const [left, width] = [along(Math.min(value, 0) - low), along(Math.abs(value))];
  return html`<div class="bar" style="margin-left:${left}%;width:${width}%;background:${color}"></div>`;
}

/** The track reaches at least to `reach`, so that several charts can share a scale. */
export function bars(items: readonly Bar[], reach = 0): Html {
  const values = items.map(({ value }) => value);
  const [low, high] = [Math.min(0, ...values), Math.max(reach, ...values)];
  const rows = items.map(
    ({ label, value, text, color }) => html`
      <tr>
        <th scope="row">${label}</th>
        <td class="track">${track(value, low, high, color)}</td>
        <td class="value">${text}</td>
      </tr>`,
  );
  return html`<table class="bars"><tbody>${rows}</tbody></table>`;
}
