import { sql } from 'kysely';
import { ROUNDED_ZERO, ROUNDING } from '../../model/features.js';
import { errors } from '../../model/messages.js';
import { modelColumns } from '../../model/model.js';
import { fail, numberText } from '../builder/messages.js';
import { type Columns, struct, withColumns } from '../builder/query.js';
import { subroutine } from '../builder/subroutine.js';
import { literal, type Sql } from '../builder/text.js';
import { fromSphere, isOfPlaces, toSphere } from './places.js';
import { prepare } from './prepare.js';

/** The fields of the transform `t` that the stages below read from `__km_config`. */
export function transformFields(t: Sql): Columns {
  const fields = ['fill', 'shift', 'scale', 'pca_mean', 'components', 'smoothing'];
  return Object.fromEntries(fields.map((field) => [field, sql`${t}.${sql.raw(field)}`]));
}

/** Whether the least and the greatest value of a column differ by no more than rounding. */
export const isConstant = (low: Sql, high: Sql): Sql =>
  sql`${high} - ${low} <= ${literal(ROUNDING)} * abs(${high})`;

/** The transform in `__km_config`. */
export const transformStruct: Sql = struct(
  Object.fromEntries(
    Object.keys(modelColumns.transform).map((field) => [field, sql.raw(`cfg_${field}`)]),
  ),
);

/**
 * From `laid_out` to `raw`, which is NULL for a skipped row. The copy matters even with nothing to
 * fill: list_inner_product refuses a vector whose neighbours in memory hold NULL.
 */
const fillIn: Columns = {
  raw: sql`list_transform(if(usable, laid_out, NULL), lambda v, i: coalesce(v, cfg_fill[i]))`,
};

/** The features, spelled as in `features`, that are among `names` in any case. NULL if there are none. */
export const loggedFeatures = (features: Sql, names: Sql): Sql => sql`
  nullif(list_filter(${features}, lambda feature:
    list_contains(list_transform(${names}, lambda n: lower(n)), lower(feature))), [])`;

/** A row laid end to end, with ln(1 + x) for each value of the features in `cfg_logged`. */
export const withLogarithms = (row: Sql): Sql => sql`
  CASE WHEN cfg_logged IS NULL THEN ${row} ELSE list_transform(${row}, lambda v, i: CASE
    WHEN NOT list_contains(cfg_logged, cfg_owners[i]) THEN v
    WHEN v < ${literal(ROUNDED_ZERO)} THEN ${fail(sql`cfg_caller`, errors.negativeLog, sql`cfg_owners[i]`, numberText(sql`v`))}
    WHEN v < 0 THEN 0
    ELSE ln(1 + v)
  END) END`;

export const withoutLogarithms = (row: Sql): Sql => sql`
  list_transform(${row}, lambda v, i: if(list_contains(cfg_logged, cfg_owners[i]), exp(v) - 1, v))`;

/** From `raw`, in the source's units, to the point `x`. See `transformSchema`. */
const toPoint: Columns[] = [
  { logged: withLogarithms(sql`raw`) },
  {
    scaled: sql`
      CASE
        WHEN cfg_scale IS NULL THEN logged
        ELSE list_transform(logged, lambda v, i: if(cfg_scale[i] = 0 OR v IS NULL, 0, (v - cfg_shift[i]) / cfg_scale[i]))
      END`,
  },
  {
    centered: sql`
      CASE
        WHEN cfg_components IS NOT NULL
        THEN list_transform(scaled, lambda v, i: v - coalesce(cfg_pca_mean[i], 0))
      END`,
  },
  {
    projected: sql`
      CASE
        WHEN ${isOfPlaces()} AND scaled IS NOT NULL THEN ${toSphere(sql`scaled`)}
        WHEN centered IS NULL THEN scaled
        ELSE list_transform(cfg_components, lambda axis: list_inner_product(centered, axis))
      END`,
  },
  ...prepare(sql`projected`, {
    field: (name) => sql.raw(`cfg_${name}`),
    column: (position) => sql`cfg_owners[${position}]`,
    original: sql`raw`,
  }),
];

export const transformed = subroutine({
  name: '__km_transform',
  comment:
    'Adds raw, the filled values, and the point x to rows that hold laid_out and the cfg_ columns.',
  parameters: ['step'],
  returns: 'table',
  body: (step) => withColumns(sql`query_table(${step})`, [fillIn, ...toPoint]),
});

/** From `point` back to `restored`, in the source's units, under the transform `t` and the `cfg_` columns. */
export const toSourceUnits: Columns[] = [
  {
    unprojected: sql`
      CASE
        WHEN ${isOfPlaces()} THEN ${fromSphere(sql`point`)}
        WHEN t.components IS NULL THEN point
        ELSE list_transform(t.components[1], lambda unused, i: coalesce(t.pca_mean[i], 0)
          + list_sum(list_transform(t.components, lambda axis, j: point[j] * axis[i])))
      END`,
  },
  {
    unscaled: sql`
      CASE
        WHEN t.scale IS NULL THEN unprojected
        ELSE list_transform(unprojected, lambda v, i: t.shift[i] + v * t.scale[i])
      END`,
  },
  { restored: withoutLogarithms(sql`unscaled`) },
];
