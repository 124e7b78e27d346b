import type { Progress } from '../index.js';
import { progressLine } from '../udf/progress-line.js';
import { showStatus } from './output.js';

const REDRAW_MS = 100;
/** Work that ends sooner shows nothing, rather than a flicker. */
const DELAY_MS = 250;

/** Runs `work` under a progress bar, if standard error is a terminal. */
export async function withProgress<Outcome>(
  work: (onProgress: (progress: Progress) => void) => Promise<Outcome>,
): Promise<Outcome> {
  if (!process.stderr.isTTY || process.env.TERM === 'dumb') return work(() => {});
  const start = performance.now();
  let latest: Progress | undefined;
  const timer = setInterval(() => {
    const elapsed = performance.now() - start;
    if (elapsed < DELAY_MS) return;
    const line = progressLine(latest, elapsed);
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
