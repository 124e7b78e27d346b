import { drawFor } from '../math/random.js';
import type { Visitor } from './visitor.js';

/** Two sums of the weighted rows' hashes, modulo 2³². They identify a source in any row order. */
export type Fingerprint = Uint32Array;

export function fingerprint(): Visitor<Fingerprint> {
  const sums = new Uint32Array(2);
  const weight = new Float64Array(1);
  const weightWords = new Int32Array(weight.buffer);
  return {
    visit(block) {
      const hashes = block.hashes();
      for (let r = 0; r < block.count; r++) {
        weight[0] = block.weight(r);
        sums[0] += drawFor(hashes[2 * r], weightWords[0], weightWords[1]) * 2 ** 32;
        sums[1] += drawFor(hashes[2 * r + 1], weightWords[1], weightWords[0]) * 2 ** 32;
      }
    },
    finish: () => sums,
  };
}

export function mergeFingerprints(parts: Fingerprint[]): string {
  return parts.reduce((a, b) => a.map((word, i) => word + b[i])).join('-');
}
