import { requireDivergence } from '../../model/option-rules.js';
import { toPoints } from '../math/vectors.js';
import { type Labels, labelPoints, unload } from '../predict/labelling.js';
import type { Chunk } from './chunk.js';

/** Labels chunks whose one column is a list of doubles: a point that SQL has prepared. There may be no centres. */
export function createPointPredictor(divergence: string, centers: readonly number[][]) {
  const parts = { divergence: requireDivergence(divergence), centers: toPoints(centers) };
  return {
    predict(chunk: Chunk): Labels {
      const { count } = chunk;
      if (centers.length === 0) {
        return { clusters: new Int32Array(count).fill(-1), distances: new Float64Array(count) };
      }
      const [lists, width] = [chunk.column(0).lists(), centers[0].length];
      const values = lists.child.numbers('DOUBLE');
      const points = new Float64Array(count * width);
      for (let r = 0; r < count; r++) {
        points.set(values.subarray(lists.start(r), lists.start(r) + width), r * width);
      }
      return labelPoints(points, parts);
    },
    end: () => unload(parts),
  };
}
