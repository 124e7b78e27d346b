import { sql } from 'kysely';
import { reading } from '../../builder/inputs.js';
import { cte, rowOf, view, withColumns } from '../../builder/query.js';
import { subroutine } from '../../builder/subroutine.js';
import { literal, type Sql } from '../../builder/text.js';
import {
  askedColumns,
  layoutQuery,
  layoutStep,
  modelColumnsIn,
  sourceColumns,
} from '../../steps/columns.js';
import { missingIn } from '../../steps/model-points.js';
import { weightsText } from '../../steps/option-text.js';
import { layOut, read } from '../../steps/rows.js';
import { transformed } from '../../steps/transform.js';
import { statisticsSteps } from './statistics.js';

const askedLayout = subroutine({
  name: '__km_asked_layout',
  comment: 'The columns of source that __km_options and __km_start ask for.',
  parameters: ['caller', 'source'],
  returns: 'table',
  body: (caller, source) =>
    layoutQuery(
      sql`${sourceColumns(source)}, ${rowOf('__km_options', 'o')}, __km_start`,
      [...askedColumns(caller, sql`o`), ...modelColumnsIn(caller, sql`m`)],
      {
        caller,
        model: sql`m`,
        numeric: sql`if(m IS NULL, asked_numeric, model_numeric)`,
        categorical: sql`if(m IS NULL, asked_categorical, model_categorical)`,
        weight: sql`asked_weight`,
        takesDates: sql`m IS NULL AND o.latitude IS NULL`,
        missing: sql`if(m IS NULL OR o.missing = 'error', o.missing, ${missingIn(sql`m`)})`,
        featureWeights: sql`if(m IS NULL, ${weightsText(sql`o.feature_weights`)}, m.options['feature_weights'])`,
        defaults: {
          apply: sql`m IS NULL AND o.features IS NULL AND o.latitude IS NULL`,
          candidates: sql`candidates`,
        },
      },
    ),
});

/** Reads the source once, by `__km_options` and `__km_start`, and learns `__km_config` from it. */
export function readSteps(caller: string, source: Sql, ...kept: Sql[]): Sql[] {
  const layout = layoutStep(sql`FROM ${askedLayout(literal(caller), source)}`);
  const rows = cte(
    '__km_rows',
    'The one read of the source.',
    sql`SELECT ${sql.join([...kept, sql`numbers, lengths, labels, w, usable, gaps`])} FROM ${read(source)}`,
  );
  return reading(['__km_options', '__km_start'], [layout, rows, ...statisticsSteps]);
}

// The filter reads laid_out so that a skipped row's lengths are checked too.
const laidOut = view(
  '__km_laid_out',
  'The usable rows, laid end to end.',
  sql`
    ${withColumns(sql`__km_rows, __km_config`, layOut)}
    WHERE if(usable, true, len(laid_out) < 0)`,
);

/**
 * Ends in `__km_points`. Random draws go by the `fingerprint` of a row's values before any
 * transform, so that neither the order of rows nor the rounding of a mean can change them.
 */
export function pointSteps(...kept: Sql[]): Sql[] {
  const columns = sql`x, coalesce(w, cfg_mean_weight) AS w, hash(laid_out) AS fingerprint`;
  const points = cte(
    '__km_points',
    'The usable rows, in the space that is clustered.',
    sql`
      SELECT ${sql.join([...kept, columns])}
      FROM ${transformed(literal('__km_laid_out'))}`,
  );
  return reading(['__km_config', '__km_rows'], [laidOut, points]);
}

const variances = cte(
  '__km_spread',
  'The weighted variance of each dimension, measured from the heaviest point to avoid cancellation.',
  sql`
    SELECT list(variance ORDER BY i ASC) AS variances, sqrt(avg(variance)) AS spread
    FROM (
      SELECT i, greatest(0, fsum(w * gap * gap) / fsum(w) - (fsum(w * gap) / fsum(w)) ** 2) AS variance
      FROM (
        SELECT w, generate_subscripts(heaviest, 1) AS i, unnest(x) - unnest(heaviest) AS gap
        FROM __km_points, (SELECT arg_max(x, (w, fingerprint)) AS heaviest FROM __km_points)
      )
      GROUP BY i
    )`,
);

export const spreadStep = reading(['__km_points'], variances);
