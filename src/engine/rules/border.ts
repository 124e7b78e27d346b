// Under limits on size, only the rows near a border between clusters are worth moving. This pass
// finds each cluster's nearest, and sums the others, which are then pinned where they are.
import { AllDistances } from '../kernel/all-distances.js';
import { clusterStride, type Labels } from '../kernel/assigner.js';
import { addTo, createSums, mergeSums, type Sums, totals } from '../math/sums.js';
import type { Limits } from '../math/transport/problem.js';
import { concatenate, sum } from '../math/vectors.js';
import { addToCluster } from '../passes/assign.js';
import { lexicographic, type Points, type Sample } from '../passes/passes.js';
import type { Labeler, Rows, Visitor } from '../passes/visitor.js';

/** Limits on the mass of each of k clusters. */
export interface SizeLimits extends Limits {
  readonly k: number;
  /** A row's mass is 1, or its weight. */
  readonly by: 'size' | 'weight';
  /** Whether the masses are to be as even as they can, in place of `min` and `max`. */
  readonly isEven: boolean;
  /** The number of rows in the source. */
  readonly rows: number;
}

/** Distinct points that may move, and the rows that may not. */
export interface Border {
  /** The points, laid end to end. */
  readonly values: Float64Array;
  readonly weights: Float64Array;
  readonly masses: Float64Array;
  /** Left out if every row is among the points. */
  readonly pinned?: {
    readonly masses: Float64Array;
    /** In the layout of the kernel's sums. */
    readonly sums: Sums;
    /** The points that were almost too far from a border to be taken, and their clusters then. */
    readonly deepest: readonly (readonly [point: number, label: number])[];
  };
}

export function pointOf({ values, masses }: Border, p: number): Float64Array {
  const width = values.length / masses.length;
  return values.subarray(p * width, (p + 1) * width);
}

export interface BorderRequest {
  readonly centers: Points;
  readonly prices?: Float64Array;
  /** The most points to take from each cluster. */
  readonly quota: number;
  readonly by: SizeLimits['by'];
}

/** A candidate's record holds its cluster, how far it is from that one's nearest border, its weight and its point. */
const [LABEL, DEPTH, WEIGHT, POINT] = [0, 1, 2, 3];

interface BorderPart {
  readonly records: Float64Array;
  readonly masses: Sums;
  readonly sums: Sums[];
}

/** Of a full quota, the points past this share count as the deepest. */
const DEEP = 0.8;

/** Collects a thread's rows at each cluster's `quota` least depths, and some that are deeper. */
function createCollector(k: number, width: number, quota: number) {
  const stride = POINT + width;
  const limits = new Float64Array(k).fill(Infinity);
  const depths = Array.from(limits, (): number[] => []);
  let records: Float64Array = new Float64Array(1024 * stride);
  let end = 0;

  function dropDeep(): void {
    const filled = end;
    end = 0;
    for (let at = 0; at < filled; at += stride) {
      if (records[at + DEPTH] > limits[records[at + LABEL]]) continue;
      records.copyWithin(end, at, at + stride);
      end += stride;
    }
  }

  function tighten(label: number): void {
    const distinct = [...new Set(Float64Array.from(depths[label]).sort())];
    depths[label] = distinct.slice(0, quota);
    limits[label] = distinct[quota - 1] ?? Infinity;
  }

  return {
    limits,
    add(label: number, depth: number, weight: number, point: Float64Array): void {
      if (end === records.length) {
        dropDeep();
        if (2 * end > records.length) records = concatenate([records, records]);
      }
      records[end + LABEL] = label;
      records[end + DEPTH] = depth;
      records[end + WEIGHT] = weight;
      for (let i = 0; i < width; i++) records[end + POINT + i] = point[i];
      end += stride;
      if (depths[label].push(depth) >= 2 * quota) tighten(label);
    },
    finish(): Float64Array {
      if (quota < Infinity) for (let label = 0; label < k; label++) tighten(label);
      dropDeep();
      return records.slice(0, end);
    },
  };
}

/** Gives the depth of each of a block's rows: its margin of distance, over the spacing of the two centres. */
function createDepthGauge(distances: AllDistances, prices: Float64Array) {
  const k = prices.length;
  const factors = concatenate(
    distances.centers.map((center) =>
      distances.from(center).map((spacing) => 1 / Math.sqrt(spacing + Number.MIN_VALUE)),
    ),
  );

  function measureRun(
    run: Float64Array,
    labels: Labels,
    depths: Float64Array,
    first: number,
  ): void {
    for (let row = 0, r = first; row < run.length; row += k, r++) {
      const label = labels[r];
      const own = run[row + label] + prices[label];
      let depth = Number.MAX_VALUE;
      for (let j = 0; j < k; j++) {
        const gap = (run[row + j] + prices[j] - own) * factors[label * k + j];
        if (gap < depth && j !== label) depth = gap;
      }
      depths[r] = depth;
    }
  }

  return (block: Rows, labels: Labels): Float64Array => {
    const depths = new Float64Array(block.count);
    for (let r = 0; r < block.count; r += distances.capacity) {
      measureRun(distances.from(block.rows(r, r + distances.capacity)), labels, depths, r);
    }
    return depths;
  };
}

