import type { Divergence } from '../../divergences/divergence.js';
import { Assigner, type Labels, type Nearest } from '../kernel/assigner.js';
import type { Block } from '../kernel/block.js';
import type { Kernel } from '../kernel/kernel.js';
import type { Points } from './passes.js';

/** One pass of assignment over a thread's blocks, whichever kernels they lie in. */
export interface Labeling {
  /** The assigners that have been given a block in this pass. */
  readonly assigners: ReadonlySet<Assigner>;
  assign(block: Block): void;
  /** These two assign the block as well. What they give is valid until the kernel is next used. */
  labels(block: Block): Labels;
  nearest(block: Block): Nearest;
}

export interface Labeler {
  readonly divergence: Divergence;
  begin(centers: Points, prices?: Float64Array): Labeling;
}

/** With `resident`, the same blocks come in every pass. Otherwise nothing is kept between passes. */
export function createLabeler(divergence: Divergence, resident: boolean): Labeler {
  const all = new Map<Kernel, Assigner>();

  function begin(centers: Points, prices?: Float64Array): Labeling {
    const assigners = new Set<Assigner>();

    function assign<Result>(block: Block, read: (assigner: Assigner) => Result): Result {
      const assigner = all.get(block.kernel) ?? new Assigner(block.kernel, divergence, block.shape);
      all.set(block.kernel, assigner);
      if (!assigners.has(assigner)) {
        assigners.add(assigner);
        assigner.setCenters(centers, true, prices);
        if (!resident) assigner.sums().fill(0);
      }
      assigner.assign(block);
      const result = read(assigner);
      if (!resident) assigner.forget(block);
      return result;
    }

    return {
      assigners,
      assign: (block) => assign(block, () => {}),
      labels: (block) => assign(block, (assigner) => assigner.labels(block)),
      nearest: (block) => assign(block, (assigner) => assigner.nearest(block)),
    };
  }

  return { divergence, begin };
}
