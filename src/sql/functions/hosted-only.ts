import { sql } from 'kysely';
import { sweepOnlyOptions } from '../../model/sweep.js';
import { type Macro, type MacroParameter, optional } from '../builder/macro.js';
import { hostedOnly } from '../builder/messages.js';
import { fitParameters } from './fit.js';

/**
 * Fails while a call is bound, before DuckDB can complain of a column that is not there. Reading
 * `source` keeps it from failing as the macro is created.
 */
function signpost(name: string, parameters: readonly MacroParameter[]): Macro {
  return {
    name,
    comment: 'Runs only in the hosted tier, and says so.',
    parameters,
    returns: 'table',
    body: sql`FROM query(concat(source, ${hostedOnly(name, 'this function')}))`,
  };
}

export const hostedOnlyMacros: Macro[] = [
  signpost('kmeans_sweep', [...fitParameters, ...optional(...Object.keys(sweepOnlyOptions))]),
  signpost('kmeans_explain', fitParameters),
];
