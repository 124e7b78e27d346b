import type { Divergence } from '../../divergences/divergence.js';
import { Assigner, type TwoNearest } from '../kernel/assigner.js';
import { Block, copyValues } from '../kernel/block.js';
import { Kernel } from '../kernel/kernel.js';
import { sharedDoubles, unpack } from '../math/vectors.js';
import type { BatchCenters, BatchLabeling } from './visitor.js';

/** One thread's tables for mini-batches of dense rows, which are copied into a block of its own. */
class BatchTables {
  readonly #block: Block;
  readonly #assigner: Assigner;
  /** The address of the means, the axes and the sums along those, one after another. */
  #axes = 0;
  #sharedAxisSums = sharedDoubles(0);

  constructor(
    readonly kernel: Kernel,
    divergence: Divergence,
    { shape, capacity }: Block,
    readonly isRough: boolean,
  ) {
    this.#block = new Block(kernel, shape, capacity);
    this.#assigner = new Assigner(kernel, divergence, shape, isRough);
  }

  begin({ centers, offsets, measures, axes }: BatchCenters, use: Use): BatchLabeling {
    const [{ kernel }, block, assigner] = [this, this.#block, this.#assigner];
    assigner.setCenters(unpack(centers, block.shape.width), true, offsets);
    const { length } = assigner.sums().fill(0);
    this.#axes ||= kernel.allocate(2 * centers.byteLength + 8 * length);
    const [meansAt, axesAt, sumsAt] = [0, 1, 2].map((i) => this.#axes + i * centers.byteLength);
    if (axes) {
      copyValues(axes.means, kernel.f64, meansAt / 8);
      copyValues(axes.directions, kernel.f64, axesAt / 8);
      kernel.doubles(sumsAt, length).fill(0);
    }

    function flush(): void {
      if (block.count === 0) return;
      if (measures) use(assigner.twoNearest(block), block.rowWeights());
      else assigner.assign(block);
      if (axes) kernel.wasm.addAlongAxes(meansAt, axesAt, sumsAt);
      assigner.forget(block);
      block.count = 0;
    }

    return {
      add(rows: Block, picks) {
        if (block.count + picks.length > block.capacity) flush();
        block.appendFrom(rows, picks);
      },
      finish: () => {
        flush();
        if (!axes) return { sums: assigner.sharedSums() };
        if (this.#sharedAxisSums.length === 0) this.#sharedAxisSums = sharedDoubles(length);
        copyValues(kernel.doubles(sumsAt, length), this.#sharedAxisSums, 0);
        return { sums: assigner.sharedSums(), axisSums: this.#sharedAxisSums };
      },
    };
  }
}

type Use = (nearest: TwoNearest, weights?: Float64Array) => void;

/**
 * Labels mini-batches in a kernel of its own, so that the labels and bounds from passes over all rows
 * are left as they are. It holds its tables, for so many centres, until it is released.
 */
export function createBatchLabeler(divergence: Divergence) {
  let tables: BatchTables | undefined;
  function release(): void {
    tables?.kernel.release();
    tables = undefined;
  }
  function beginBatch(first: Block, centers: BatchCenters, use: Use): BatchLabeling {
    if (tables?.isRough !== centers.isRough) release();
    tables ??= new BatchTables(Kernel.acquire(), divergence, first, centers.isRough);
    return tables.begin(centers, use);
  }
  return { beginBatch, release };
}
