import { sql } from 'kysely';
import { baseline } from '../../model/baseline.js';
import { DATE_KEYS } from '../../model/dates.js';
import { DOMINANT } from '../../model/features.js';
import { errors, format, warnings } from '../../model/messages.js';
import { NAMES_KEY } from '../../model/names.js';
import { conflicts, describeSetting, type Setting } from '../../model/option-conflicts.js';
import {
  DEPENDENT_DEFAULTS,
  type FitOptionName,
  fitOptionSpecs,
  fitOptionsSchema,
} from '../../model/options.js';
import { recordedOptions } from '../../model/parse-options.js';
import { learntKeys } from '../../model/transform/index.js';
import type { MacroParameter } from '../builder/macro.js';
import { fail, hostedOnly, message, numberText } from '../builder/messages.js';
import {
  type Branch,
  type Columns,
  columnsFor,
  cte,
  rowOf,
  withColumns,
  withSteps,
} from '../builder/query.js';
import { lines, literal, type Sql } from '../builder/text.js';
import { baselineSteps } from '../steps/baseline.js';
import { dimensionNames } from '../steps/columns.js';
import { modelRow, notedAsUnsaved, ordered } from '../steps/models.js';
import { givenNames, namesText } from '../steps/names.js';
import { recordedText } from '../steps/option-text.js';
import { fitSpecs, isSet, optionSteps, parametersOf } from '../steps/options.js';
import { parseOrdering } from '../steps/ordering.js';
import type { SqlFunction } from '../steps/sql-function.js';
import { blankFields, formatVersion, isMixed, transformStruct } from '../steps/transform.js';
import { featureWarningSteps } from './fit/doubtful-columns.js';
import { pointSteps, readSteps, spreadStep } from './fit/points.js';
import { runSteps } from './fit/runs.js';
import { sampleSteps } from './fit/sample.js';
import { planSteps, startStep, transformTexts } from './fit/start.js';
import { loggedNames } from './fit/statistics.js';
import { unscaledStep } from './fit/unscaled-features.js';
import { wildRowsStep } from './fit/wild-rows.js';

const caller = 'kmeans_fit';

export const fitParameters: MacroParameter[] = [
  { name: 'source' },
  ...parametersOf(fitOptionSpecs).map((parameter) =>
    DEPENDENT_DEFAULTS.includes(parameter.name)
      ? { ...parameter, hostedDefault: sql`NULL` }
      : parameter,
  ),
];

function isSetTo(setting: Setting): Sql | undefined {
  const [name, value] = [setting].flat() as [FitOptionName, string?];
  const [spec] = fitSpecs(name);
  if (spec.hostedOnly) return undefined;
  const given = sql.raw(`o.${name}`);
  return value ? sql`${given} = ${literal(value)}` : isSet(spec, given);
}

/** A conflict with an option of the hosted tier is refused for that option alone. */
const conflictChecks = conflicts.flatMap(([first, second, reason]): Branch[] => {
  const [one, other] = [first, second].map(isSetTo);
  const refusal = fail(
    caller,
    format(errors.conflict, describeSetting(first), describeSetting(second), reason),
  );
  return one && other ? [[sql`${one} AND ${other}`, refusal]] : [];
});

const optionChecks: Branch[] = [
  [sql`(g.latitude IS NULL) <> (g.longitude IS NULL)`, fail(caller, errors.halfAPlace)],
  ...conflictChecks,
  [sql`lower(g.k::VARCHAR) = 'auto'`, hostedOnly(caller, "k := 'auto'")],
  [sql`typeof(g.k) LIKE '%]' AND g.k IS NOT NULL`, hostedOnly(caller, 'a list of k')],
  [sql`o.strategy = 'broadcast'`, hostedOnly(caller, "strategy := 'broadcast'")],
  [sql`g.centers IS NOT NULL AND g.start_from IS NOT NULL`, fail(caller, errors.twoStarts)],
  [sql`g.k IS NULL AND g.centers IS NULL AND g.start_from IS NULL`, fail(caller, errors.kRequired)],
];

const askedTexts: Columns = { ...transformTexts, log_features: recordedText('names', loggedNames) };

/** What this tier learns itself. The rest can come only from a model to start from. */
const learntTexts: Columns = { [DATE_KEYS.kinds]: recordedText('names', sql`cfg_date_kinds`) };

/** The options that the fit followed, where they may differ from those it was given. */
const followed: Partial<Record<FitOptionName, Sql>> = {
  k: sql`if(needs_seeds, o.k::BIGINT::VARCHAR, NULL)`,
  divergence: sql`cfg_divergence`,
  weight: sql`cfg_weight`,
  smoothing: numberText(sql`cfg_smoothing`),
  missing: sql`cfg_missing`,
  scale: sql`if(m IS NULL, o.scale, coalesce(m.options['scale'], 'none'))`,
  strategy: sql`'crossjoin'`,
  ...columnsFor(
    Object.keys(askedTexts),
    (name) => sql`if(m IS NULL, ${askedTexts[name]}, m.options[${literal(name)}])`,
  ),
};

/** If a cluster was dropped, the others take the names of the nearest centres of the start. */
const startNames = sql`
  CASE WHEN ${givenNames(sql`m`)} IS NOT NULL THEN list_select(${givenNames(sql`m`)}, CASE
    WHEN len(r.centers) = m.k THEN r.origins
    ELSE list_transform(r.centers, lambda own: list_grade_up(list_transform(m.centers, lambda other: list_distance(own, other)))[1])
  END) END`;

