import type { Divergence } from '../../divergences/divergence.js';
import type { Model } from '../../model/model.js';
import { requireDivergence } from '../../model/option-rules.js';
import { pricesOf } from '../../model/prices.js';
import { pipelineOf } from '../../model/transform/index.js';
import { Assigner } from '../kernel/assigner.js';
import { Block } from '../kernel/block.js';
import { Kernel } from '../kernel/kernel.js';
import { toPoints } from '../math/vectors.js';
import { createPreparer } from '../transform/preparer.js';
import { missingRules } from '../transform/usable-rows.js';

const BLOCK_VALUES = 2 ** 15;
const MIN_BLOCK_ROWS = 128;
const MAX_LOADED = 4;
const FEW_PRODUCTS = 8_192;

/** All that decides a point's cluster. */
export interface Centers {
  readonly divergence: Divergence;
  readonly centers: readonly Float64Array[];
  readonly prices?: Float64Array;
}

/** Each point's cluster, and its distance by the direct formula. */
export interface Labels {
  readonly clusters: Int32Array;
  readonly distances: Float64Array;
}

/** How many points of this width the kernel labels at once. */
export const blockRows = (width: number): number =>
  Math.max(MIN_BLOCK_ROWS, Math.floor(BLOCK_VALUES / width));

export type ModelParts = ReturnType<typeof partsOf>;

/** A model's row, made ready to label rows. */
export function partsOf(model: Model) {
  const divergence = requireDivergence(model.divergence);
  const pipeline = pipelineOf(model);
  return {
    pipeline,
    divergence,
    centers: toPoints(model.centers),
    prices: pricesOf(model),
    prepare: createPreparer(pipeline),
    reported: divergence.reported ?? ((distance: number) => distance),
    rules: missingRules(model.features, { missing: model.options.missing }, model),
  };
}

type Loaded = ReturnType<typeof loadAnew>;

/** Nothing says when a model is no longer wanted, so only the most recently used stay loaded. */
const loaded = new Map<Centers, Loaded>();

/** Puts a model's centres in a kernel, with a block for the prepared points that are to be labelled. */
function loadAnew({ centers, prices, divergence }: Centers) {
  const kernel = Kernel.acquire();
  const shape = { width: centers[0].length, float32: false, weighted: false };
  const assigner = new Assigner(kernel, divergence, shape);
  assigner.setCenters(centers, false, prices);
  const block = new Block(kernel, shape, blockRows(shape.width));
  return {
    block,
    label() {
      assigner.forget(block);
      assigner.assign(block);
      return assigner.nearest(block);
    },
  };
}

/** Whether so few points are labelled sooner by `nearestByLoop` than by loading the model. */
const areFew = (points: number, parts: Centers): boolean =>
  !loaded.has(parts) && points * parts.centers.length * parts.centers[0].length < FEW_PRODUCTS;

function nearestByLoop(point: Float64Array, { centers, prices, divergence }: Centers): number {
  let [nearest, least] = [0, Infinity];
  for (let j = 0; j < centers.length; j++) {
    const cost = divergence.distance(point, centers[j]) + (prices?.[j] ?? 0);
    if (cost < least) [nearest, least] = [j, cost];
  }
  return nearest;
}

function load(parts: Centers): Loaded {
  const entry = loaded.get(parts) ?? loadAnew(parts);
  loaded.delete(parts);
  loaded.set(parts, entry);
  const [oldest] = loaded.keys();
  if (loaded.size > MAX_LOADED) unload(oldest);
  return entry;
}

export function unload(parts: Centers): void {
  loaded.get(parts)?.block.kernel.release();
  loaded.delete(parts);
}

export function nearestTo(point: Float64Array, parts: Centers): number {
  if (areFew(1, parts)) return nearestByLoop(point, parts);
  const { block, label } = load(parts);
  block.count = 0;
  block.append(point);
  return label().labels[0];
}

/** Labels points that are laid end to end. */
export function labelPoints(points: Float64Array, parts: Centers): Labels {
  const width = parts.centers[0].length;
  const count = points.length / width;
  const [clusters, distances] = [new Int32Array(count), new Float64Array(count)];
  if (areFew(count, parts)) {
    for (let p = 0; p < count; p++) {
      const point = points.subarray(p * width, (p + 1) * width);
      clusters[p] = nearestByLoop(point, parts);
      distances[p] = parts.divergence.distance(point, parts.centers[clusters[p]]);
    }
    return { clusters, distances };
  }
  const { block, label } = load(parts);
  for (let from = 0; from < count; from += block.capacity) {
    block.count = 0;
    block.append(points.subarray(from * width, (from + block.capacity) * width));
    const found = label();
    clusters.set(found.labels, from);
    distances.set(found.distances, from);
  }
  return { clusters, distances };
}
