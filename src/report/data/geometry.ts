import { partsOf } from '../../engine/predict/labelling.js';
import { isSparse } from '../../model/terms/settings.js';
import type { CountedInput } from './counts.js';
import type { Dimension } from './dimensions.js';
import { project } from './projection.js';
import { sampleRows } from './sample.js';
import { sparseGeometry } from './sparse/geometry.js';
import { type Geometry, testAgainstNoise } from './verdict.js';

export async function geometryOf(
  input: CountedInput,
  dimensions: readonly Dimension[],
): Promise<Geometry> {
  const { model } = input;
  if (isSparse(model)) return sparseGeometry(input);
  const rows = await sampleRows(input);
  const { prepare, divergence } = partsOf(model);
  const points = rows.map(({ values, weight }) => ({ point: prepare(values).slice(), weight }));
  return {
    projection: project(model, dimensions, rows),
    verdict: await testAgainstNoise(input, points, divergence),
  };
}