export function border(labeler: Labeler, request: BorderRequest): Visitor<BorderPart> {
  const { centers, prices, quota, by } = request;
  const labeling = labeler.begin(centers, prices);
  const distances = new AllDistances(labeler.divergence, centers);
  const depthsOf = createDepthGauge(distances, prices ?? new Float64Array(centers.length));
  const collector = createCollector(centers.length, centers[0].length, quota);
  const masses = createSums(centers.length);
  return {
    visit(block) {
      const labels = labeling.labels(block);
      const depths = depthsOf(block, labels);
      for (let r = 0; r < labels.length; r++) {
        const label = labels[r];
        const mass = by === 'size' ? 1 : block.weight(r);
        addTo(masses, label, mass);
        if (mass === 0 || depths[r] > collector.limits[label]) continue;
        collector.add(label, depths[r], block.weight(r), block.row(r));
      }
    },
    finish() {
      distances.release();
      return {
        records: collector.finish(),
        masses,
        sums: labeling.sums().map((sums) => sums.slice()),
      };
    },
  };
}

/** A distinct point, with the weight and the number of its copies. */
interface Taken {
  readonly point: Float64Array;
  readonly depth: number;
  /** How many lesser depths its cluster has. */
  rank: number;
  weight: number;
  copies: number;
}

/** For each cluster, the distinct points at its `quota` least depths. */
function shallowest(parts: BorderPart[], { centers, quota }: BorderRequest): Taken[][] {
  const stride = POINT + centers[0].length;
  const found = centers.map((): Taken[] => []);
  for (const { records } of parts) {
    for (let at = 0; at < records.length; at += stride) {
      const point = records.subarray(at + POINT, at + stride);
      const [depth, weight] = [records[at + DEPTH], records[at + WEIGHT]];
      found[records[at + LABEL]].push({ point, depth, rank: 0, weight, copies: 1 });
    }
  }
  return found.map((rows) => {
    // Copies are added in order of weight, so that the order of the rows changes no sum.
    rows.sort(
      (a, b) => a.depth - b.depth || lexicographic(a.point, b.point) || a.weight - b.weight,
    );
    const taken: Taken[] = [];
    for (const row of rows) {
      const last = taken.at(-1);
      row.rank = last ? last.rank + Number(row.depth > last.depth) : 0;
      if (row.rank >= quota) break;
      if (last?.rank === row.rank && lexicographic(last.point, row.point) === 0) {
        last.weight += row.weight;
        last.copies++;
      } else taken.push(row);
    }
    return taken;
  });
}

export function mergeBorder(parts: BorderPart[], request: BorderRequest): Border {
  const { centers, quota, by } = request;
  const lists = shallowest(parts, request);
  const all = lists.flat();
  const weights = new Float64Array(all.map(({ weight }) => weight));
  const masses = by === 'size' ? new Float64Array(all.map(({ copies }) => copies)) : weights;
  const taken = { values: concatenate(all.map(({ point }) => point)), weights, masses };
  const isFull = (list: Taken[]) => list.at(-1)?.rank === quota - 1;
  if (!lists.some(isFull)) return taken;

  const pinned = {
    masses: totals(mergeSums(parts.map((part) => part.masses)), centers.length),
    sums: mergeSums(parts.flatMap((part) => part.sums)),
    deepest: [] as [number, number][],
  };
  const stride = clusterStride(centers[0].length);
  let at = 0;
  lists.forEach((list, j) => {
    list.forEach(({ point, rank }) => {
      addToCluster(pinned.sums, j, point, -weights[at], 0);
      pinned.masses[j] -= masses[at];
      if (rank > DEEP * quota) pinned.deepest.push([at, j]);
      at++;
    });
    if (isFull(list)) return;
    // Nothing is left of this cluster but rounding.
    pinned.masses[j] = 0;
    pinned.sums.fill(0, 2 * j * stride, 2 * (j + 1) * stride);
  });
  return { ...taken, pinned };
}

/** A sample as points that all may move, and that stand for all the source's rows. */
export function sampleAsBorder(
  { points, weights, counts = weights }: Sample,
  limits: SizeLimits,
): Border {
  const rowsPerCount = limits.rows / sum(counts);
  const masses = limits.by === 'weight' ? weights : counts.map((count) => count * rowsPerCount);
  return { values: concatenate(points), weights, masses };
}
