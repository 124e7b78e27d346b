import { Assigner } from '../kernel/assigner.js';
import { Block } from '../kernel/block.js';
import { Kernel } from '../kernel/kernel.js';
import type { ModelParts } from './model-parts.js';

const BLOCK_VALUES = 2 ** 15;
const MIN_BLOCK_ROWS = 128;
const MAX_LOADED = 4;

type Loaded = ReturnType<typeof loadAnew>;

/** Nothing says when a model is no longer wanted, so only the most recently used stay loaded. */
const loaded = new Map<ModelParts, Loaded>();

/** Puts a model's centres in a kernel, with a block for the prepared points that are to be labelled. */
function loadAnew({ centers, divergence }: ModelParts) {
  const kernel = Kernel.acquire();
  const shape = { width: centers[0].length, float32: false, weighted: false };
  const assigner = new Assigner(kernel, divergence, shape);
  assigner.setCenters(centers, false);
  const capacity = Math.max(MIN_BLOCK_ROWS, Math.floor(BLOCK_VALUES / shape.width));
  const block = new Block(kernel, shape, capacity);
  return {
    block,
    label() {
      assigner.forget(block);
      assigner.assign(block);
      return assigner.nearest(block);
    },
  };
}

export function load(parts: ModelParts): Loaded {
  const entry = loaded.get(parts) ?? loadAnew(parts);
  loaded.delete(parts);
  loaded.set(parts, entry);
  const [oldest] = loaded.keys();
  if (loaded.size > MAX_LOADED) unload(oldest);
  return entry;
}

export function unload(parts: ModelParts): void {
  loaded.get(parts)?.block.kernel.release();
  loaded.delete(parts);
}
