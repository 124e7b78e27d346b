// The planner, as functions that SQL can call.
import { readArguments } from '../../planner/arguments.js';
import { type Caller, explain, plan } from '../../planner/plan.js';
import { onBehalfOf, type Session } from '../session.js';
import { valueFunction } from './host-function.js';

interface Arguments {
  threads: number;
  memoryLimit: string;
  json: string;
}

const parameters = { threads: 'INTEGER', memoryLimit: 'VARCHAR', json: 'VARCHAR' };

const callOf = (session: Session, { threads, memoryLimit, json }: Arguments) => ({
  session: session.identity,
  threads,
  memoryLimit,
  args: readArguments(json),
});

export const planningFunctions = {
  plan: valueFunction<Arguments & { caller: Caller }>(
    { caller: 'VARCHAR', ...parameters },
    (session, args) => onBehalfOf(args.caller, () => plan(args.caller, callOf(session, args))),
  ),
  explain: valueFunction<Arguments>(parameters, (session, args) =>
    onBehalfOf('kmeans_explain', () => explain(callOf(session, args))),
  ),
};
