import { sql } from 'kysely';
import { errors, say } from '../../model/messages.js';
import { type FitOptions, fitOptionSpecs } from '../../model/options.js';
import { fitQuery } from '../fit.js';
import { modelType } from '../model-type.js';
import { literal, type Sql } from '../text.js';
import { type Pump, pump } from './pump.js';
import { categoricalFeatures } from './source.js';

export interface FitParts {
  readonly session: number;
  readonly threads: number;
  readonly source: string | string[];
  readonly options: FitOptions;
  readonly k: Sql;
  readonly centers: Sql;
}

/** The plan does not depend on these two, so they may be subqueries. The macro holds them. */
export const lateArguments = {
  k: sql`(SELECT __km_k FROM __km_late)`,
  centers: sql`(SELECT __km_centers FROM __km_late)`,
};

export function crossjoinFit({ source, options, k, centers }: FitParts): Sql {
  const args = fitOptionSpecs.map(({ name, hostedOnly }) => [
    name,
    literal(hostedOnly ? null : options[name]),
  ]);
  const refusal = literal(`kmeans_fit: ${say(errors.needsKernel, "k := 'auto'")}`);
  const count = sql`if(lower(${k}::VARCHAR) = 'auto', error(${refusal}), ${k})`;
  return fitQuery({ ...Object.fromEntries(args), source: literal(source), k: count, centers });
}

function jobOf(parts: FitParts, caller: Pump['caller'], folds?: number): Pump {
  const { k: _k, centers: _centers, ...early } = parts.options;
  const { features, weight, categorical = [], start_from } = early;
  const start = sql`__km_model(${literal(caller)}, ${literal(start_from)}, NULL, NULL)`;
  return {
    ...parts,
    caller,
    wanted: start_from
      ? { categorical: sql`(SELECT ${categoricalFeatures} FROM ${start})` }
      : { numeric: features && (weight ? [...features, weight] : features), categorical },
    options: sql`${literal(JSON.stringify({ ...early, folds }))}, to_json([${parts.k}])::VARCHAR`,
    start: start_from
      ? sql`(SELECT __km_row::${sql.raw(modelType)} FROM ${start} AS __km_row)`
      : sql`NULL::${sql.raw(modelType)}`,
  };
}

/** The model as the one value `outcome`. */
export const broadcastFit = (parts: FitParts): Sql => pump(jobOf(parts, 'kmeans_fit'));

export const columnsOf = (outcome: Sql): Sql => sql`
  SELECT outcome.* FROM (
    ${outcome}
  )`;

export function sweepQuery(parts: FitParts, folds?: number): Sql {
  return sql`
    SELECT unnest(outcome, recursive := true) FROM (
      ${pump(jobOf(parts, 'kmeans_sweep', folds))}
    )`;
}
