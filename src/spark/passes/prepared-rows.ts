import type { PreparedRows } from '../../algorithm/passes.js';
import type { BuiltInDivergence } from '../../divergences/divergence.js';
import type { Session } from '../connect/client.js';
import { byDimension } from './by-dimension.js';
import { layoutFor } from './layout.js';
import { sparkPasses } from './passes.js';
import { doubles } from './text.js';

/** As few partitions as keep the executors busy. Doubles do not compress. */
const CACHING = {
  'spark.sql.optimizer.canChangeCachedPlanOutputPartitioning': 'true',
  'spark.sql.adaptive.advisoryPartitionSizeInBytes': '256m',
  'spark.sql.inMemoryColumnarStorage.compressed': 'false',
};

/** A pass shuffles only its partial sums, so planning it in stages costs more than it saves. */
const passing = (rows: number) => ({
  'spark.sql.adaptive.enabled': 'false',
  'spark.sql.shuffle.partitions': String(Math.min(Math.ceil(rows / 1e8), 200)),
});

/** Caches the `point` and `weight` of each row of `query`, and offers the passes over them. */
export async function cachePoints(
  session: Session,
  query: string,
  { rows, width }: { rows: number; width: number },
  divergence: BuiltInDivergence,
): Promise<Omit<PreparedRows, 'rows' | 'skipped'>> {
  const layout = layoutFor(width, divergence);
  await session.configure(CACHING);
  // A sample draws by hash, which would take or leave equal rows together, so they become one point
  // of their whole weight. The hash is of the row as it was read: the last digits of a scaled
  // point depend on the order in which Spark added up the column.
  const view = await session.cache(`
    SELECT
      ${layout.columns},
      coalesce(sum(weight), 0D) AS weight,
      count(*) AS copies,
      min(xxhash64(raw)) AS key
    FROM (${query})
    GROUP BY point`);
  const [{ weight }] = await session.query<{ weight: number }>(
    `SELECT sum(weight) AS weight FROM ${view}`,
  );
  await session.configure(passing(rows));

  const average = async (value: string) => {
    const mean = `sum(weight * ${value}) / sum(weight)`;
    return (await byDimension(session, `SELECT * FROM ${view}`, layout.point, { mean })).mean;
  };
  const means = await average('v');
  const variances = await average(`pow(v - ${doubles(means)}[i], 2)`);
  return { ...sparkPasses(session, view, layout, divergence), weight, variances };
}
