import { sql } from 'kysely';
import { prepare } from './divergence.js';
import type { Stage } from './query.js';
import type { Sql } from './text.js';

/** The fields of the transform `t` that the stages below read from `s`. */
export function transformFields(t: Sql): Stage {
  const fields = ['fill', 'shift', 'scale', 'pca_mean', 'components', 'smoothing'];
  return Object.fromEntries(fields.map((field) => [field, sql`${t}.${sql.raw(field)}`]));
}

/**
 * From `laid_out` to `raw`, which is NULL for a skipped row. The copy matters even with nothing to
 * fill: list_inner_product refuses a vector whose neighbours in memory hold NULL.
 */
export const fillIn: Stage = {
  raw: sql`list_transform(if(usable, laid_out, NULL), lambda v, i: coalesce(v, s.fill[i]))`,
};

/** From `raw`, in the source's units, to the point `x`. See `transformSchema`. */
export const toPoint: Stage[] = [
  {
    scaled: sql`
      CASE
        WHEN s.scale IS NULL THEN raw
        ELSE list_transform(raw, lambda v, i: if(s.scale[i] = 0, 0, (v - s.shift[i]) / s.scale[i]))
      END`,
  },
  {
    centered: sql`
      CASE
        WHEN s.components IS NOT NULL
        THEN list_transform(scaled, lambda v, i: v - coalesce(s.pca_mean[i], 0))
      END`,
  },
  {
    projected: sql`
      CASE
        WHEN centered IS NULL THEN scaled
        ELSE list_transform(s.components, lambda axis: list_inner_product(centered, axis))
      END`,
  },
  ...prepare(sql`projected`, {
    column: (position) => sql`s.owners[${position}]`,
    values: sql`raw`,
  }),
];

/** From `point` back to `restored`, in the source's units, under the transform `t`. */
export const toSourceUnits: Stage[] = [
  {
    unprojected: sql`
      CASE
        WHEN t.components IS NULL THEN point
        ELSE list_transform(t.components[1], lambda unused, i: coalesce(t.pca_mean[i], 0)
          + list_sum(list_transform(t.components, lambda axis, j: point[j] * axis[i])))
      END`,
  },
  {
    restored: sql`
      CASE
        WHEN t.scale IS NULL THEN unprojected
        ELSE list_transform(unprojected, lambda v, i: t.shift[i] + v * t.scale[i])
      END`,
  },
];
