// The library is a database file of the macros that are the same on every hosted connection. DuckDB
// loads a stored macro many times faster than it parses one, and the connections of a database all
// share it. So each connection defines only its own bodies, and short macros that call the library's.
import { sql } from 'kysely';
import { checksum } from '../builder/checksum.js';
import { createMacro, type Macro, passedOn } from '../builder/macro.js';
import type { Qualify, Sql } from '../builder/text.js';
import { engineMacros, replacements } from './macros.js';

/** The macros that a connection has bodies of its own for. They are the same for every session. */
const replaced = new Set(
  Object.keys(
    replacements({ id: 0, language: 'node', name: '', readOnly: false, hasModelsTable: true }),
  ),
);

const creations = (qualify?: Qualify) =>
  engineMacros().map((macro) => createMacro({ ...macro, inPortableTier: undefined }, { qualify }));

export const libraryChecksum = (): string =>
  checksum('library', () => [[...replaced], creations()]);

/** Two releases may share a database, so each attaches its library under a name of its own. */
export const libraryName = (): string => `__km_library_${libraryChecksum()}`;

/** A bare name finds the connection's own macro, whichever database is in use. */
export const inLibrary: Qualify = (name) =>
  replaced.has(name) ? name : `${libraryName()}.main.${name}`;

/** What fills the library. It holds the replaced macros too, since DuckDB binds what it creates. */
export const libraryStatements = (): string[] => creations(inLibrary);

/**
 * The body of a macro that calls the library's of the same name. DuckDB binds a new scalar macro until it
 * needs a parameter's type, so a test that always holds comes first, and spares it the whole of the call.
 */
export function callingLibrary(macro: Macro): Sql {
  const call = sql`${sql.raw(inLibrary(macro.name))}(${passedOn(macro)})`;
  if (macro.returns === 'table') return sql`FROM ${call}`;
  const [last] = macro.parameters.slice(-1);
  return sql`CASE WHEN len([${sql.id(last.name)}]) = 1 THEN ${call} END`;
}
