// The planner, as functions that SQL can call.
import { readArguments } from '../../../planner/arguments.js';
import { type Caller, explain, plan } from '../../../planner/plan.js';
import { Session } from '../session.js';
import { onBehalfOf, rowFunction, type Udf } from './scalar-function.js';

interface Arguments {
  session: number;
  threads: number;
  json: string;
}

const parameters = { session: 'INTEGER', threads: 'INTEGER', json: 'VARCHAR' };
const callOf = ({ session, threads, json }: Arguments) => ({
  session: Session.find(session).identity,
  threads,
  args: readArguments(json),
});

export const planFunctions: Udf[] = [
  {
    ...rowFunction<Arguments & { caller: Caller }>(
      '__km_plan',
      { caller: 'VARCHAR', ...parameters },
      'VARCHAR',
      (args) => onBehalfOf(args.caller, () => plan(args.caller, callOf(args))),
    ),
    constant: true,
  },
  rowFunction<Arguments>(
    '__km_explain',
    parameters,
    { strategy: 'VARCHAR', reason: 'VARCHAR', sql: 'VARCHAR' },
    (args) => onBehalfOf('kmeans_explain', () => explain(callOf(args))),
  ),
];
