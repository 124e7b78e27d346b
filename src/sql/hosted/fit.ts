import { sql } from 'kysely';
import { namedFeatures } from '../../model/features.js';
import { errors, format } from '../../model/messages.js';
import { type FitOptions, fitOptionSpecs } from '../../model/options.js';
import { isPrepared } from '../../model/transform/preparing.js';
import { literal, type Sql } from '../builder/text.js';
import { fitQuery } from '../functions/fit.js';
import { modelType, rowsIn } from '../steps/model-type.js';
import { type FitCall, type JobCall, jobQuery, type Late, sourceName } from './job.js';
import { callHost } from './session.js';
import { describedSource, textColumns, textList } from './source.js';

export interface FitParts extends FitCall {
  /** What was doubtful in the source's files. */
  readonly warnings: readonly string[];
  readonly options: FitOptions;
  /** Whether `smoothing` was given. If not, the engine may choose it from the rows. */
  readonly hasSmoothing: boolean;
}

/** The macro holds them, so they may be subqueries. */
export const lateArguments: Late = {
  k: sql`__km_k`,
  centers: sql`__km_centers`,
  from: sql`__km_late`,
};

export function crossjoinFit({ source, rows, options, late }: FitParts): Sql {
  const [k, centers] = [late.k, late.centers].map((value) =>
    late.from ? sql`(SELECT ${value} FROM ${late.from})` : value,
  );
  const args = fitOptionSpecs.map(({ name, hostedOnly }) => [
    name,
    literal(hostedOnly ? null : options[name]),
  ]);
  const refusal = (what: string) => literal(`kmeans_fit: ${format(errors.needsKernel, what)}`);
  const count = sql`
    CASE
      WHEN lower(${k}::VARCHAR) = 'auto' THEN error(${refusal("k := 'auto'")})
      WHEN ${k}::VARCHAR LIKE '[%' THEN error(${refusal('a list of k')})
      ELSE ${k}
    END`;
  return fitQuery(
    { ...Object.fromEntries(args), source: literal(source), k: count, centers },
    literal(rows),
  );
}

/** Whether `number_like` names the fit's own model, which the first fit of that name cannot find. */
export const isNumberedLikeItself = ({ name, number_like }: FitOptions, source: string): boolean =>
  number_like?.toLowerCase() === (name ?? source).toLowerCase();

/** The rows that `__km_model` picks a name's model from. A name that has none is no error here. */
export const newestRowsNamed = (name: string): Sql => sql`
  (
    FROM __km_models(NULL)
    WHERE lower(name) = lower(${literal(name)})
    QUALIFY rank() OVER (ORDER BY name = ${literal(name)} DESC, fitted_at DESC NULLS LAST) = 1
  )`;

function jobOf(parts: FitParts, caller: JobCall['caller'], folds?: number): JobCall {
  const { k: _k, centers: _centers, ...early } = parts.options;
  const { weight = [], categorical = [], exclude = [], group_by = [], text = [] } = early;
  const { start_from, number_like } = early;
  const features = early.text ? [] : namedFeatures(early);
  const named = (name?: string) =>
    sql`__km_model(${literal(caller)}, ${literal(name)}, NULL, NULL)`;
  const findLike = isNumberedLikeItself(parts.options, sourceName(parts.source))
    ? newestRowsNamed
    : named;
  const rowsOf = (name: string | undefined, find: (name: string) => Sql) =>
    name
      ? sql`(SELECT list(__km_row::${sql.raw(modelType)}) FROM ${find(name)} AS __km_row)`
      : sql`NULL`;
  return {
    ...parts,
    caller,
    wanted: start_from
      ? {
          categorical: sql`(SELECT first(${textColumns(sql`__km_row`, sql`__km_columns`)}) FROM ${named(start_from)} AS __km_row, ${describedSource(parts.rows)})`,
        }
      : {
          numeric: features?.concat(weight),
          categorical: [...categorical, ...group_by, ...text],
          excluded:
            features || isPrepared(parts) ? undefined : [...exclude, ...categorical, ...group_by],
          textBut: isPrepared(parts) ? exclude : undefined,
        },
    options: JSON.stringify({
      ...early,
      folds,
      smoothing: parts.hasSmoothing ? early.smoothing : undefined,
    }),
    start: rowsOf(start_from, named),
    like: rowsOf(number_like, findLike),
  };
}

/** Gives the `id` of a job that has a model. */
export const fitJob = (parts: FitParts): Sql => jobQuery(jobOf(parts, 'kmeans_fit'));

export function broadcastFit(parts: FitParts): Sql {
  const from = sql`
    FROM (
      ${fitJob(parts)}
    )`;
  return rowsIn(callHost(parts.session, 'fitted', sql`id`, textList(parts.warnings)), from);
}

export function sweepQuery(parts: FitParts, folds?: number): Sql {
  return sql`
    SELECT unnest(${callHost(parts.session, 'swept', sql`id`)}, recursive := true) FROM (
      ${jobQuery(jobOf(parts, 'kmeans_sweep', folds))}
    )`;
}
