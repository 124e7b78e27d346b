// What a page learns from a sample of the rows: where they lie, and whether they form groups.
import { partsOf } from '../../engine/predict/labelling.js';
import type { CountedInput } from './counts.js';
import type { Dimension } from './dimensions.js';
import { type Projection, project } from './projection.js';
import { sampleRows } from './sample.js';
import { testAgainstNoise, type Verdict } from './verdict.js';

export interface Geometry {
  readonly projection: Projection;
  /** Left out unless two clusters have rows. */
  readonly verdict?: Verdict;
}

export async function geometryOf(
  input: CountedInput,
  dimensions: readonly Dimension[],
): Promise<Geometry> {
  const { model } = input;
  const rows = await sampleRows(input);
  const { prepare, divergence } = partsOf(model);
  const weighty = rows.filter(({ weight }) => weight > 0);
  const sample = {
    points: weighty.map(({ values }) => prepare(values).slice()),
    weights: Float64Array.from(weighty, ({ weight }) => weight),
  };
  const k = input.counts.clusters.filter(({ size }) => size > 0).length;
  return {
    projection: project(model, dimensions, rows),
    verdict: k > 1 ? await testAgainstNoise(model, k, sample, divergence) : undefined,
  };
}
