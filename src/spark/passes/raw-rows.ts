import type { Points } from '../../engine/passes/passes.js';
import type { RawRows } from '../../engine/transform/raw-rows.js';
import { KMeansError } from '../../model/errors.js';
import type { Selection } from '../../model/features.js';
import { layoutOf } from '../../model/layout.js';
import { errors, format } from '../../model/messages.js';
import type { Transform } from '../../model/model.js';
import { pointWidth } from '../../model/transform/index.js';
import { type ColumnStatistics, QUARTILES } from '../../model/transform/step.js';
import type { Session } from '../connect/client.js';
import { byDimension } from './by-dimension.js';
import { double, doubles, withColumn } from './expressions.js';
import { cachePoints } from './prepared-rows.js';
import type { Reading } from './reading.js';
import { applied, checkDomain, divergenceOnSpark, withPoint, withRaw } from './transform.js';

const PRESENT = 'FILTER (WHERE NOT isnan(v))';

/** The categories of the usable rows, for each feature. */
export async function findCategories(
  session: Session,
  { cells }: Reading,
  { numeric, categorical }: Selection,
): Promise<Transform['categories']> {
  const categories: Transform['categories'] = numeric.map(() => null);
  for (const [f, { name }] of categorical.entries()) {
    const [{ names }] = await session.query<{ names: string[] }>(`
      SELECT sort_array(collect_set(categories[${f}])) AS names
      FROM (${cells})
      WHERE usable`);
    if (names.length === 0) throw new KMeansError(format(errors.onlyMissing, name));
    categories.push(names);
  }
  return categories;
}

async function statistics(
  session: Session,
  rowsAfter: [query: string, column: string],
): Promise<ColumnStatistics> {
  const { rows, counts, min, max, rough } = await byDimension(session, ...rowsAfter, {
    rows: 'count(*)',
    counts: `count(v) ${PRESENT}`,
    min: `min(v) ${PRESENT}`,
    max: `max(v) ${PRESENT}`,
    rough: `avg(v) ${PRESENT}`,
  });
  // A plain mean is imprecise when the data lies far from 0, so a second pass corrects it.
  const { rest } = await byDimension(session, ...rowsAfter, {
    rest: `avg(v - ${doubles(rough)}[i]) ${PRESENT}`,
  });
  return { rows: rows[0], counts, min, max, means: rough.map((mean, i) => mean + rest[i]) };
}

async function scatter(
  session: Session,
  [query, row]: [string, string],
  means: Float64Array,
): Promise<Points> {
  const centered = withColumn(
    query,
    'gaps',
    `transform(${row}, (v, i) -> v - ${doubles(means)}[i])`,
  );
  const { sums } = await byDimension(
    session,
    centered,
    'flatten(transform(gaps, (a, i) -> transform(slice(gaps, 1, i + 1), b -> a * b)))',
    { sums: 'sum(v)' },
  );
  const lower = (row: number, column: number) => sums[(row * (row + 1)) / 2 + column];
  return Array.from(means, (_, a) => means.map((_, b) => lower(Math.max(a, b), Math.min(a, b))));
}

export function rawRows(
  session: Session,
  reading: Reading,
  categories: Transform['categories'],
): RawRows {
  const { features, lengths, rows, skipped, meanWeight } = reading;
  const usable = withRaw(
    `SELECT numbers, categories, nanvl(weight, ${double(meanWeight ?? 0)}) AS weight
     FROM (${reading.cells})
     WHERE usable`,
    categories,
  );
  const weighted = `SELECT raw FROM (${usable}) WHERE weight > 0`;
  return {
    layout: layoutOf(features, { lengths, categories }),
    statistics: (pipeline) => statistics(session, applied(weighted, pipeline)),
    scatter: (pipeline, means) => scatter(session, applied(weighted, pipeline), means),

    async squaredDeviations(pipeline, means) {
      const sums = `sum(pow(v - ${doubles(means)}[i], 2)) ${PRESENT}`;
      return (await byDimension(session, ...applied(weighted, pipeline), { sums })).sums;
    },

    async quartiles(pipeline) {
      const [lower, median, upper] = QUARTILES.map((share) => `percentile(v, ${share}) ${PRESENT}`);
      const shares = { lower, median, upper };
      return Object.values(await byDimension(session, ...applied(weighted, pipeline), shares));
    },

    async prepare(pipeline) {
      await checkDomain(session, usable, pipeline);
      const size = { rows, width: pointWidth(pipeline) };
      const divergence = divergenceOnSpark(pipeline.divergence);
      const points = await cachePoints(session, withPoint(usable, pipeline), size, divergence);
      return { ...points, rows, skipped };
    },
  };
}
