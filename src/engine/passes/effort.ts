/**
 * The estimated nanoseconds of one pass on one thread, if no row is skipped. It is the one measure of
 * work that the search goes by. Time itself would make a model depend on the machine.
 */
export function passEffort(rows: number, k: number, width: number): number {
  return rows * (20 + width / 2 + k * (0.25 + width / 50)) + k * (300 + 30 * width);
}

/** In about so many dimensions, the kernel's bounds spare half of a pass whose centres have moved little. */
const HALF_SPARED = 64;

/** The same for a later one of Lloyd's iterations. The fewer the dimensions, the more rows are skipped. */
export const repeatEffort = (rows: number, k: number, width: number): number =>
  (passEffort(rows, k, width) * width) / (width + HALF_SPARED);
