// The options `order_by` and `number_like`. Each gives the order in which to number the clusters.
import { squaredEuclidean } from '../../divergences/squared-euclidean.js';
import { positionOf } from '../../model/column-names.js';
import { KMeansError } from '../../model/errors.js';
import { patterns } from '../../model/features.js';
import { dimensionNames, featureAt, type Layout } from '../../model/layout.js';
import { limits } from '../../model/limits.js';
import { format } from '../../model/messages.js';
import type { Model } from '../../model/model.js';
import { givenNames, type Names } from '../../model/names.js';
import { requireDivergence } from '../../model/option-rules.js';
import { applySteps, pipelineOf, stepsIn, undoSteps } from '../../model/transform/index.js';
import type { Pipeline } from '../../model/transform/step.js';
import { transport } from '../math/transport/transport.js';
import { indices, normalize, toPoints } from '../math/vectors.js';
import type { Points } from '../passes/passes.js';

const OTHER_FEATURES =
  "number_like names '{}', whose features are {}, but this fit's are {}: use the same features";
const TOO_MANY = 'number_like matches up to {} clusters, not {}: use order_by';
const FEWER =
  "number_like's model has {} clusters, and this one only {}: those that match a number past {} take a free one";
const UNLIKE =
  "number_like found no real match for {} {cluster|clusters} in '{}': {}. Such a number no longer means what it did, so compare the two models' centres";

/** A centre that lies this share of the way to the next one from its match has few rows in common with it. */
const MAX_SHIFT = 0.75;

export type Numbering = (centers: Points) => number[];

/** A category that only `others` has is 0 in every centre, so the clusters stay in their order. */
export function orderedBy(
  ordering: string,
  pipeline: Pipeline,
  others: readonly string[] = [],
): Numbering {
  const names = [...new Set([...dimensionNames(pipeline.layout), ...others])];
  const parsed = new RegExp(patterns.ordering, 'is').exec(ordering) as RegExpExecArray;
  const [, quoted, plain, direction = ''] =
    positionOf(ordering, names) >= 0 ? ['', ordering] : parsed;
  const at = featureAt('order_by', quoted ?? plain, names);
  const sign = direction.toLowerCase() === 'desc' ? -1 : 1;
  return (centers) => {
    const values = centers.map((center) => undoSteps(center, pipeline)[at] ?? 0);
    return indices(centers.length).sort((a, b) => sign * (values[a] - values[b]));
  };
}

/** Each numeric feature with its length, and each categorical one, in no particular order or case. */
const signature = ({ features, lengths, categories }: Layout) =>
  features
    .map((name, f) => `${name.toLowerCase()} ${categories[f] ? 'text' : (lengths[f] ?? 1)}`)
    .sort()
    .join();

/** The centres of another model as points of this fit. They need not lie in its divergence's domain. */
function asPoints(model: Model, fit: Pipeline): Points {
  const own = pipelineOf(model);
  const names = dimensionNames(own.layout);
  const positions = new Map(names.flatMap((name, at) => [[name.toLowerCase(), at] as const]));
  names.forEach((name, at) => void positions.set(name, at));
  const sources = dimensionNames(fit.layout).map(
    (name) => positions.get(name) ?? positions.get(name.toLowerCase()) ?? -1,
  );
  const apply = applySteps(fit);
  const divergence = requireDivergence(fit.divergence);
  return model.centers.map((center) => {
    const values = undoSteps(center, own);
    const row = Float64Array.from(sources, (at) => values[at] ?? 0);
    for (const step of stepsIn(fit)) step.clamp?.(row, fit);
    const point = apply(row).slice();
    if (divergence.normalize) normalize(point, divergence.normalize);
    return point;
  });
}

/** For each of the fewer points, one of the others, such that the squared distances add up to the least. */
function match(few: Points, many: Points): Int32Array {
  const at = (item: number, j: number) => squaredEuclidean.distance(few[item], many[j]);
  const pinned = new Float64Array(many.length);
  const costs = { at, from: (item: number) => pinned.map((_, j) => at(item, j)) };
  const masses = new Float64Array(few.length).fill(1);
  return transport({ costs, masses, pinned, min: 0, max: 1 }).placement.labels;
}

/** Clusters without a match take the free numbers, in the order that they had. */
export function numberedLike(model: Model, k: number, fit: Pipeline): Numbering {
  if (signature(pipelineOf(model).layout) !== signature(fit.layout)) {
    throw new KMeansError(
      format(OTHER_FEATURES, model.name, model.features.join(', '), fit.layout.features.join(', ')),
    );
  }
  const most = Math.max(k, model.k);
  if (most > limits.pairedK) throw new KMeansError(format(TOO_MANY, limits.pairedK, most));
  const old = asPoints(model, fit);
  return (centers) => {
    const order = new Array<number>(most).fill(-1);
    if (old.length <= centers.length) order.splice(0, old.length, ...match(old, centers));
    else match(centers, old).forEach((number, j) => void order.fill(j, number, number + 1));
    const numbered = order.slice(0, centers.length);
    const unmatched = indices(centers.length).filter((j) => !numbered.includes(j));
    return numbered.map((j) => (j < 0 ? (unmatched.shift() as number) : j));
  };
}

/** The distance from one of the points to the nearest other. */
const spacingAt = (points: Points, j: number) =>
  points.reduce(
    (least, other, at) =>
      at === j ? least : Math.min(least, squaredEuclidean.distance(points[j], other)),
    Infinity,
  );

/** Pairs of a number in this model and the cluster that was numbered like it, and the clusters that are far from theirs. */
function pairsWith(like: Model, centers: Points, fit: Pipeline) {
  const [old, k] = [asPoints(like, fit), centers.length];
  const pairs =
    old.length <= k
      ? indices(old.length).map((j) => [j, j])
      : Array.from(match(centers, old), (number, j) => [number, j]);
  const strangers = pairs
    .filter(([number, j]) => {
      const spacing = Math.min(spacingAt(old, number), spacingAt(centers, j));
      return squaredEuclidean.distance(old[number], centers[j]) > MAX_SHIFT ** 2 * spacing;
    })
    .map(([, j]) => j);
  return { pairs, strangers };
}

/** The names of this model's clusters, each at its real match among centres that were numbered like it. */
export function namesLike(like: Model, centers: Points, fit: Pipeline): Names {
  const given = givenNames(like);
  if (given.length === 0) return [];
  const { pairs, strangers } = pairsWith(like, centers, fit);
  const numbers = new Map(pairs.map(([number, j]) => [j, number]));
  return centers.map((_, j) => (strangers.includes(j) ? null : given[numbers.get(j) ?? -1]));
}

/** The names of a start's clusters, given the `order` that renumbered them. If one was dropped, they go by the centres. */
export function namesFrom(start: Model, centers: Points, order = indices(centers.length)): Names {
  const given = givenNames(start);
  if (given.length === 0) return [];
  const origins = centers.length === start.k ? order : match(centers, toPoints(start.centers));
  return Array.from(origins, (j) => given[j]);
}

/** The warnings about centres that were numbered like this model's. */
export function numberingWarnings(like: Model, centers: Points, fit: Pipeline): string[] {
  const k = centers.length;
  const { strangers } = pairsWith(like, centers, fit);
  return [
    like.k > k && format(FEWER, like.k, k, k - 1),
    strangers.length > 0 && format(UNLIKE, strangers.length, like.name, strangers.join(', ')),
  ].filter((warning) => warning !== false);
}
