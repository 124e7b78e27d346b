// The planner, as functions that SQL can call.
import { readArguments } from '../../planner/arguments.js';
import { type Caller, explain, plan } from '../../planner/plan.js';
import { onBehalfOf, type Session } from '../session.js';
import { type Arguments, typed, valueFunction } from './host-function.js';

const parameters = { threads: 'INTEGER', memoryLimit: 'VARCHAR', json: 'VARCHAR' } as const;

/** Each is a `ReadSource`, as JSON. */
const read = typed<string[] | undefined>('VARCHAR[]');

const callOf = (session: Session, args: Arguments<typeof parameters>, sources?: string[]) => ({
  session: session.identity,
  threads: args.threads,
  memoryLimit: args.memoryLimit,
  args: readArguments(args.json),
  read: sources?.map((source) => JSON.parse(source)),
});

export const planningFunctions = {
  plan: valueFunction({ caller: typed<Caller>('VARCHAR'), ...parameters, read }, (session, args) =>
    onBehalfOf(args.caller, () => plan(args.caller, callOf(session, args, args.read))),
  ),
  explain: valueFunction(parameters, (session, args) =>
    onBehalfOf('kmeans_explain', () => explain(callOf(session, args))),
  ),
};
