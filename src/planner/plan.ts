// A hosted macro's arguments in, its SQL out. This runs while DuckDB binds the user's statement.

import { sql } from 'kysely';
import type { z } from 'zod';
import { describeMethod } from '../engine/kernel/method.js';
import { columnUseOf } from '../model/features.js';
import { parsePredictOptions } from '../model/function-options.js';
import { toJson } from '../model/json.js';
import { parseOptions } from '../model/option-kinds.js';
import { checkStart } from '../model/option-rules.js';
import type { FitOptions } from '../model/options.js';
import { parseFitOptions } from '../model/parse-options.js';
import { describeOptionsSchema, stabilityOptionsSchema } from '../model/study-options.js';
import { parseSweepOptions } from '../model/sweep.js';
import { compile, literal, type Sql } from '../sql/builder/text.js';
import { labelOptionsSchema } from '../sql/functions/predict.js';
import {
  broadcastFit,
  crossjoinFit,
  type FitParts,
  lateArguments,
  sweepQuery,
} from '../sql/hosted/fit.js';
import { isHostPath, type ReadSource, readSources } from '../sql/hosted/paths.js';
import { namedPredictQuery, predictQuery } from '../sql/hosted/predict.js';
import { savingBroadcast, savingCrossjoin } from '../sql/hosted/save.js';
import { callHost, type HostedSession } from '../sql/hosted/session.js';
import { type StudyCaller, studyQuery } from '../sql/hosted/study.js';
import { parseSource } from './arguments.js';
import { describeBudget } from './budget.js';
import { type Choice, chooseStrategy, type Strategy } from './strategy.js';

export interface Call {
  readonly session: HostedSession;
  readonly threads: number;
  readonly memoryLimit: string;
  readonly args: Readonly<Record<string, unknown>>;
  /** One for each source, once the host has read those that are files. */
  readonly read?: readonly ReadSource[];
}

export type Caller = keyof typeof planners;

const optionsOf = ({ args: { source: _, ...options } }: Call) => options;

const rowsOf = ({ args, read }: Call) => read?.map(({ rows }) => rows) ?? parseSource(args.source);

function partsOf(call: Call, options: FitOptions): FitParts {
  const { session, threads, args, read = [] } = call;
  const leftOut =
    options.start_from || options.features ? [] : read.flatMap(({ exclude }) => exclude);
  return {
    session,
    threads,
    source: parseSource(args.source),
    rows: rowsOf(call),
    warnings: read.flatMap(({ warnings }) => warnings),
    options:
      leftOut.length > 0
        ? { ...options, exclude: [...(options.exclude ?? []), ...leftOut] }
        : options,
    hasSmoothing: args.smoothing != null,
    late: lateArguments,
  };
}

function planFit(call: Call): Sql {
  const options = parseFitOptions(optionsOf(call));
  const parts = partsOf(call, options);
  if (chooseStrategy(options).strategy === 'crossjoin') return savingCrossjoin(parts);
  return options.save ? savingBroadcast(parts) : broadcastFit(parts);
}

function planSweep(call: Call): Sql {
  const { options, folds } = parseSweepOptions(optionsOf(call));
  return sweepQuery(partsOf(call, options), folds);
}

function planPredict(call: Call): Sql {
  const { name_col } = parseOptions(labelOptionsSchema, call.args);
  const prediction = {
    ...parsePredictOptions(call.args),
    session: call.session,
    source: rowsOf(call),
  };
  return name_col ? namedPredictQuery(prediction, name_col) : predictQuery(prediction);
}

const planStudy = (caller: StudyCaller, schema: z.ZodObject) => (call: Call) =>
  studyQuery({
    ...call,
    caller,
    source: rowsOf(call),
    options: parseOptions(schema, optionsOf(call)),
  });

const planners = {
  kmeans_fit: planFit,
  kmeans_sweep: planSweep,
  kmeans_predict: planPredict,
  kmeans_describe: planStudy('kmeans_describe', describeOptionsSchema),
  kmeans_stability: planStudy('kmeans_stability', stabilityOptionsSchema),
};

/** SQL that has the host read the source's files, and then plans the call again. */
function planAfterReading(caller: Caller, { session, threads, memoryLimit, args }: Call): Sql {
  const use = JSON.stringify(columnUseOf(args));
  const isNewFit = (caller === 'kmeans_fit' || caller === 'kmeans_sweep') && !args.start_from;
  const read = readSources(
    session,
    literal(parseSource(args.source)),
    literal(isNewFit ? use : null),
  );
  const same = [caller, threads, memoryLimit, toJson(args)].map(literal);
  return sql`FROM query(${callHost(session, 'plan', ...same, read)})`;
}

export function plan(caller: Caller, call: Call): string {
  // This checks the options, so a wrong one is refused before any file is read.
  const query = planners[caller](call);
  const needsReading = !call.read && [parseSource(call.args.source)].flat().some(isHostPath);
  return compile(needsReading ? planAfterReading(caller, call) : query);
}

/** How each strategy uses the machine, in sentences. */
const resources: Record<Strategy, (call: Call, options: FitOptions) => string[]> = {
  crossjoin: ({ threads, memoryLimit }) => [
    `DuckDB runs it as one query, with threads = ${threads} and a memory_limit of ${memoryLimit}.`,
  ],
  broadcast: ({ threads, memoryLimit }, { k, centers }) => [
    `It starts threads as the rows call for them, up to DuckDB's threads = ${threads}.`,
    describeBudget(memoryLimit),
    describeMethod(typeof k === 'number' ? k : centers?.length),
  ],
};

/** What `kmeans_fit` would do. The SQL stands alone, and does not save. */
export function explain(call: Call): Choice & { sql: string } {
  const options = parseFitOptions(optionsOf(call));
  if (!options.start_from) checkStart(options);
  const late = { k: literal(options.k), centers: literal(options.centers) };
  const { strategy, reason } = chooseStrategy(options);
  const fit = strategy === 'crossjoin' ? crossjoinFit : broadcastFit;
  return {
    strategy,
    reason: [reason, ...resources[strategy](call, options)].join(' '),
    sql: compile(fit({ ...partsOf(call, options), late })),
  };
}
