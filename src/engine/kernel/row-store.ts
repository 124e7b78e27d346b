import { Block, type RowShape, rowBytes } from './block.js';
import { Kernel } from './kernel.js';

const BLOCK_BYTES = 2 ** 20;
const MAX_BLOCK_ROWS = 16_384;
/** A WebAssembly memory ends at 4 GB, and the largest tables of centres take over half of that. */
const SHARD_BYTES = 2 ** 30;

/** The kernels of one thread. A new one is opened when the others are full. */
export class Shards {
  readonly #kernels: Kernel[] = [];

  block(shape: RowShape): Block {
    let kernel = this.#kernels.find(({ used }) => used < SHARD_BYTES);
    if (!kernel) {
      kernel = Kernel.acquire();
      this.#kernels.push(kernel);
    }
    const fitting = Math.floor(BLOCK_BYTES / rowBytes(shape));
    return new Block(kernel, shape, Math.max(4, Math.min(fitting, MAX_BLOCK_ROWS)));
  }

  release(): void {
    for (const kernel of this.#kernels.splice(0)) kernel.release();
  }
}

/** Rows packed into blocks. */
export class RowStore {
  readonly blocks: Block[] = [];

  constructor(
    readonly shards: Shards,
    readonly shape: RowShape,
  ) {}

  /** Appends rows laid end to end. */
  append(values: Float64Array | Float32Array, weights?: Float64Array): void {
    const { width } = this.shape;
    const count = values.length / width;
    for (let from = 0; from < count; ) {
      let block = this.blocks.at(-1);
      if (!block || block.count === block.capacity) {
        block = this.shards.block(this.shape);
        this.blocks.push(block);
      }
      const to = Math.min(count, from + block.capacity - block.count);
      block.append(values.subarray(from * width, to * width), weights?.subarray(from, to));
      from = to;
    }
  }

  /** Hands over each block and then frees it, so that its memory can take the rows made from it. */
  drain(visit: (block: Block) => void): void {
    for (const block of this.blocks.splice(0)) {
      visit(block);
      block.free();
    }
  }
}
