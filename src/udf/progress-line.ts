import type { Progress } from '../engine/clustering/progress.js';

const BAR_WIDTH = 24;
const SPINNER = '|/-\\';
const SPINNER_STEP_MS = 100;

/** `toLocaleString` would first load locale data, which takes longer than a small fit. */
const grouped = (count: number) => String(Math.round(count)).replace(/\B(?=(\d{3})+$)/g, ',');

function describe(progress: Progress | undefined, spinner: string): string {
  if (!progress) return `working ${spinner}`;
  const { phase, done, total } = progress;
  const count = grouped(done);
  if (!total) return `${phase} ${spinner} ${count}`;
  const filled = '#'.repeat(Math.round(Math.min(done / total, 1) * BAR_WIDTH));
  return `${phase} [${filled.padEnd(BAR_WIDTH, '.')}] ${count}/${grouped(total)}`;
}

/** One line that shows where a call stands, to be drawn over the last. */
export function progressLine(progress: Progress | undefined, elapsedMs: number): string {
  const spinner = SPINNER[Math.floor(elapsedMs / SPINNER_STEP_MS) % SPINNER.length];
  return `${describe(progress, spinner)}  ${Math.floor(elapsedMs / 1000)} s`;
}
