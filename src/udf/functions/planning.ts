// The planner, as functions that SQL can call.
import { readArguments } from '../../planner/arguments.js';
import { type Caller, explain, plan } from '../../planner/plan.js';
import { onBehalfOf, type Session } from '../session.js';
import { valueFunction } from './host-function.js';

interface Arguments {
  threads: number;
  memoryLimit: string;
  json: string;
  /** Each is a `ReadSource`, as JSON. */
  read?: string[];
}

const parameters = { threads: 'INTEGER', memoryLimit: 'VARCHAR', json: 'VARCHAR' };

const callOf = (session: Session, { threads, memoryLimit, json, read }: Arguments) => ({
  session: session.identity,
  threads,
  memoryLimit,
  args: readArguments(json),
  read: read?.map((source) => JSON.parse(source)),
});

export const planningFunctions = {
  plan: valueFunction<Arguments & { caller: Caller }>(
    { caller: 'VARCHAR', ...parameters, read: 'VARCHAR[]' },
    (session, args) => onBehalfOf(args.caller, () => plan(args.caller, callOf(session, args))),
  ),
  explain: valueFunction<Omit<Arguments, 'read'>>(parameters, (session, args) =>
    onBehalfOf('kmeans_explain', () => explain(callOf(session, args))),
  ),
};
