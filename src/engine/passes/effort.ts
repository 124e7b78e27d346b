/**
 * The estimated nanoseconds of one pass on one thread, if no row is skipped. It is the one measure of
 * work that the search goes by. Time itself would make a model depend on the machine.
 */
export function passEffort(rows: number, k: number, width: number): number {
  return rows * (20 + width / 2 + k * (0.25 + width / 50)) + k * (300 + 30 * width);
}
