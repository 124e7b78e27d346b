// A row is drawn by the hash of its values, so the order of rows does not matter. But equal rows
// are then all drawn or all missed. So a sketch first estimates how many copies each row has, and
// its chance is raised to that of all its copies together.

import { drawFor } from '../math/random.js';
import { addTo, createSums, mergeSums, type Sums, sumAt } from '../math/sums.js';
import { indices } from '../math/vectors.js';
import { lexicographic, type PreparedRows, type Sample, type SampleRequest } from './passes.js';
import type { Labeler, Visitor } from './visitor.js';

const BUCKETS = 2 ** 16;

/** A count-min sketch (Cormode and Muthukrishnan, 2005) of two tables, end to end. */
export interface Sketch {
  readonly counts: Float64Array;
  readonly rows: number;
}

export function countMinSketch(): Visitor<Sketch> {
  const counts = new Float64Array(2 * BUCKETS);
  let rows = 0;
  return {
    visit(block) {
      const hashes = block.hashes();
      for (let r = 0; r < block.count; r++) {
        counts[hashes[2 * r] >>> 16]++;
        counts[BUCKETS + (hashes[2 * r + 1] >>> 16)]++;
      }
      rows += block.count;
    },
    finish: () => ({ counts, rows }),
  };
}

export function mergeSketches(parts: Sketch[]): Sketch {
  return parts.reduce((a, b) => ({
    counts: a.counts.map((count, i) => count + b.counts[i]),
    rows: a.rows + b.rows,
  }));
}

/** About how many copies of a row there are: its count, less what chance puts in any bucket. */
function copies({ counts, rows }: Sketch, low: number, high: number): number {
  const expected = rows / BUCKETS;
  const count = Math.min(counts[low >>> 16], counts[BUCKETS + (high >>> 16)]);
  return Math.max(1, count - expected - 2 * Math.sqrt(expected));
}

/** A drawn point, and the exact sums of its copies' weights and of the rows that they stand for. */
interface Copies {
  readonly point: Float64Array;
  readonly sums: Sums;
}

/** Without a sketch every row is taken. With `unweighted`, each row's weight counts as 1. */
export function sample(
  labeler: Labeler,
  { seed, centers, base, slope }: SampleRequest,
  sketch: Sketch | undefined,
  unweighted: boolean,
): Visitor<Copies[]> {
  const labeling = centers && labeler.begin(centers);
  const drawn: Copies[] = [];
  const latest = new Map<number, Copies>();

  function keep(hash: number, row: Float64Array, weight: number, chance: number): void {
    let entry = latest.get(hash);
    // When two rows share a hash, one may be listed twice. `mergeSample` joins the entries.
    if (!entry || lexicographic(entry.point, row) !== 0) {
      entry = { point: new Float64Array(row), sums: createSums(2) };
      latest.set(hash, entry);
      drawn.push(entry);
    }
    addTo(entry.sums, 0, weight / chance);
    addTo(entry.sums, 1, 1 / chance);
  }

  return {
    visit(block) {
      const hashes = block.hashes();
      const near = labeling?.nearest(block);
      for (let r = 0; r < block.count; r++) {
        const weight = unweighted ? 1 : block.weight(r);
        if (weight === 0) continue;
        const low = hashes[2 * r];
        const high = hashes[2 * r + 1];
        const rate = near ? base[near.labels[r]] + slope * near.distances[r] : base[0];
        const chance = sketch ? Math.min(1, weight * rate * copies(sketch, low, high)) : 1;
        if (drawFor(seed, low, high) < chance) keep(low >> 2, block.row(r), weight, chance);
      }
    },
    finish: () => drawn,
  };
}

export function mergeSample(parts: Copies[][]): Sample {
  const all = ([] as Copies[]).concat(...parts);
  // Most comparisons end at the first value, which is quicker to find in one array.
  const firsts = all.map(({ point }) => point[0]);
  const order = indices(all.length).sort(
    (a, b) => firsts[a] - firsts[b] || lexicographic(all[a].point, all[b].point),
  );
  const distinct: Copies[] = [];
  for (const entry of order.map((at) => all[at])) {
    const last = distinct.at(-1);
    if (last && lexicographic(last.point, entry.point) === 0) mergeSums([last.sums, entry.sums]);
    else distinct.push(entry);
  }
  return {
    points: distinct.map(({ point }) => point),
    weights: new Float64Array(distinct.map(({ sums }) => sumAt(sums, 0))),
    counts: new Float64Array(distinct.map(({ sums }) => sumAt(sums, 1))),
  };
}

/** About `size` points, drawn by weight alone. An infinite size takes all. */
export async function drawUniformly(
  rows: PreparedRows,
  size: number,
  seed: number,
): Promise<Sample> {
  const drawn = await rows.sample({ seed, base: Float64Array.of(size / rows.weight), slope: 0 });
  // Rows that all share a few values can be missed together.
  return drawn.points.length > 0 ? drawn : drawUniformly(rows, Infinity, seed);
}
