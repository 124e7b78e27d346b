import { builtInDivergences } from '../divergences/index.js';
import { OptionError } from '../model/errors.js';
import { errors, format } from '../model/messages.js';
import type { FitOptions } from '../model/options.js';

export type Strategy = 'crossjoin' | 'broadcast';

export interface Choice {
  readonly strategy: Strategy;
  readonly reason: string;
}

/**
 * What a fit costs to start, and for one value against one centre in one pass, as
 * `npm run bench -- planner` measures it on two threads.
 */
const COSTS: Record<Strategy, { startMs: number; valueNs: number }> = {
  broadcast: { startMs: 17, valueNs: 0.09 },
  crossjoin: { startMs: 300, valueNs: 1.2 },
};

/** A source's size is not known while binding, so the strategies are compared at both ends. */
const WORK = [1e3, 1e12];

const estimate = (strategy: Strategy, values: number) =>
  COSTS[strategy].startMs + (COSTS[strategy].valueNs * values) / 1e6;

const quote = (strategy: Strategy) =>
  `${strategy} takes about ${COSTS[strategy].startMs} ms to start and ` +
  `${COSTS[strategy].valueNs} ns for each row × centre × dimension`;

/** The option that plain SQL cannot carry out, if any is asked for. */
function kernelOnly({ k, refine, pca, divergence }: FitOptions): string | undefined {
  if (k === 'auto') return "k := 'auto'";
  if (refine) return 'refine';
  if (pca) return 'pca';
  const isBuiltIn = builtInDivergences.some(({ name }) => name === divergence);
  return isBuiltIn ? undefined : `divergence '${divergence}'`;
}

export function chooseStrategy(options: FitOptions): Choice {
  const needsKernel = kernelOnly(options);
  if (options.strategy === 'crossjoin' && needsKernel) {
    throw new OptionError(format(errors.needsKernel, needsKernel));
  }
  if (options.strategy !== 'auto') {
    return {
      strategy: options.strategy,
      reason: `strategy := '${options.strategy}' was asked for`,
    };
  }
  if (needsKernel) return { strategy: 'broadcast', reason: `${needsKernel} needs the kernel` };
  const sqlWins = WORK.every((work) => estimate('crossjoin', work) < estimate('broadcast', work));
  return {
    strategy: sqlWins ? 'crossjoin' : 'broadcast',
    reason: `the lower measured cost: ${quote('broadcast')}; ${quote('crossjoin')}`,
  };
}
