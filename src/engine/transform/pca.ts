import { KMeansError } from '../../model/errors.js';
import { limits } from '../../model/limits.js';
import { format } from '../../model/messages.js';
import { indices, sum } from '../math/vectors.js';
import type { Points } from '../passes/passes.js';

const TOO_MANY = 'pca asks for {} components of {} {dimension|dimensions}: ask for fewer';

/** An axis has no natural sign. As in scikit-learn, its largest entry is made positive. */
function oriented(axis: number[]): number[] {
  const largest = axis.reduce((a, b) => (Math.abs(b) > Math.abs(a) ? b : a));
  return largest < 0 ? axis.map((value) => -value) : axis;
}

function countFor(variances: number[], share: number): number {
  const wanted = share * sum(variances);
  let count = 1;
  for (let kept = variances[0]; kept < wanted && count < variances.length; count++) {
    kept += variances[count];
  }
  return count;
}

/** The leading eigenvectors of a scatter matrix: `keep` of them, or enough for that share of 1. */
export async function principalComponents(
  scatter: () => Promise<Points>,
  width: number,
  keep: number,
): Promise<number[][]> {
  if (keep > width) {
    throw new KMeansError(format(TOO_MANY, keep, width));
  }
  if (width > limits.pcaDimensions) {
    throw new KMeansError(
      `pca takes up to ${limits.pcaDimensions} dimensions, not ${width}: use fewer features`,
    );
  }
  const { EigenvalueDecomposition } = await import('ml-matrix');
  const { realEigenvalues: values, eigenvectorMatrix: vectors } = new EigenvalueDecomposition(
    (await scatter()).map((row) => Array.from(row)),
    { assumeSymmetric: true },
  );
  const order = indices(width).sort((a, b) => values[b] - values[a]);
  const variances = order.map((axis) => Math.max(values[axis], 0));
  const count = keep < 1 ? countFor(variances, keep) : keep;
  return order.slice(0, count).map((axis) => oriented(vectors.getColumn(axis)));
}
