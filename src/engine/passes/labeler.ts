import type { Divergence } from '../../divergences/divergence.js';
import { Assigner } from '../kernel/assigner.js';
import type { Block } from '../kernel/block.js';
import type { Kernel } from '../kernel/kernel.js';
import { createBatchLabeler } from './batch-labeler.js';
import type { Points } from './passes.js';
import type { BatchLabeler, Labeling } from './visitor.js';

/**
 * Labels dense rows, whichever kernels they lie in. With `resident`, the same blocks come in every
 * pass. Otherwise nothing is kept between passes.
 */
export function createLabeler(divergence: Divergence, resident: boolean): BatchLabeler {
  const all = new Map<Kernel, Assigner>();
  const { beginBatch, release } = createBatchLabeler(divergence);

  function begin(centers: Points, prices?: Float64Array): Labeling {
    release();
    const used = new Set<Assigner>();

    function assign<Result>(block: Block, read: (assigner: Assigner) => Result): Result {
      const assigner = all.get(block.kernel) ?? new Assigner(block.kernel, divergence, block.shape);
      all.set(block.kernel, assigner);
      if (!used.has(assigner)) {
        used.add(assigner);
        assigner.setCenters(centers, true, prices);
        if (!resident) assigner.sums().fill(0);
      }
      assigner.assign(block);
      const result = read(assigner);
      if (!resident) assigner.forget(block);
      return result;
    }

    return {
      labels: (block: Block) => assign(block, (assigner) => assigner.labels(block)),
      nearest: (block: Block) => assign(block, (assigner) => assigner.nearest(block)),
      sums: () => [...used].map((assigner) => assigner.sharedSums()),
      tied: () => [...used].some((assigner) => assigner.tied),
    };
  }

  return { divergence, begin, beginBatch };
}
