// Under limits on size, only the rows near a border between clusters are worth moving. This pass
// finds each cluster's nearest, and sums the others, which are then pinned where they are.
import { AllDistances } from '../../kernel/all-distances.js';
import { clusterStride, type Labels } from '../../kernel/assigner.js';
import type { Block } from '../../kernel/block.js';
import { addTo, createSums, mergeSums, type Sums, sumAt, totals } from '../../math/sums.js';
import { concatenate, sum } from '../../math/vectors.js';
import { addToCluster } from '../assign.js';
import type { Labeler } from '../labeler.js';
import { lexicographic, type Points, type Sample } from '../passes.js';
import type { Visitor } from '../visitor.js';
import type { SizeLimits } from './rule.js';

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

interface Candidate {
  readonly point: Float64Array;
  /** How far it is from its cluster's nearest border. */
  readonly depth: number;
  /** The weight and the mass of all its copies. */
  readonly sums: Sums;
}

interface BorderPart {
  readonly candidates: Candidate[][];
  readonly masses: Sums;
  readonly sums: Sums[];
}

/** Of a full quota, the points past this share count as the deepest. */
const DEEP = 0.8;

const byDepth = (a: Candidate, b: Candidate) =>
  a.depth - b.depth || lexicographic(a.point, b.point);

/** Joins equal points, and keeps those nearest to a border. */
function shallowest(candidates: Candidate[], quota: number): Candidate[] {
  const kept: Candidate[] = [];
  for (const candidate of candidates.sort(byDepth)) {
    const last = kept.at(-1);
    if (last && byDepth(last, candidate) === 0) mergeSums([last.sums, candidate.sums]);
    else if (kept.length < quota) kept.push(candidate);
    else break;
  }
  return kept;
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

  return (block: Block, labels: Labels): Float64Array => {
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
  const candidates = centers.map((): Candidate[] => []);
  const limits = new Float64Array(centers.length).fill(Infinity);
  const masses = createSums(centers.length);
  return {
    visit(block) {
      const labels = labeling.labels(block);
      const depths = depthsOf(block, labels);
      for (let r = 0; r < labels.length; r++) {
        const label = labels[r];
        const mass = by === 'size' ? 1 : block.weight(r);
        addTo(masses, label, mass);
        if (mass === 0 || depths[r] > limits[label]) continue;
        const candidate = {
          point: block.row(r).slice(),
          depth: depths[r],
          sums: Float64Array.of(block.weight(r), mass, 0, 0),
        };
        if (candidates[label].push(candidate) < 2 * quota) continue;
        candidates[label] = shallowest(candidates[label], quota);
        limits[label] = candidates[label][quota - 1]?.depth ?? Infinity;
      }
    },
    finish() {
      distances.release();
      return {
        candidates: candidates.map((list) => shallowest(list, quota)),
        masses,
        sums: [...labeling.assigners].map((assigner) => assigner.sums().slice()),
      };
    },
  };
}

export function mergeBorder(parts: BorderPart[], { centers, quota }: BorderRequest): Border {
  const lists = centers.map((_, j) =>
    shallowest(
      parts.flatMap((part) => part.candidates[j]),
      quota,
    ),
  );
  const all = lists.flat();
  const [weights, masses] = [0, 1].map((at) =>
    Float64Array.from(all, ({ sums }) => sumAt(sums, at)),
  );
  const taken = { values: concatenate(all.map(({ point }) => point)), weights, masses };
  if (lists.every((list) => list.length < quota)) return taken;

  const pinned = {
    masses: totals(mergeSums(parts.map((part) => part.masses)), centers.length),
    sums: mergeSums(parts.flatMap((part) => part.sums)),
    deepest: [] as [number, number][],
  };
  const stride = clusterStride(centers[0].length);
  let at = 0;
  lists.forEach((list, j) => {
    list.forEach(({ point }, rank) => {
      addToCluster(pinned.sums, j, point, -weights[at], 0);
      pinned.masses[j] -= masses[at];
      if (rank > DEEP * quota) pinned.deepest.push([at, j]);
      at++;
    });
    if (list.length >= quota) return;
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
