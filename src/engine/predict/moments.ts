// Sums over the rows of each cluster, taken in one pass.

// The places of a dimension's numbers. A compensated sum takes two.
const SUM = 0;
const MASS = 2;
const SQUARED_MASS = 4;
const COUNT = 5;
const LOW = 6;
const HIGH = 7;
const FIRST = 8;
const OFFSET = 9;
const SQUARES = 10;
const STRIDE = 11;

function addCompensated(cells: Float64Array, at: number, value: number): void {
  const high = cells[at];
  const next = high + value;
  const taken = next - high;
  cells[at] = next;
  cells[at + 1] += high - (next - taken) + (value - taken);
}

/** Of one dimension, over the rows that have a value in it. The mean of a constant is exact. */
export interface Moment {
  readonly n: number;
  readonly mass: number;
  readonly squared_mass: number;
  readonly mean: number;
  readonly low: number;
  readonly high: number;
  /** Σ w (v − mean)². */
  readonly squares: number;
}

/**
 * The squares are updated as in West, "Updating Mean and Variance Estimates", 1979. They are taken
 * of offsets from the first value, so that values far from 0 lose no digits.
 */
function addRow(cells: Float64Array, row: Float64Array, w: number): void {
  for (let i = 0, at = 0; i < row.length; i++, at += STRIDE) {
    const v = row[i];
    if (Number.isNaN(v)) continue;
    if (cells[at + COUNT]++ === 0) cells[at + LOW] = cells[at + HIGH] = cells[at + FIRST] = v;
    else if (v < cells[at + LOW]) cells[at + LOW] = v;
    else if (v > cells[at + HIGH]) cells[at + HIGH] = v;
    const before = cells[at + MASS];
    addCompensated(cells, at + SUM, w * v);
    addCompensated(cells, at + MASS, w);
    cells[at + SQUARED_MASS] += w * w;
    const gap = v - cells[at + FIRST] - cells[at + OFFSET];
    const step = gap * (w / cells[at + MASS]);
    cells[at + OFFSET] += step;
    cells[at + SQUARES] += before * gap * step;
  }
}

/** The moments at a place, with each row's weight multiplied by `factor`. */
function momentAt(cells: Float64Array | undefined, at: number, factor: number): Moment | undefined {
  if (!cells?.[at + COUNT] || factor === 0) return undefined;
  const [low, high] = [cells[at + LOW], cells[at + HIGH]];
  const mass = cells[at + MASS] + cells[at + MASS + 1];
  return {
    n: cells[at + COUNT],
    mass: factor * mass,
    squared_mass: factor * factor * cells[at + SQUARED_MASS],
    mean: Math.min(Math.max((cells[at + SUM] + cells[at + SUM + 1]) / mass, low), high),
    low,
    high,
    squares: factor * cells[at + SQUARES],
  };
}

function merged(a: Moment, b: Moment): Moment {
  const [mass, gap] = [a.mass + b.mass, b.mean - a.mean];
  return {
    n: a.n + b.n,
    mass,
    squared_mass: a.squared_mass + b.squared_mass,
    mean: gap === 0 ? a.mean : (a.mass * a.mean + b.mass * b.mean) / mass,
    low: Math.min(a.low, b.low),
    high: Math.max(a.high, b.high),
    squares: a.squares + b.squares + gap * gap * a.mass * (b.mass / mass),
  };
}

/** The weighted moments of some rows. A missing value is NaN, and rows of weight 0 do not count. */
export class Moments {
  #weighted?: Float64Array;
  /** The rows whose weight is missing. They stay apart until the mean weight is known. */
  #unweighted?: Float64Array;

  constructor(readonly width: number) {}

  add(row: Float64Array, weight: number): void {
    if (weight > 0) {
      this.#weighted ??= new Float64Array(STRIDE * this.width);
      addRow(this.#weighted, row, weight);
    } else if (Number.isNaN(weight)) {
      this.#unweighted ??= new Float64Array(STRIDE * this.width);
      addRow(this.#unweighted, row, 1);
    }
  }

  /** Undefined if no row that counts has a value in the dimension. */
  at(i: number, meanWeight: number): Moment | undefined {
    const known = momentAt(this.#weighted, STRIDE * i, 1);
    const filled = momentAt(this.#unweighted, STRIDE * i, meanWeight);
    return known && filled ? merged(known, filled) : (known ?? filled);
  }
}
