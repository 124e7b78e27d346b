import * as Plot from '@observablehq/plot';
import type { Axis, Point, Projection } from '../data/projection.js';
import type { ReportData } from '../data/report-data.js';
import { axisFor, chart, INK } from './chart.js';
import { baseMap, globeNote } from './globe.js';
import { type Html, html } from './html.js';
import type { ClusterMarker, Layout } from './layout.js';
import { amount, counted, percent, shortened } from './wording.js';

const WIDTH = 992;
const FEW_CLUSTERS = 20;
const SMALL_RING = 8;
const LONGEST_LABEL = 24;

function scaleFor(axis: Axis, points: readonly Point[], along: 'x' | 'y') {
  if ('feature' in axis) {
    const { tickFormat, margin } = axisFor(
      points.map((point) => point[along]),
      axis.date,
    );
    const scale = { label: shortened(axis.feature), tickFormat, tickSpacing: margin + 20 };
    return { scale: { ...scale, grid: true, inset: 14 }, margin };
  }
  if ('isRing' in axis) return { scale: { axis: null, inset: 14 }, margin: 1 };
  const ordinal = along === 'x' ? 'First' : 'Second';
  const label = `${ordinal} principal component, ${percent(axis.share)} of the variance`;
  return { scale: { label, ticks: [], inset: 14 }, margin: 1 };
}

function axes({ points, x, y }: Projection) {
  const across = scaleFor(x, points, 'x');
  const up = y && scaleFor(y, points, 'y');
  const options = {
    marginLeft: up?.margin ?? 1,
    marginBottom: 'feature' in x ? 40 : 24,
    x: across.scale,
    y: up?.scale ?? { axis: null, inset: 14 },
  };
  return { options, marks: [] };
}

/** The labels that can be written without covering one another. Lower numbers go first. */
function legible(
  markers: readonly ClusterMarker[],
  height: number,
  fontSize: number,
  label: (marker: Point) => string,
): ClusterMarker[] {
  const widthOf = (marker: Point) => 0.7 * fontSize * (label(marker).length + 0.6);
  const kept: ClusterMarker[] = [];
  for (const next of markers) {
    const covers = (other: ClusterMarker) =>
      Math.abs(other.across - next.across) * WIDTH < (widthOf(other) + widthOf(next)) / 2 &&
      Math.abs(other.down - next.down) * height < 1.3 * fontSize;
    if (!kept.some(covers)) kept.push(next);
  }
  return kept;
}

function axesNote({ x, y, globe }: Projection): string {
  if (globe) return globeNote(globe);
  if (!y) return 'The rows lie along one line; their height only spreads them out.';
  if ('feature' in x) return "The axes are in the source's units.";
  if ('isRing' in x) {
    return (
      'The clusters stand in a ring, and each pulls on a row by the terms that they share. So a row ' +
      'far out is clearly of its cluster. This view is chosen to part the clusters, and flatters them.'
    );
  }
  return (
    'The axes are the two directions in which the rows differ most, as the model sees them. ' +
    'Clusters that overlap here can be apart in other directions.'
  );
}

function sampleNote({ projection, counts }: ReportData): string {
  const drawn = projection.points.length;
  if (drawn === counts.rows) return 'Each dot is a row.';
  return (
    `The dots are a sample of ${amount(drawn)} of the ${counted(counts.rows, 'row')}, ` +
    'with more than their share from small clusters.'
  );
}

export function clusterMap(data: ReportData, { markers, members, color }: Layout): Html {
  const { projection } = data;
  const { points } = projection;
  const isCrowded = markers.length > FEW_CLUSTERS;
  const isLargeRing = 'isRing' in projection.x && markers.length > SMALL_RING;
  const height = projection.y ? (isCrowded || projection.globe || isLargeRing ? 680 : 440) : 220;
  const fontSize = isCrowded ? 12 : 17;
  const label = ({ cluster }: Point) =>
    shortened((isCrowded ? undefined : data.names[cluster]) ?? String(cluster), LONGEST_LABEL);
  const numbered = legible(markers, height, fontSize, label);
  const base = projection.globe ? baseMap(projection.globe, points) : axes(projection);
  const subject = `The rows ${projection.globe ? 'on a map' : 'in two dimensions'}`;
  const drawing = chart(`${subject}, coloured by cluster`, {
    width: WIDTH,
    height,
    marginRight: 1,
    ...base.options,
    color: { type: 'identity' },
    marks: [
      ...base.marks,
      Plot.frame({ stroke: '#d9dee6' }),
      // Small clusters have high numbers, and are drawn last so that none is buried.
      Plot.dot([...members.values()].flat(), {
        x: 'x',
        y: 'y',
        r: points.length > 1_500 ? 2.2 : 3.6,
        fill: ({ cluster }: Point) => color(cluster),
        fillOpacity: 0.7,
      }),
      Plot.text(numbered, {
        x: 'x',
        y: 'y',
        text: label,
        fontSize,
        fontWeight: 700,
        fill: INK,
        stroke: 'white',
        strokeWidth: 4,
      }),
    ],
  });
  // With no ticks and few labels, the whole map is legible on a narrow screen.
  const canShrink = !('feature' in projection.x) && markers.length <= SMALL_RING;
  const hidden = numbered.length < markers.length;
  return html`
    <figure id="map" class="map ${canShrink && 'shrinks'}">
      <div class="scrolls-across">${drawing}</div>
      <figcaption>
        ${sampleNote(data)} ${axesNote(projection)}
        ${hidden && "Labels that would cover others are left out: each cluster's card shows its place."}
      </figcaption>
    </figure>`;
}
