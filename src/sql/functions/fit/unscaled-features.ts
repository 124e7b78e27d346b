// The SQL counterpart of `unscaledFeatures` in src/engine/fit/feature-warnings.ts.
import { sql } from 'kysely';
import { UNSCALED_SHARE, UNSCALED_VARIANCE } from '../../../model/features.js';
import { warnings } from '../../../model/messages.js';
import { LEAST_FEATURE_WEIGHT } from '../../../model/transform/feature-weights.js';
import { reading } from '../../builder/inputs.js';
import { message } from '../../builder/messages.js';
import { rowOf, view, withColumns } from '../../builder/query.js';
import { literal } from '../../builder/text.js';

const isUnscaled = sql`
  list_transform(variances, lambda variance, i: (cfg_scale[i] = 1 AND CASE o.scale
    WHEN 'robust' THEN variance > ${literal(UNSCALED_VARIANCE)}
    WHEN 'minmax' THEN list_contains(cfg_categorical, cfg_owners[i])
  END) IS TRUE)`;

const warning = (template: string) =>
  message(template, sql`array_to_string(names, '", "')`, sql`round(100 * share)::INTEGER`);

const unscaled = view(
  '__km_unscaled',
  'Warns if the values that scaling leaves as they are drown the others.',
  sql`
    ${withColumns(sql`__km_config, __km_spread, ${rowOf('__km_options', 'o')}`, [
      { is_unscaled: isUnscaled },
      {
        names: sql`list_filter(cfg_features, lambda feature: list_contains(list_where(cfg_owners, is_unscaled), feature))`,
        share: sql`list_sum(list_where(variances, is_unscaled)) / list_sum(variances)`,
        scaled: sql`list_sum(list_filter(variances, lambda variance, i: NOT is_unscaled[i]))`,
      },
    ])}
    SELECT CASE
      WHEN cfg_bounds IS NULL AND cfg_components IS NULL
        AND scaled >= ${literal(Math.sqrt(LEAST_FEATURE_WEIGHT))} AND share > ${literal(UNSCALED_SHARE)}
      THEN if(o.scale = 'robust',
        ${warning(warnings.unscaledByRobust)},
        ${warning(warnings.unscaledByMinmax)})
    END AS unscaled_warning`,
);

export const unscaledStep = reading(['__km_config', '__km_options', '__km_spread'], unscaled);
