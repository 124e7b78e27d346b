import { builtInDivergences } from '../divergences/index.js';
import { OptionError } from '../model/errors.js';
import { errors, format } from '../model/messages.js';
import type { FitOptions } from '../model/options.js';
import { firstSet, recordedOptions } from '../model/parse-options.js';

export type Strategy = 'crossjoin' | 'broadcast';

export interface Choice {
  readonly strategy: Strategy;
  readonly reason: string;
}

/** The option that plain SQL cannot carry out, if any is asked for. */
function kernelOnly(options: FitOptions): string | undefined {
  const { k, divergence } = options;
  if (k === 'auto') return "k := 'auto'";
  if (Array.isArray(k)) return 'a list of k';
  if (!builtInDivergences.some(({ name }) => name === divergence))
    return `divergence '${divergence}'`;
  const hosted = recordedOptions.filter(({ hostedOnly }) => hostedOnly).map(({ name }) => name);
  return firstSet(options, hosted);
}

/** A fit runs on the kernel unless plain SQL is asked for. */
export function chooseStrategy(options: FitOptions): Choice {
  const { strategy } = options;
  const needsKernel = kernelOnly(options);
  if (strategy === 'crossjoin' && needsKernel) {
    throw new OptionError(format(errors.needsKernel, needsKernel));
  }
  if (strategy !== 'auto') return { strategy, reason: `strategy := '${strategy}' was asked for.` };
  const reason = needsKernel
    ? `${needsKernel} needs the kernel.`
    : 'The kernel is the default, as it starts sooner and runs faster than plain SQL.';
  return { strategy: 'broadcast', reason };
}
