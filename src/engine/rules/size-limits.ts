// The rule of the options `min_size`, `max_size` and `balance`.
import { KMeansError } from '../../model/errors.js';
import { limits as bounds } from '../../model/limits.js';
import { format } from '../../model/messages.js';
import { requireDivergence } from '../../model/option-rules.js';
import type { FitOptions } from '../../model/options.js';
import { deriveSeed } from '../math/random.js';
import { passEffort } from '../passes/effort.js';
import type { Measurement, Passes, PreparedRows, Sample } from '../passes/passes.js';
import { drawUniformly } from '../passes/sample.js';
import type { Run } from '../passes/visitor.js';
import { border, mergeBorder, type SizeLimits, sampleAsBorder } from './border.js';
import type { RuleKind, RuleRequest } from './rule.js';
import { isPlacedWhole, withinLimits } from './within-limits.js';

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
/** A pass under limits costs many plain ones, so a search under them takes a smaller sample, and fewer passes. */
const SEARCH = { points: 3_000, pointsPerCluster: 64, leastPasses: 30, passes: 200, effort: 2e7 };
/** A sample of so many points has clusters with nearly the shares of all rows, and so nearly their prices. */
const PRICING_POINTS = 40_000;
const PRICING = 4;

function limitsFor({ options, k, rows }: RuleRequest): SizeLimits | undefined {
  const { min_size: min = 0, max_size: max = Infinity, balance } = options;
  if (min === 0 && max === Infinity && !balance) return undefined;
  const [below, above] = [Math.floor(rows / k), Math.ceil(rows / k)];
  if (max < above) throw new KMeansError(format(TOO_SMALL, max, k, k * max, rows, above));
  if (min > below) throw new KMeansError(format(TOO_LARGE, min, k, k * min, rows, below));
  if (k > bounds.pairedK) throw new KMeansError(format(TOO_MANY, bounds.pairedK, k));
  const range = balance === 'size' ? { min: below, max: above } : { min, max };
  return { ...range, k, rows, by: balance ?? 'size', isEven: Boolean(balance) };
}

/** A warning for each limit that the clusters break. */
function brokenLimits(options: FitOptions, { sizes, weights }: Measurement): string[] {
  const { min_size = 0, max_size = Infinity, balance } = options;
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

export const sizeLimits: RuleKind = (inner, request) => {
  const limits = limitsFor(request);
  if (!limits) return undefined;
  const { options, k } = request;
  const problem = { limits, divergence: requireDivergence(request.divergence) };
  const leastPoints = SEARCH.pointsPerCluster * k;
  let pricing: Promise<Sample> | undefined;
  function pricingSample(rows: PreparedRows): Promise<Sample> {
    const size = Math.max(PRICING_POINTS, leastPoints);
    pricing ??= drawUniformly(rows, size, deriveSeed(options.seed, PRICING));
    return pricing;
  }
  return {
    ...inner,
    isSeparable: false,
    // Rows are placed whole, and without regard to their weight.
    costMayRise: true,
    maxSample: Math.max(SEARCH.points, leastPoints),
    maxEffort: (pass) =>
      Math.min(SEARCH.passes * pass, Math.max(SEARCH.effort, SEARCH.leastPasses * pass)),
    onRows: (rows) =>
      withinLimits(inner.onRows(rows), {
        ...problem,
        border: async (wanted) => mergeBorder(await (rows.run as Run)(border, wanted), wanted),
        pricingSample: () => pricingSample(rows),
      }),
    onSample(local) {
      const all = sampleAsBorder(local.drawn, limits);
      const passes = withinLimits(inner.onSample(local), { ...problem, border: async () => all });
      const assign: Passes['assign'] = (centers) => {
        local.effort += passEffort(local.points.length, centers.length, centers[0].length);
        return passes.assign(centers);
      };
      return { ...passes, assign };
    },
    lastSample: isPlacedWhole(limits) ? undefined : pricingSample,
    warnings: (clusters) => [...inner.warnings(clusters), ...brokenLimits(options, clusters)],
  };
};
