import type { Progress } from '../index.js';
import { showStatus } from './output.js';

const BAR_WIDTH = 24;
const SPINNER = '|/-\\';
const REDRAW_MS = 100;
/** Work that ends sooner shows nothing, rather than a flicker. */
const DELAY_MS = 250;

function describe(progress: Progress | undefined, frame: number): string {
  const spinner = SPINNER[frame % SPINNER.length];
  if (!progress) return `working ${spinner}`;
  const { phase, done, total } = progress;
  const count = done.toLocaleString('en-US');
  if (!total) return `${phase} ${spinner} ${count}`;
  const filled = '#'.repeat(Math.round(Math.min(done / total, 1) * BAR_WIDTH));
  return `${phase} [${filled.padEnd(BAR_WIDTH, '.')}] ${count}/${total.toLocaleString('en-US')}`;
}

/** Runs `work` under a progress bar, if standard error is a terminal. */
export async function withProgress<Outcome>(
  work: (onProgress: (progress: Progress) => void) => Promise<Outcome>,
): Promise<Outcome> {
  if (!process.stderr.isTTY || process.env.TERM === 'dumb') return work(() => {});
  const start = performance.now();
  let latest: Progress | undefined;
  let frame = 0;
  const timer = setInterval(() => {
    const elapsed = performance.now() - start;
    if (elapsed < DELAY_MS) return;
    const line = `${describe(latest, frame++)}  ${Math.floor(elapsed / 1000)} s`;
    showStatus(line.slice(0, (process.stderr.columns || 80) - 1));
  }, REDRAW_MS);
  try {
    return await work((progress) => {
      latest = progress;
    });
  } finally {
    clearInterval(timer);
    showStatus('');
  }
}
