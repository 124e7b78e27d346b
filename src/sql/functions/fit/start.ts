import { sql } from 'kysely';
import { builtInDivergences } from '../../../divergences/index.js';
import { squaredChord } from '../../../divergences/squared-chord.js';
import { limits } from '../../../model/limits.js';
import { errors } from '../../../model/messages.js';
import { CENTERING_SCALES, fitOptionsSchema } from '../../../model/options.js';
import { TRANSFORM_OPTIONS } from '../../../model/transform/index.js';
import { reading } from '../../builder/inputs.js';
import { fail, hostedOnly, longText, refuse } from '../../builder/messages.js';
import { type Columns, cte, firstOf, rowOf, withColumns } from '../../builder/query.js';
import { literal, type Sql } from '../../builder/text.js';
import { divergenceFacts, divergenceName, modelDivergence } from '../../steps/divergence.js';
import { isGrouped } from '../../steps/groups.js';
import { modelType } from '../../steps/model-type.js';
import { recordedText } from '../../steps/option-text.js';
import { centersGiven, fitSpecs } from '../../steps/options.js';
import { isSparse } from '../../steps/terms.js';
import { transformed } from '../../steps/transform.js';

const noModel = longText(`SELECT NULL::${modelType} AS m`);
const defaultDivergence = literal(fitOptionsSchema.shape.divergence.parse(undefined));

const quadratics = builtInDivergences.filter(({ quadratic }) => quadratic).map(({ name }) => name);

/** The options that make a transform in this tier, as a model records them. */
export const transformTexts: Columns = Object.fromEntries(
  fitSpecs(...TRANSFORM_OPTIONS)
    .filter((spec) => !spec.hostedOnly)
    .map(({ name, kind }) => [name, recordedText(kind, sql.raw(`o.${name}`))]),
);

/** The first option that asks for another transform than the model `m` has. */
const overridden = firstOf(
  Object.entries({ ...transformTexts, scale: sql`if(o.scale = 'robust', o.scale, NULL)` }).map(
    ([name, text]) => [
      sql`lower(${text}) <> coalesce(lower(m.options[${literal(name)}]), '')`,
      literal(name),
    ],
  ),
  sql`NULL`,
);

/**
 * `__km_start`: the model `m` to start from, or NULL, and the `start_divergence`. The lookup is text
 * for `query`, so that a fit without `start_from` binds neither kmeans_models nor our macros.
 */
export function startStep(caller: string, startFrom: Sql): Sql {
  const lookup = `SELECT m FROM __km_model('${caller}', (SELECT o.start_from FROM __km_options AS o), NULL, NULL) AS m`;
  const from = sql`
    ${rowOf('__km_options', 'o')}, query(if(
      ${startFrom} IS NULL,
      ${noModel},
      ${longText(lookup)}))`;
  return reading(
    ['__km_options'],
    cte(
      '__km_start',
      'The model to start from, if any, and the divergence.',
      sql`
      ${withColumns(from, [
        {
          asked: divergenceName(caller, sql`o.divergence`),
          start_divergence: modelDivergence(
            caller,
            sql`
            CASE WHEN m IS NOT NULL THEN m.divergence WHEN o.latitude IS NOT NULL THEN ${literal(squaredChord.name)} ELSE o.divergence END`,
          ),
        },
        { bounds: divergenceFacts(sql`asked`).bounds, overridden },
      ])}
      SELECT m, start_divergence
      WHERE ${refuse([
        [
          sql`asked NOT IN (start_divergence, ${defaultDivergence})`,
          fail(caller, errors.otherDivergence, sql`start_divergence`, sql`asked`),
        ],
        [
          sql`o.scale IN ${literal(CENTERING_SCALES)} AND bounds.low >= 0`,
          fail(caller, errors.negativeScale, sql`o.scale`, sql`asked`),
        ],
        [
          sql`cardinality(o.feature_weights) > 0 AND asked NOT IN ${literal(quadratics)}`,
          fail(caller, errors.noSquares, sql`asked`),
        ],
        [isSparse(sql`m`), hostedOnly(caller, 'a fit of text or sparse rows')],
        [isGrouped(sql`m`), fail(caller, errors.groupedStart, sql`m.name`)],
        [
          sql`m IS NOT NULL AND overridden IS NOT NULL`,
          fail(caller, errors.otherTransform, sql`overridden`),
        ],
      ])}`,
    ),
  );
}

/** The option `centers` as one list of points, or NULL. */
export function givenCenters(caller: string): Sql {
  const wrongLength = fail(caller, errors.centersLength, sql`len(cfg_owners)`, sql`len(center)`);
  return reading(
    ['__km_config', '__km_given'],
    sql`
    -- Given centres go through all that a row does.
    WITH __km_given_centers AS NOT MATERIALIZED (
      SELECT *, true AS usable,
        if(len(center) = len(cfg_owners), center, ${wrongLength}) AS laid_out
      FROM (
        SELECT generate_subscripts(all_centers, 1) AS j, unnest(all_centers) AS center
        FROM (SELECT ${centersGiven(sql`g`)} AS all_centers FROM __km_given AS g)
      ), __km_config
    )
    SELECT list(x ORDER BY j ASC) AS given_centers
    FROM ${transformed(literal('__km_given_centers'))}`,
  );
}

/** `__km_starting` holds the centres to start from, if they are given, and `__km_plan` what follows. */
export function planSteps(caller: string): Sql[] {
  const starting = cte(
    '__km_starting',
    'The centres to start from, if they are given.',
    sql`
      SELECT coalesce(given_centers, m.centers) AS starting
      FROM __km_start, (
        ${givenCenters(caller)}
      )`,
  );
  const values = sql`wanted * coalesce(len(cfg_components), len(cfg_owners))`;
  const plan = cte(
    '__km_plan',
    'How many centres are wanted, and whether they must be seeded.',
    sql`
      SELECT
        coalesce(n_given, o.k::BIGINT) AS wanted,
        n_given IS NULL AS needs_seeds,
        if(n_given IS NULL, o.runs, 1) AS attempts
      FROM __km_options AS o, __km_config, (SELECT len(starting) AS n_given FROM __km_starting)
      WHERE ${refuse([
        [sql`o.k <> wanted`, fail(caller, errors.kDisagrees, sql`o.k::BIGINT`, sql`wanted`)],
        [
          sql`${values} > ${literal(limits.centerValues)}`,
          fail(caller, errors.tooLarge, values, limits.centerValues),
        ],
      ])}`,
  );
  return reading(['__km_config', '__km_given', '__km_options', '__km_start'], [starting, plan]);
}
