// A hosted macro's arguments in, its SQL out. This runs while DuckDB binds the user's statement.
import { sql } from 'kysely';
import { OptionError } from '../model/errors.js';
import { checkStart } from '../model/option-rules.js';
import { type FitOptions, parseFitOptions } from '../model/options.js';
import { parseSweepOptions } from '../model/sweep.js';
import { compile, literal, type Sql } from '../sql/builder/text.js';
import {
  broadcastFit,
  crossjoinFit,
  type FitParts,
  fitJob,
  lateArguments,
  sweepQuery,
} from '../sql/hosted/fit.js';
import { sourceName } from '../sql/hosted/job.js';
import { predictQuery } from '../sql/hosted/predict.js';
import { savingJob, savingRow } from '../sql/hosted/save.js';
import type { HostedSession } from '../sql/hosted/session.js';
import { parseColumnName, parseSource } from './arguments.js';
import { type Choice, chooseStrategy, type Strategy } from './strategy.js';

export interface Call {
  readonly session: HostedSession;
  readonly threads: number;
  readonly memoryLimit: string;
  readonly args: Readonly<Record<string, unknown>>;
}

export type Caller = keyof typeof planners;

const optionsOf = ({ args: { source: _, ...options } }: Call) => options;

function partsOf({ session, threads, args }: Call, options: FitOptions): FitParts {
  return {
    session,
    threads,
    source: parseSource(args.source),
    options,
    late: lateArguments,
  };
}

const unsavedFit = (parts: FitParts, strategy: Strategy) =>
  strategy === 'crossjoin' ? crossjoinFit(parts) : broadcastFit(parts);

function planFit(call: Call): Sql {
  const options = parseFitOptions(optionsOf(call));
  const parts = partsOf(call, options);
  const { strategy } = chooseStrategy(options);
  const name = options.name ?? sourceName(parts.source);
  if (strategy === 'broadcast') {
    return options.save ? savingJob(call.session, fitJob(parts), name) : broadcastFit(parts);
  }
  // A name that is known beforehand plans faster.
  const known = typeof parts.source === 'string' ? literal(name) : undefined;
  return savingRow(
    call.session,
    crossjoinFit(parts),
    literal(options.save ? 'if new' : 'never'),
    known,
  );
}

function planSweep(call: Call): Sql {
  const { options, folds } = parseSweepOptions(optionsOf(call));
  return sweepQuery(partsOf(call, options), folds);
}

function planPredict({ session, args }: Call): Sql {
  const prediction_col = parseColumnName('prediction_col', args.prediction_col, 'cluster');
  const distance_col = parseColumnName('distance_col', args.distance_col, 'cluster_distance');
  if (prediction_col.toLowerCase() === distance_col.toLowerCase()) {
    throw new OptionError(`prediction_col and distance_col are both "${distance_col}": rename one`);
  }
  return predictQuery({
    session,
    source: parseSource(args.source),
    prediction_col,
    distance_col,
  });
}

const planners = { kmeans_fit: planFit, kmeans_sweep: planSweep, kmeans_predict: planPredict };

export const plan = (caller: Caller, call: Call): string => compile(planners[caller](call));

/** What `kmeans_fit` would do. The SQL stands alone, and does not save. */
export function explain(call: Call): Choice & { sql: string } {
  const options = parseFitOptions(optionsOf(call));
  if (!options.start_from) checkStart(options);
  const late = { k: literal(options.k), centers: sql`${literal(options.centers)}` };
  const choice = chooseStrategy(options);
  const query = unsavedFit({ ...partsOf(call, options), late }, choice.strategy);
  return { ...choice, sql: compile(query) };
}
