// The distance from a sparse row to a centre, by the direct formula. It is a sum over the row's own terms,
// and the rest, which follows from a total over all of the centre's.

import type { Divergence } from '../../divergences/divergence.js';
import { MIN_REST } from '../../model/terms/settings.js';
import { indices } from '../math/vectors.js';
import type { Points } from '../passes/passes.js';
import type { SparseRows } from './sparse-rows.js';

export type SparseDistance = (rows: SparseRows, r: number, j: number) => number;

/** The sum of the squares of a centre's values at the terms of its `support` that the row lacks. */
function squaresBeside(
  { starts, terms }: SparseRows,
  r: number,
  center: Float64Array,
  support: number[],
) {
  let [total, e] = [0, starts[r]];
  for (const term of support) {
    while (e < starts[r + 1] && terms[e] < term) e++;
    if (e === starts[r + 1] || terms[e] !== term) total += center[term] * center[term];
  }
  return total;
}

function totalOf(center: Float64Array, part: (value: number) => number): number {
  let total = 0;
  for (let t = 0; t < center.length; t++) total += part(center[t]);
  return total;
}

const square = (value: number) => value * value;

export function squaredDistanceTo(centers: Points): SparseDistance {
  const totals = centers.map((center) => totalOf(center, square));
  const supports: number[][] = [];
  return (rows, r, j) => {
    const { starts, terms, values } = rows;
    const center = centers[j];
    const floor = rows.floors[r];
    let own = 0;
    let covered = 0;
    for (let e = starts[r]; e < starts[r + 1]; e++) {
      const value = center[terms[e]];
      own += square(values[e] + floor - value);
      covered += value * value;
    }
    const rest = totals[j] - covered;
    // Smoothed rows and their centres each sum to 1.
    if (floor > 0) return Math.max(0, own + rest + liftedRest(rows, r, center));
    if (rest >= MIN_REST * totals[j]) return own + rest;
    supports[j] ??= indices(center.length).filter((t) => center[t] !== 0);
    return own + squaresBeside(rows, r, center, supports[j]);
  };
}

/** What a row's floor adds to its squared distance, at the terms that it lacks. */
function liftedRest({ starts, terms, floors, width }: SparseRows, r: number, center: Float64Array) {
  let beside = 1;
  for (let e = starts[r]; e < starts[r + 1]; e++) beside -= center[terms[e]];
  return floors[r] * (floors[r] * (width - starts[r + 1] + starts[r]) - 2 * beside);
}

function klTo(centers: Points): SparseDistance {
  const totals = centers.map((center) => totalOf(center, Math.log));
  return ({ starts, terms, values, floors, width }, r, j) => {
    const [center, floor] = [centers[j], floors[r]];
    let own = 0;
    let covered = 0;
    for (let e = starts[r]; e < starts[r + 1]; e++) {
      const value = values[e] + floor;
      const logarithm = Math.log(center[terms[e]]);
      own += value * (Math.log(value) - logarithm);
      covered += logarithm;
    }
    const lacking = width - (starts[r + 1] - starts[r]);
    return Math.max(0, own + floor * (lacking * Math.log(floor) - (totals[j] - covered)));
  };
}

export function distanceTo({ quadratic }: Divergence, centers: Points): SparseDistance {
  if (!quadratic) return klTo(centers);
  const squared = squaredDistanceTo(centers);
  return (rows, r, j) => quadratic * squared(rows, r, j);
}