function recorded(source: Sql): Sql {
  const entries = recordedOptions
    .filter((spec) => !spec.hostedOnly)
    .map(({ name, kind }) => {
      const text = followed[name] ?? recordedText(kind, sql.raw(`o.${name}`));
      return sql`(${literal(name)}, ${text})`;
    });
  const learnt = learntKeys.map(
    (key) => sql`(${literal(key)}, ${learntTexts[key] ?? sql`m.options[${literal(key)}]`})`,
  );
  return sql`
    map_from_entries(list_filter([
      ${lines([sql`('source', ${source})`, ...entries, ...learnt, sql`(${literal(NAMES_KEY)}, ${namesText(startNames)})`, sql`(${literal(baseline.key)}, distance_ranks)`], ',')}
    ], lambda entry: entry[2] IS NOT NULL))`;
}

const dimensions = dimensionNames(sql`cfg_features`, {
  lengths: sql`cfg_lengths`,
  categories: sql`cfg_categories`,
});
const ordering = cte(
  '__km_ordering',
  'What the clusters are to be numbered by, if not by size.',
  sql`
    ${withColumns(sql`__km_config, ${rowOf('__km_options', 'o')}`, parseOrdering(caller, sql`o.order_by`, dimensions))}
    SELECT order_at, order_sign, cfg_divergence, ${sql.join(Object.keys(blankFields).map((name) => sql.raw(`cfg_${name}`)))}`,
);

const widest = sql`${dimensions}[list_position(variances, list_max(variances))]`;
const share = sql`list_max(variances) / nullif(list_sum(variances), 0)`;

const dominant = [widest, sql`round(100 * ${share})::INTEGER`];

const warningList = sql`
  list_filter([
    CASE WHEN if(o.empty = 'drop', r.seeded, len(r.centers)) < wanted
      THEN ${message(warnings.fewDistinctRows, sql`len(r.centers)`, sql`wanted`)} END,
    CASE WHEN NOT r.converged AND o.max_iter > 0
      THEN ${message(warnings.notConverged, sql`len(r.history)`)} END,
    CASE WHEN n_skipped > 0
      THEN ${message(warnings.skippedRows, sql`n_skipped`)} END,
    wild_warning,
    CASE
      WHEN cfg_scale IS NULL AND NOT ${isMixed} AND cfg_is_prepared IS NOT TRUE
        AND len(variances) >= ${literal(DOMINANT.dimensions)} AND ${share} > ${literal(DOMINANT.share)}
      THEN if(convertibles IS NULL,
        ${message(warnings.dominantFeature, ...dominant)},
        ${message(warnings.dominantAndConvertibles, ...dominant, sql`convertibles`)})
      WHEN convertibles IS NOT NULL THEN ${message(warnings.convertibles, sql`convertibles`)}
    END,
    unscaled_warning
  ], lambda warning: warning IS NOT NULL)`;

/** An option that is left out is the macro's parameter of its name. */
type FitArguments = Columns & Record<'source' | 'start_from', Sql>;

/** The whole fit as one SELECT that gives the model's row. `rows` may name a copy of the source. */
export function fitQuery(args: FitArguments, rows = args.source): Sql {
  const steps = [
    ...optionSteps(caller, fitOptionSpecs, optionChecks, args),
    startStep(caller, args.start_from),
    ...readSteps(caller, rows, sql`votes, scalars`),
    ...planSteps(caller),
    ...pointSteps(),
    spreadStep,
    ...sampleSteps,
    ordering,
    ...runSteps,
    ...baselineSteps,
    ...featureWarningSteps,
    unscaledStep,
    wildRowsStep,
  ];
  const row = modelRow({
    name: sql`coalesce(o.name, ${args.source}::VARCHAR)`,
    k: sql`len(r.centers)`,
    cost: sql`r.cost`,
    iterations: sql`len(r.history)`,
    converged: sql`r.converged`,
    n_rows: sql`n_rows`,
    n_skipped: sql`n_skipped`,
    warnings: sql`list_concat(${warningList}, text_warnings, numbering_warnings)`,
    divergence: sql`cfg_divergence`,
    features: sql`cfg_features`,
    centers: sql`r.centers`,
    sizes: sql`r.sizes`,
    weights: sql`r.weights`,
    costs: sql`r.costs`,
    transform: transformStruct,
    history: sql`r.history`,
    options: recorded(sql`${args.source}::VARCHAR`),
    format_version: formatVersion,
  });
  return withSteps(
    steps,
    sql`
      SELECT
        ${row}
      FROM __km_best, __km_options AS o, __km_config, __km_start, __km_plan, __km_counts, __km_spread,
        __km_baseline, __km_numeric_text, __km_row_numbers, __km_unscaled, __km_wild`,
  );
}

export const fitMacro: SqlFunction = {
  name: caller,
  comment: 'Clusters the rows of source, and returns the model as one row.',
  example: `INSERT INTO kmeans_models FROM kmeans_fit('customers', k := 3, scale := 'standard')`,
  options: fitOptionsSchema.shape,
  parameters: fitParameters,
  returns: 'table',
  body: () => ordered(fitQuery({ source: sql.id('source'), start_from: sql.id('start_from') })),
  inPortableTier: notedAsUnsaved,
};
