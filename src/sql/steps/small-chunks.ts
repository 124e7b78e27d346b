import { sql } from 'kysely';
import { literal, type Sql } from '../builder/text.js';
import { modelOwners } from './columns.js';

/** A chunk is cut into one more part for each so many dimensions. Each part costs a little time. */
const DIMENSIONS_TO_A_PART = 1_024;
const MOST_PARTS = 8;

/**
 * The rows of a table, in order, and fewer at a time if the model in `models` is wide. DuckDB passes
 * 2,048 rows at once, and each stage of a query holds its own copy of their lists. An unnest fills
 * its chunks with repeats of each row, and the filter then thins them.
 */
export const smallChunksOf = (rows: Sql, models: Sql): Sql => sql`
  SELECT * EXCLUDE (__km_copy)
  FROM (
    SELECT __km_source.*, unnest(__km_copies) AS __km_copy
    FROM ${rows} AS __km_source, (
      SELECT range(least(
        ${literal(MOST_PARTS)}, 1 + max(len(${modelOwners(sql`m`)})) // ${literal(DIMENSIONS_TO_A_PART)})) AS __km_copies
      FROM ${models} AS m
    )
  )
  WHERE __km_copy = 0`;
