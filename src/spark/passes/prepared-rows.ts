import type { BuiltInDivergence } from '../../divergences/divergence.js';
import type { PreparedRows } from '../../engine/passes/passes.js';
import type { Session } from '../connect/client.js';
import { byDimension } from './by-dimension.js';
import { doubles } from './expressions.js';
import { layoutFor } from './layout.js';
import { sparkPasses } from './passes.js';

const PARTITION_BYTES = 2 ** 28;
const SPARK_DEFAULT_PARTITIONS = 200;

/** Caches in as few partitions as keep the executors busy, uncompressed since doubles gain little. */
function cacheSettings(bytes: number): Record<string, string> {
  const partitions = Math.ceil(bytes / PARTITION_BYTES);
  return {
    'spark.sql.optimizer.canChangeCachedPlanOutputPartitioning': 'true',
    'spark.sql.adaptive.advisoryPartitionSizeInBytes': String(PARTITION_BYTES),
    'spark.sql.inMemoryColumnarStorage.compressed': 'false',
    // Spark merges partitions that are too small, but never splits one that is too large.
    ...(partitions > SPARK_DEFAULT_PARTITIONS && {
      'spark.sql.adaptive.coalescePartitions.initialPartitionNum': String(partitions),
    }),
  };
}

/** A pass shuffles only its partial sums, so adaptive query execution costs more than it saves. */
const passSettings = (rows: number) => ({
  'spark.sql.adaptive.enabled': 'false',
  'spark.sql.shuffle.partitions': String(Math.min(Math.ceil(rows / 1e8), SPARK_DEFAULT_PARTITIONS)),
});

/** Caches the `point` and `weight` of each row of `query`, and offers the passes over them. */
export async function cachePoints(
  session: Session,
  query: string,
  { rows, width }: { rows: number; width: number },
  divergence: BuiltInDivergence,
): Promise<Omit<PreparedRows, 'rows' | 'skipped'>> {
  const layout = layoutFor(width, divergence);
  await session.configure(cacheSettings(rows * (width + 3) * 8));
  // Rows are sampled by hash, so equal rows would be drawn together. They are therefore merged into
  // one point with their total weight. The hash is of the raw row, because the last digits of a
  // scaled point depend on the order in which Spark summed the column.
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
  await session.configure(passSettings(rows));

  const average = async (value: string) => {
    const mean = `sum(weight * ${value}) / sum(weight)`;
    return (await byDimension(session, `SELECT * FROM ${view}`, layout.point, { mean })).mean;
  };
  const means = await average('v');
  const variances = await average(`pow(v - ${doubles(means)}[i], 2)`);
  return { ...sparkPasses(session, view, layout, divergence), weight, variances };
}
