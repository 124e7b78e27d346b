import { sql } from 'kysely';
import type { z } from 'zod';
import { specsOf } from '../../model/option-kinds.js';
import { type Macro, type MacroParameter, optional } from '../builder/macro.js';
import { type Branch, withSteps } from '../builder/query.js';
import type { Sql } from '../builder/text.js';
import { pickStep } from './model-points.js';
import { notedAsUnsaved, ordered } from './models.js';
import { optionSteps, parametersOf } from './options.js';
import { portableReader } from './reader/portable.js';
import type { Reader } from './reader/reader.js';

/** A public function. The script, the hosted macros, dbt, the manual and Node's checks come from this. */
export interface SqlFunction extends Macro {
  /** Its own options. */
  readonly options?: Readonly<Record<string, z.ZodType>>;
  /**
   * What Node and the hosted tier must know of its result: that it is the source's rows one for one,
   * that it ends in a column `group_key`, or that it is a model's row, which the hosted tier saves.
   */
  readonly gives?: 'source rows' | 'keyed rows' | 'model';
  /** By default the reader is that of plain SQL. The hosted tier passes the engine's. */
  readonly body: (reader?: Reader) => Sql;
}

/** The parameters of a function that applies a model to a source. */
export const modelParameters = (options: SqlFunction['options'] = {}): MacroParameter[] => [
  { name: 'source' },
  ...optional('model', 'model_table'),
  ...parametersOf(specsOf(options)),
];

type OfReader<Part> = Part | ((reader: Reader) => Part);

interface ModelFunction extends Omit<SqlFunction, 'parameters' | 'returns' | 'body'> {
  /** They may read the model in `__km_picked`, and the checked options in `__km_options`. */
  readonly steps?: OfReader<readonly Sql[]>;
  readonly result: OfReader<Sql>;
  /** Whether it is a function of the model alone. */
  readonly hasNoSource?: true;
  /** Whether the steps read the options' arguments as they came, so that there is no `__km_options`. */
  readonly checksOwnOptions?: true;
  /** Errors for options that cannot go together, which read them as `o`. */
  readonly optionChecks?: readonly Branch[];
  /** Errors for a model that it cannot take, which read its row as `m`. */
  readonly modelChecks?: readonly Branch[];
}

/** A function of a source and a model, or of a model alone. */
export function modelFunction({ steps = [], result, ...definition }: ModelFunction): SqlFunction {
  const { name, options, gives, hasNoSource, checksOwnOptions, optionChecks, modelChecks } =
    definition;
  function body(reader = portableReader): Sql {
    const checking =
      options && !checksOwnOptions ? optionSteps(name, specsOf(options), optionChecks) : [];
    const pick = pickStep(name, hasNoSource ? sql`NULL` : sql`source`, modelChecks);
    const own = typeof steps === 'function' ? steps(reader) : steps;
    const last = typeof result === 'function' ? result(reader) : result;
    const query = withSteps([...checking, pick, ...own], last);
    // A function of the model alone has a row for each group, and sorts them itself.
    return gives === 'model' && !hasNoSource ? ordered(query) : query;
  }
  return {
    ...definition,
    parameters: modelParameters(options).slice(hasNoSource ? 1 : 0),
    returns: 'table',
    body,
    ...(gives === 'model' && { inPortableTier: notedAsUnsaved }),
  };
}
