import { sql } from 'kysely';
import { squaredEuclidean } from '../../../divergences/squared-euclidean.js';
import { createRandom } from '../../../engine/math/random.js';
import { dot } from '../../../engine/math/vectors.js';
import { createPointMaker } from '../../../engine/predict/sparse-predictor.js';
import { pickRows } from '../../../engine/sparse/sparse-rows.js';
import { termSettingsOf } from '../../../model/terms/settings.js';
import type { CountedInput } from '../counts.js';
import { type Projection, projectionOn } from '../projection.js';
import { sampleColumns } from '../sample.js';
import { type Geometry, testAgainstNoise } from '../verdict.js';
import { componentsOf, matrixOf, spreadOf, termsGoTogether } from './components.js';
import { onRing } from './ring.js';

/** A longer text is placed by its beginning. */
const MOST_CHARACTERS = 100_000;
/** Principal components show fewer clusters as well as a ring does, and a ring of more is a blur. */
const RING = { least: 4, most: 100 };

/** The sampled rows as points, spaced as the divergence spaces them, with no value above 1. */
async function samplePoints(input: CountedInput) {
  const { model } = input;
  const isText = termSettingsOf(model).kind === 'words';
  const cells = model.features.map((name) => {
    const text = sql`${sql.id(name)}::VARCHAR`;
    return sql`${isText ? sql`left(${text}, ${MOST_CHARACTERS})` : text} AS ${sql.id(name)}`;
  });
  const drawn = await sampleColumns(input, cells);
  const columns = model.features.map((name) => drawn.map(({ values }) => values[name] as string));
  const lenient = { ...model, options: { ...model.options, missing: 'skip' } };
  const made = createPointMaker(lenient).pointsOf({ columns });
  const points = pickRows(made, Array.from(drawn.keys()));
  const spaced = model.divergence === 'kl' ? points.values.map(Math.sqrt) : points.values;
  const largest = spaced.reduce((most, value) => Math.max(most, Math.abs(value)), 0) || 1;
  const values = spaced.map((value) => value / largest);
  return {
    drawn,
    points: { ...points, values, weights: points.weights.fill(1), floors: points.floors.fill(0) },
  };
}

export async function sparseGeometry(input: CountedInput): Promise<Geometry> {
  const { drawn, points } = await samplePoints(input);
  const random = createRandom(0);
  const matrix = matrixOf(points);
  const components = componentsOf(matrix, random);

  const clusters = drawn.map(({ cluster }) => cluster);
  const k = new Set(clusters).size;
  const spread = spreadOf(matrix) || 1;
  const axes = components.map((values) => ({
    axis: { share: dot(values, values) / spread },
    values,
  }));
  const projection: Projection =
    k >= RING.least && k <= RING.most
      ? { points: onRing(points, clusters), x: { isRing: true }, y: { isRing: true } }
      : projectionOn(axes, clusters);

  const reduced = drawn.map(({ weight }, r) => ({
    weight,
    point: Float64Array.from(components, (scores) => scores[r]),
  }));
  const verdict = await testAgainstNoise(input, reduced, squaredEuclidean);
  const isChance = verdict?.endsWith('groups') && !termsGoTogether(matrix, components, random);
  return { projection, verdict: isChance ? 'noise' : verdict };
}
