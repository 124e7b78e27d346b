import { sql } from 'kysely';
import { errors, format } from '../../model/messages.js';
import { type FitOptions, fitOptionSpecs } from '../../model/options.js';
import { literal, type Sql } from '../builder/text.js';
import { fitQuery } from '../functions/fit.js';
import { modelType } from '../steps/model-type.js';
import { type JobCall, jobQuery } from './job.js';
import { callHost, type HostedSession } from './session.js';
import { describedSource, textColumns, textList } from './source.js';

export interface FitParts {
  readonly session: HostedSession;
  readonly threads: number;
  readonly source: string | string[];
  /** The source, or a copy of it. */
  readonly rows: string | string[];
  /** What was doubtful in the source's files. */
  readonly warnings: readonly string[];
  readonly options: FitOptions;
  readonly late: Late;
}

/** The two options that a plan does not depend on, and the relation whose columns they are. */
export interface Late {
  readonly k: Sql;
  readonly centers: Sql;
  readonly from?: Sql;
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
  const refusal = literal(`kmeans_fit: ${format(errors.needsKernel, "k := 'auto'")}`);
  const count = sql`if(lower(${k}::VARCHAR) = 'auto', error(${refusal}), ${k})`;
  return fitQuery(
    { ...Object.fromEntries(args), source: literal(source), k: count, centers },
    literal(rows),
  );
}

function jobOf(parts: FitParts, caller: JobCall['caller'], folds?: number): JobCall {
  const { k: _k, centers: _centers, ...early } = parts.options;
  const { features, weight, categorical = [], exclude = [], start_from } = early;
  const start = sql`__km_model(${literal(caller)}, ${literal(start_from)}, NULL, NULL)`;
  return {
    ...parts,
    ...parts.late,
    caller,
    wanted: start_from
      ? {
          categorical: sql`(SELECT ${textColumns} FROM ${start}, ${describedSource(parts.rows)})`,
        }
      : {
          numeric: features && (weight ? [...features, weight] : features),
          categorical,
          excluded: features ? undefined : [...exclude, ...categorical],
        },
    options: JSON.stringify({ ...early, folds }),
    start: start_from
      ? sql`(SELECT __km_row::${sql.raw(modelType)} FROM ${start} AS __km_row)`
      : undefined,
  };
}

/** Gives the `id` of a job that has a model. */
export const fitJob = (parts: FitParts): Sql => jobQuery(jobOf(parts, 'kmeans_fit'));

export const broadcastFit = (parts: FitParts): Sql => sql`
  SELECT outcome.* FROM (
    SELECT ${callHost(parts.session, 'fitted', sql`id`, textList(parts.warnings))} AS outcome FROM (
      ${fitJob(parts)}
    )
  )`;

export function sweepQuery(parts: FitParts, folds?: number): Sql {
  return sql`
    SELECT unnest(${callHost(parts.session, 'swept', sql`id`)}, recursive := true) FROM (
      ${jobQuery(jobOf(parts, 'kmeans_sweep', folds))}
    )`;
}
