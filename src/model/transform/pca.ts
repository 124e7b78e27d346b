import { KMeansError } from '../errors.js';
import { limits } from '../limits.js';
import { format } from '../messages.js';
import type { Pipeline, Step } from './step.js';

const TOO_MANY = 'pca asks for {} components of {} {dimension|dimensions}: ask for fewer';
const TOO_WIDE = 'pca takes up to {} dimensions, not {}: use fewer features';

/** An axis has no natural sign. As in scikit-learn, its largest entry is made positive. */
function oriented(axis: number[]): number[] {
  const largest = axis.reduce((a, b) => (Math.abs(b) > Math.abs(a) ? b : a));
  return largest < 0 ? axis.map((value) => -value) : axis;
}

function countFor(variances: number[], share: number): number {
  const wanted = share * variances.reduce((sum, variance) => sum + variance, 0);
  let count = 1;
  for (let kept = variances[0]; kept < wanted && count < variances.length; count++) {
    kept += variances[count];
  }
  return count;
}

/** The leading eigenvectors of a scatter matrix: `keep` of them, or enough for that share of 1. */
async function principalComponents(
  scatter: readonly Float64Array[],
  keep: number,
): Promise<number[][]> {
  const { EigenvalueDecomposition } = await import('ml-matrix');
  const { realEigenvalues: values, eigenvectorMatrix: vectors } = new EigenvalueDecomposition(
    scatter.map((row) => Array.from(row)),
    { assumeSymmetric: true },
  );
  const order = [...values.keys()].sort((a, b) => values[b] - values[a]);
  const variances = order.map((axis) => Math.max(values[axis], 0));
  const count = keep < 1 ? countFor(variances, keep) : keep;
  return order.slice(0, count).map((axis) => oriented(vectors.getColumn(axis)));
}

const axesOf = ({ transform }: Pipeline) => transform.components as number[][];

/** A row becomes components · (x − pca_mean). Plain SQL applies it, and cannot fit it. */
export const pca: Step = {
  options: ['pca'],
  yieldsToStart: true,
  formatVersion: 1,
  isIn: ({ transform }) => transform.components !== null,
  async fit({ layout }, { options: { pca: keep }, scatter }) {
    if (!keep) return undefined;
    const width = layout.owners.length;
    if (keep > width) throw new KMeansError(format(TOO_MANY, keep, width));
    if (width > limits.pcaDimensions)
      throw new KMeansError(format(TOO_WIDE, limits.pcaDimensions, width));
    const { center, matrix } = await scatter();
    return { pca_mean: Array.from(center), components: await principalComponents(matrix, keep) };
  },
  apply(pipeline) {
    const mean = pipeline.transform.pca_mean;
    const axes = axesOf(pipeline).map((axis) => Float64Array.from(axis));
    const projected = new Float64Array(axes.length);
    return (row) => {
      if (mean) for (let i = 0; i < row.length; i++) row[i] -= mean[i];
      axes.forEach((axis, a) => {
        let dot = 0;
        for (let i = 0; i < row.length; i++) dot += axis[i] * row[i];
        projected[a] = dot;
      });
      return projected;
    };
  },
  undo(point, pipeline) {
    const [axes, mean] = [axesOf(pipeline), pipeline.transform.pca_mean];
    return Float64Array.from(axes[0], (_, i) =>
      axes.reduce((sum, axis, a) => sum + point[a] * axis[i], mean?.[i] ?? 0),
    );
  },
  width: (pipeline) => axesOf(pipeline).length,
  lists: ({ pca_mean, components }) => [
    ['transform.pca_mean', pca_mean],
    ...(components ?? []).map((axis) => ['a component', axis] as const),
  ],
  describe: (pipeline) => [['{} principal {component|components}', axesOf(pipeline).length]],
  sql: {
    column: 'projected',
    isIn: ({ components }) => `${components} IS NOT NULL`,
    apply: (row, { components, pca_mean }) => `
      list_transform(
        [list_transform(${row}, lambda v, i: v - coalesce(${pca_mean}[i], 0))],
        lambda centered: list_transform(${components}, lambda axis: list_inner_product(centered, axis)))[1]`,
    undo: (point, i, { components, pca_mean }) =>
      `coalesce(${pca_mean}[${i}], 0) + list_sum(list_transform(${components}, lambda axis, a: ${point}[a] * axis[${i}]))`,
    describe: ({ components }) => `CASE WHEN ${components} IS NOT NULL THEN 'projected by PCA' END`,
  },
  spark(row, pipeline, { doubles, matrix, sumOver }) {
    const [axes, mean] = [axesOf(pipeline), pipeline.transform.pca_mean];
    const centered = (i: string) => `${row}[${i}]${mean ? ` - ${doubles(mean)}[${i}]` : ''}`;
    const dot = sumOver(axes[0].length, (i) => `axis[${i}] * (${centered(i)})`);
    return `transform(${matrix(axes)}, axis -> ${dot})`;
  },
};
