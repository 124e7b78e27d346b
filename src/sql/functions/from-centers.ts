import { sql } from 'kysely';
import { formatVersionFor } from '../../model/format-version.js';
import { limits } from '../../model/limits.js';
import { errors } from '../../model/messages.js';
import { type Macro, optional } from '../builder/macro.js';
import { fail, refuseIf } from '../builder/messages.js';
import { asConfig, cte, named, rowOf, withColumns, withSteps } from '../builder/query.js';
import { literal } from '../builder/text.js';
import { divergenceFacts, divergenceName } from '../steps/divergence.js';
import { modelRow } from '../steps/models.js';
import { centersGiven, fitSpecs, optionSteps, parametersOf } from '../steps/options.js';
import { blankFields, transformStruct } from '../steps/transform.js';
import { givenCenters } from './fit/start.js';

const caller = 'kmeans_from_centers';

const parameters = [
  { name: 'centers' },
  ...parametersOf(fitSpecs('features', 'divergence')),
  ...optional('weights'),
  ...parametersOf(fitSpecs('name', 'smoothing')),
];

const options = optionSteps(
  caller,
  fitSpecs('centers', 'features', 'divergence', 'name', 'smoothing'),
  [[sql`g.centers IS NULL OR len(o.centers[1]) = 0`, fail(caller, errors.centersValue)]],
);

const config = cte(
  '__km_config',
  'One name for several values is a list column. With no names, that column is "features".',
  sql`
    ${withColumns(
      sql`${rowOf('__km_options', 'o')}, (SELECT len(${centersGiven(sql`g`)}[1]) AS width FROM __km_given AS g)`,
      [
        {
          names: sql`coalesce(o.features, ['features'])`,
          known: divergenceName(caller, sql`o.divergence`),
        },
        { is_list: sql`o.features IS NULL OR (len(names) = 1 AND width > 1)` },
      ],
    )}
    SELECT
      ${named(
        asConfig({
          caller: literal(caller),
          features: sql`names`,
          owners: sql`if(is_list, repeat(names, width), names)`,
          lengths: sql`if(is_list, [width], repeat([NULL::BIGINT], len(names)))`,
          categories: sql`repeat([NULL::VARCHAR[]], len(names))`,
          ...blankFields,
          smoothing: sql`o.smoothing`,
          ...divergenceFacts(sql`known`),
        }),
      )}
    WHERE ${refuseIf(
      sql`list_unique(list_transform(names, lambda n: lower(n))) < len(names)`,
      fail(caller, 'features must name each column once, not {}', sql`names::VARCHAR`),
    )}`,
);

const masses = cte(
  '__km_masses',
  'The weight that each centre carries into kmeans_update.',
  sql`
    SELECT if(given IS NULL, repeat([0e0], n), TRY_CAST(given AS DOUBLE[])) AS masses
    FROM (SELECT weights AS given, len(${centersGiven(sql`g`)}) AS n FROM __km_given AS g)
    WHERE ${refuseIf(
      sql`
        given IS NOT NULL AND (len(masses) = n AND len(list_filter(masses, lambda w:
          w >= 0 AND w < ${literal(limits.magnitude)})) = n) IS NOT TRUE`,
      fail(
        caller,
        'weights must be {} {number|numbers} of 0 or more, one for each centre, not {}',
        sql`n`,
        sql`given::VARCHAR`,
      ),
    )}`,
);

const zeros = sql`repeat([0], len(given_centers))`;

export const fromCentersMacro: Macro = {
  name: caller,
  comment: 'A model with the given centres.',
  example: `INSERT INTO kmeans_models FROM kmeans_from_centers([[100, 3], [900, 12]], ['spend', 'visits'])`,
  parameters,
  returns: 'table',
  body: () =>
    withSteps(
      [...options, config, masses],
      sql`
      SELECT
        ${modelRow({
          name: sql`coalesce(o.name, 'centers')`,
          k: sql`len(given_centers)`,
          cost: sql`0`,
          iterations: sql`0`,
          converged: sql`false`,
          n_rows: sql`0`,
          n_skipped: sql`0`,
          warnings: sql`[]`,
          divergence: sql`cfg_divergence`,
          features: sql`cfg_features`,
          centers: sql`given_centers`,
          sizes: zeros,
          weights: sql`masses`,
          costs: zeros,
          transform: transformStruct,
          history: sql`[]`,
          options: sql`MAP {'divergence': cfg_divergence}`,
          format_version: literal(formatVersionFor({})),
        })}
      FROM __km_options AS o, __km_config, __km_masses, (
        ${givenCenters(caller)}
      )`,
    ),
};
