import { z } from 'zod';
import { KMeansError } from '../../model/errors.js';
import type { Transform } from '../../model/model.js';
import { fitOptionsSchema } from '../../model/options.js';
import { blankTransform } from '../../model/transform/index.js';
import { damaged, type SavedStage } from './read-stages.js';
import {
  fromColumnPath,
  matrixSchema,
  shortName,
  sizeSchema,
  stageClasses,
  vectorSchema,
} from './stages.js';

const input = z.object({ inputCol: z.string() });
const output = z.object({ outputCol: z.string() });
const scalerParams = z.object({
  withMean: z.boolean().default(false),
  withStd: z.boolean().default(true),
});
const scalerRows = z.tuple([z.object({ mean: vectorSchema, std: vectorSchema })]);
const pcaRows = z.tuple([z.object({ pc: matrixSchema })]);

/** A cursor that walks back through a pipeline, from a column to the stages that produced it. */
function lineage(stages: readonly SavedStage[], end: string) {
  let column = end;
  let earlier = stages.filter(({ className }) => className !== stageClasses.sizeHint);
  const makerOf = (name: string) => earlier.find((s) => s.params(output).outputCol === name);
  return {
    makerOf,
    column: () => column,
    /** Steps back over the stage that makes the current column, if it is of this kind. */
    take(className: string, accepts = (_: SavedStage) => true): SavedStage | undefined {
      const stage = makerOf(column);
      if (stage?.className !== className || !accepts(stage)) return undefined;
      earlier = earlier.slice(0, earlier.indexOf(stage));
      if (className !== stageClasses.assembler) column = stage.params(input).inputCol;
      return stage;
    },
  };
}

async function readScaler(stage: SavedStage) {
  const { withMean, withStd } = stage.params(scalerParams);
  const [{ mean, std }] = await stage.rows(scalerRows);
  return { shift: withMean ? mean : mean.map(() => 0), scale: withStd ? std : std.map(() => 1) };
}

/** An assembler records neither which of its inputs are vectors nor their lengths. */
function lengthsOf(folder: string, stages: readonly SavedStage[], inputs: string[], width: number) {
  const hints = stages
    .filter(({ className }) => className === stageClasses.sizeHint)
    .map((stage) => stage.params(input.extend({ size: sizeSchema })));
  const lengths = inputs.map((name) => hints.find((hint) => hint.inputCol === name)?.size ?? null);
  const known = lengths.reduce((sum: number, length) => sum + (length ?? 1), 0);
  if (known === width) return lengths;
  if (known > width) throw damaged(folder, `it assembles ${known} values, but uses ${width}`);
  if (inputs.length === 1) return [width];
  throw new KMeansError(
    `${folder} assembles ${width} values from ${inputs.join(', ')}, but does not say which ` +
      'are vectors: add a VectorSizeHint for each vector column, and save it again',
  );
}

/** How `stages` turn source columns into `column`, which holds vectors of `dimensions` values. */
export async function readTransform(
  folder: string,
  stages: readonly SavedStage[],
  column: string,
  dimensions: number,
): Promise<{ features: string[]; transform: Transform }> {
  const path = lineage(stages, column);
  const pca = path.take(stageClasses.pca);
  const centering = pca && path.take(stageClasses.scaler, (s) => !s.params(scalerParams).withStd);
  const scaler = path.take(stageClasses.scaler);
  const assembler = path.take(stageClasses.assembler);
  const inputs = assembler
    ? assembler.params(z.object({ inputCols: z.array(z.string()).min(1) })).inputCols
    : [path.column()];
  const stray = inputs.map(path.makerOf).find((stage) => stage !== undefined);
  if (stray) {
    throw new KMeansError(
      `${folder} has a ${shortName(stray.className)} where a model here has no such step: ` +
        'the order must be assembler, scaler, PCA, k-means',
    );
  }

  const components = pca ? (await pca.rows(pcaRows))[0].pc : null;
  const { shift, scale } = scaler ? await readScaler(scaler) : { shift: null, scale: null };
  const width = components?.[0].length ?? dimensions;
  const origin = centering ? (await readScaler(centering)).shift : new Array<number>(width).fill(0);
  const misfits = [shift, scale, origin].some((values) => values && values.length !== width);
  if (misfits || (components && components.length !== dimensions)) {
    throw damaged(folder, 'its stages disagree on the length of a vector');
  }
  const shapes = {
    lengths: assembler ? lengthsOf(folder, stages, inputs, width) : [width],
    categories: inputs.map(() => null),
  };
  const blank = blankTransform(shapes, fitOptionsSchema.shape.smoothing.parse(undefined));
  return {
    features: inputs.map(fromColumnPath),
    transform: { ...blank, shift, scale, pca_mean: components && origin, components },
  };
}
