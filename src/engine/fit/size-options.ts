// From the options `min_size`, `max_size`, `balance` and `trim` to a rule for assignment.
import { KMeansError } from '../../model/errors.js';
import { limits as sizeLimits } from '../../model/limits.js';
import { format } from '../../model/messages.js';
import type { FitOptions } from '../../model/options.js';
import type { Clustering } from '../clustering/clustering.js';
import type { Rule, SizeLimits } from '../passes/rules/rule.js';

const TOO_SMALL =
  'max_size is {}, so {} {cluster holds|clusters hold} at most {} of the {} rows: raise max_size to {}, or raise k';
const TOO_LARGE =
  'min_size is {}, so {} {cluster needs|clusters need} {} rows, but there are only {}: lower min_size to {}, or lower k';
const TOO_MANY =
  'limits on size take a k of up to {}, not {}: lower k, or split the rows with group_by';
const SIZES_BROKEN =
  '{} is not met: the clusters have from {} to {} rows, because equal rows always stay together. Loosen the limit, or raise runs';
const WEIGHTS_UNEVEN =
  "balance := 'weight' leaves weights from {} to {}, because a row is never split and equal rows stay together";

/** Weights that differ by more than this share of the largest draw a warning. */
const UNEVEN = 0.1;

function limitsFor(options: FitOptions, k: number, rows: number): SizeLimits | undefined {
  const { min_size: min = 0, max_size: max = Infinity, balance } = options;
  if (min === 0 && max === Infinity && !balance) return undefined;
  const [below, above] = [Math.floor(rows / k), Math.ceil(rows / k)];
  if (max < above) throw new KMeansError(format(TOO_SMALL, max, k, k * max, rows, above));
  if (min > below) throw new KMeansError(format(TOO_LARGE, min, k, k * min, rows, below));
  if (k > sizeLimits.pairedK) throw new KMeansError(format(TOO_MANY, sizeLimits.pairedK, k));
  const range = balance === 'size' ? { min: below, max: above } : { min, max };
  return { ...range, k, rows, by: balance ?? 'size', isEven: Boolean(balance) };
}

/** Undefined if every row is simply to go to its nearest centre. Limits that cannot be met are refused. */
export function ruleFor(options: FitOptions, k: number, rows: number): Rule | undefined {
  const rule = { limits: limitsFor(options, k, rows), trim: options.trim };
  return rule.limits || rule.trim ? rule : undefined;
}

/** A warning for each limit that the clusters break. */
export function brokenLimits(options: FitOptions, { sizes, weights }: Clustering): string[] {
  const { min_size = 0, max_size = Infinity, balance } = options;
  if (min_size === 0 && max_size === Infinity && !balance) return [];
  const [least, most] = [Math.min, Math.max].map((end) =>
    end(...(balance === 'weight' ? weights : sizes)),
  );
  if (balance === 'weight') {
    const shown = [least, most].map((weight) => Number(weight.toPrecision(6)));
    return most - least > UNEVEN * most ? [format(WEIGHTS_UNEVEN, ...shown)] : [];
  }
  return [
    least < min_size && `min_size := ${min_size}`,
    most > max_size && `max_size := ${max_size}`,
    balance && most - least > 1 && "balance := 'size'",
  ].flatMap((limit) => (limit ? format(SIZES_BROKEN, limit, least, most) : []));
}
