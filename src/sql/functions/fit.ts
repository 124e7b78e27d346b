import { sql } from 'kysely';
import { baseline } from '../../model/baseline.js';
import { errors, warnings } from '../../model/messages.js';
import { type FitOptionName, fitOptionSpecs, recordedOptions } from '../../model/options.js';
import type { Macro, MacroParameter } from '../builder/macro.js';
import { fail, hostedOnly, message, numberText } from '../builder/messages.js';
import { type Branch, withSteps } from '../builder/query.js';
import { lines, literal, type Sql } from '../builder/text.js';
import { baselineSteps } from '../steps/baseline.js';
import { dimensionNames } from '../steps/columns.js';
import { modelRow, ordered } from '../steps/models.js';
import { argumentsOf, optionSteps, parametersOf } from '../steps/options.js';
import { transformStruct } from '../steps/transform.js';
import { featureWarningSteps } from './fit/doubtful-columns.js';
import { pointSteps, readSteps, spreadStep } from './fit/points.js';
import { runSteps } from './fit/runs.js';
import { sampleSteps } from './fit/sample.js';
import { planSteps, startStep } from './fit/start.js';

const caller = 'kmeans_fit';

type FitArguments = Record<FitOptionName | 'source', Sql>;

export const fitParameters: MacroParameter[] = [
  { name: 'source' },
  ...parametersOf(fitOptionSpecs),
];

const optionChecks: Branch[] = [
  [sql`lower(g.k::VARCHAR) = 'auto'`, hostedOnly(caller, "k := 'auto'")],
  [sql`o.strategy = 'broadcast'`, hostedOnly(caller, "strategy := 'broadcast'")],
  [sql`g.centers IS NOT NULL AND g.start_from IS NOT NULL`, fail(caller, errors.twoStarts)],
  [sql`g.k IS NULL AND g.centers IS NULL AND g.start_from IS NULL`, fail(caller, errors.kRequired)],
];

/** The options that the fit followed, where they may differ from those it was given. */
const followed: Partial<Record<FitOptionName, Sql>> = {
  k: sql`if(needs_seeds, o.k::BIGINT::VARCHAR, NULL)`,
  divergence: sql`cfg_divergence`,
  weight: sql`cfg_weight`,
  smoothing: numberText(sql`cfg_smoothing`),
  missing: sql`cfg_missing`,
  scale: sql`if(m IS NULL, o.scale, coalesce(m.options['scale'], 'none'))`,
  strategy: sql`'crossjoin'`,
};

function recorded(source: Sql): Sql {
  const entries = recordedOptions
    .filter((spec) => !spec.hostedOnly)
    .map(({ name, kind }) => {
      const value = sql.raw(`o.${name}`);
      const text = followed[name] ?? (kind === 'text' ? value : numberText(value));
      return sql`(${literal(name)}, ${text})`;
    });
  return sql`
    map_from_entries(list_filter([
      ${lines([sql`('source', ${source})`, ...entries, sql`(${literal(baseline.key)}, distance_ranks)`], ',')}
    ], lambda entry: entry[2] IS NOT NULL))`;
}

const dimensions = dimensionNames(sql`cfg_features`, {
  lengths: sql`cfg_lengths`,
  categories: sql`cfg_categories`,
});
const widest = sql`${dimensions}[list_position(variances, list_max(variances))]`;
const share = sql`list_max(variances) / nullif(list_sum(variances), 0)`;

const warningList = sql`
  list_filter([
    CASE WHEN if(o.empty = 'drop', r.seeded, len(r.centers)) < wanted
      THEN ${message(warnings.fewDistinctRows, sql`len(r.centers)`, sql`wanted`)} END,
    CASE WHEN NOT r.converged AND o.max_iter > 0
      THEN ${message(warnings.notConverged, sql`len(r.history)`)} END,
    CASE WHEN n_skipped > 0
      THEN ${message(warnings.skippedRows, sql`n_skipped`)} END,
    CASE WHEN cfg_scale IS NULL AND cfg_components IS NULL AND len(variances) >= 3 AND ${share} > 0.9
      THEN ${message(warnings.dominantFeature, widest, sql`round(100 * ${share})::INTEGER`)} END
  ], lambda warning: warning IS NOT NULL)`;

/** The whole fit as one SELECT that gives the model's row. `rows` may name a copy of the source. */
export function fitQuery(args: FitArguments, rows = args.source): Sql {
  const steps = [
    ...optionSteps(caller, fitOptionSpecs, args, optionChecks),
    startStep(caller, args.start_from),
    ...readSteps(caller, rows, sql`votes, scalars`),
    ...planSteps(caller),
    ...pointSteps(),
    spreadStep,
    ...sampleSteps,
    ...runSteps,
    ...baselineSteps,
    ...featureWarningSteps,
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
  });
  return withSteps(
    steps,
    sql`
      SELECT
        ${row}
      FROM __km_best, __km_options AS o, __km_config, __km_start, __km_plan, __km_counts, __km_spread,
        __km_baseline, __km_numeric_text, __km_row_numbers`,
  );
}

export const fitMacro: Macro = {
  name: caller,
  comment: 'Clusters the rows of source, and returns the model as one row.',
  example: `INSERT INTO kmeans_models FROM kmeans_fit('customers', k := 3, scale := 'standard')`,
  parameters: fitParameters,
  returns: 'table',
  body: ordered(fitQuery(argumentsOf(fitParameters) as FitArguments)),
};
