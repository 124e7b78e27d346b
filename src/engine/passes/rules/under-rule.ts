import type { Divergence } from '../../../divergences/divergence.js';
import type { PointRunner } from '../memory-passes.js';
import type { Passes } from '../passes.js';
import { type BorderRequest, mergeBorder } from './border.js';
import type { Rule } from './rule.js';
import { type LimitedRows, withinLimits } from './size-limits.js';
import { trimmed } from './trimming.js';

interface Rows extends Partial<Pick<LimitedRows, 'border' | 'pricingSample'>> {
  readonly divergence: Divergence;
  readonly run: PointRunner;
  readonly weight: number;
}

/** The passes under a rule. Each remembers its last answer as a start for the next, so make them anew for each run. */
export function underRule({ limits, trim }: Rule, passes: Passes, rows: Rows): Passes {
  const border = async (request: BorderRequest) =>
    mergeBorder(await rows.run('border', request), request);
  const limited = limits ? withinLimits(passes, { border, ...rows, limits }) : passes;
  return trim ? trimmed(limited, { ...rows, trim, isPriced: Boolean(limits) }) : limited;
}
