// Where each cluster sits on the map, in what colour, and by what name.
import { clusterNames } from '../../model/names.js';
import type { Point } from '../data/projection.js';
import type { ReportData } from '../data/report-data.js';
import { extent } from './chart.js';

/** The middle of a cluster's points, with its place as shares of the map's width and height. */
export interface ClusterMarker extends Point {
  readonly across: number;
  readonly down: number;
}

export interface Layout {
  readonly place: (point: Point) => ClusterMarker;
  /** In order of cluster. */
  readonly markers: readonly ClusterMarker[];
  readonly members: ReadonlyMap<number, readonly Point[]>;
  readonly color: (cluster: number) => string;
  /** A cluster's name, or `Cluster 2` if it has none. */
  readonly name: (cluster: number) => string;
}

/** The first three stay distinct under the common kinds of colour blindness. */
const PALETTE = [
  '#3a5fc8',
  '#e8912d',
  '#2fa795',
  '#d9485f',
  '#9463d6',
  '#8c6446',
  '#5cb4e8',
  '#e57fc0',
  '#8fae2b',
  '#5d6877',
];

const median = (values: number[]) => values.sort((a, b) => a - b)[values.length >> 1];

function shareAlong(values: readonly number[]): (value: number) => number {
  const [low, high] = extent(values);
  return (value) => (high > low ? (value - low) / (high - low) : 0.5);
}

/** Once the colours run out, a cluster takes the one whose nearest use is farthest away. */
function colorsFor(markers: readonly ClusterMarker[]): Map<number, string> {
  const uses = PALETTE.map((): ClusterMarker[] => []);
  const colors = new Map<number, string>();
  for (const marker of markers) {
    const gap = ({ across, down }: ClusterMarker) =>
      Math.hypot(across - marker.across, down - marker.down);
    const gaps = uses.map((others) => Math.min(...others.map(gap)));
    const index =
      marker.cluster < PALETTE.length ? marker.cluster : gaps.indexOf(Math.max(...gaps));
    uses[index].push(marker);
    colors.set(marker.cluster, PALETTE[index]);
  }
  return colors;
}

export function layOut({ projection: { points }, model }: ReportData): Layout {
  const across = shareAlong(points.map(({ x }) => x));
  const up = shareAlong(points.map(({ y }) => y));
  const place = (point: Point) => ({ ...point, across: across(point.x), down: 1 - up(point.y) });

  const members = new Map<number, Point[]>();
  for (const point of points.toSorted((a, b) => a.cluster - b.cluster)) {
    const group = members.get(point.cluster) ?? [];
    group.push(point);
    members.set(point.cluster, group);
  }
  const markers = [...members].map(([cluster, group]) =>
    place({ cluster, x: median(group.map(({ x }) => x)), y: median(group.map(({ y }) => y)) }),
  );
  const colors = colorsFor(markers);
  const color = (cluster: number) => colors.get(cluster) ?? PALETTE[cluster % PALETTE.length];
  const names = clusterNames(model);
  const name = (cluster: number) => names[cluster];
  return { place, markers, members, color, name };
}
