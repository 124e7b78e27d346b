// Finds a weighted quantile exactly, in little memory and whatever the order of the values. Each
// pass sorts the values into bins, and the next pass divides the one bin that holds the quantile.
import { addTo, createSums, mergeSums, type Sums, sumAt } from './sums.js';

export interface Range {
  readonly low: number;
  readonly high: number;
}

/** Equal parts of a range, between one bin for all lower values and one for all higher. */
export interface Bins extends Range {
  readonly weights: Sums;
  readonly min: Float64Array;
  readonly max: Float64Array;
}

/** The least and the greatest value of a bin, its weight, and the weight of the bins below. */
export interface Bin extends Range {
  readonly weight: number;
  readonly below: number;
}

export const createBins = ({ low, high }: Range, parts: number): Bins => ({
  low,
  high,
  weights: createSums(parts + 2),
  min: new Float64Array(parts + 2).fill(Infinity),
  max: new Float64Array(parts + 2).fill(-Infinity),
});

export function addToBins({ low, high, weights, min, max }: Bins, value: number, weight: number) {
  const parts = min.length - 2;
  let bin = 0;
  if (value > high) bin = parts + 1;
  else if (value === high) bin = parts;
  else if (value >= low) bin = 1 + Math.floor(((value - low) / (high - low)) * (parts - 1));
  addTo(weights, bin, weight);
  if (value < min[bin]) min[bin] = value;
  if (value > max[bin]) max[bin] = value;
}

export function mergeBins([first, ...others]: readonly Bins[]): Bins {
  for (const { weights, min, max } of others) {
    mergeSums([first.weights, weights]);
    for (let bin = 0; bin < min.length; bin++) {
      first.min[bin] = Math.min(first.min[bin], min[bin]);
      first.max[bin] = Math.max(first.max[bin], max[bin]);
    }
  }
  return first;
}

/** The bin in which the weights, added from the lowest value on, reach `target`. */
export function binAt({ weights, min, max }: Bins, target: number): Bin {
  let [found, below, total] = [0, 0, 0];
  for (let bin = 0; bin < min.length && total < target; bin++) {
    const weight = sumAt(weights, bin);
    if (weight > 0) [found, below] = [bin, total];
    total += weight;
  }
  return { low: min[found], high: max[found], weight: sumAt(weights, found), below };
}

/** Whether a bin holds only one value, which is then the quantile. */
export const isExact = ({ low, high }: Range): boolean => !(low < high);
