// The library is a database file of the macros that are the same on every hosted connection. DuckDB
// loads a stored macro many times faster than it parses one, and the connections of a database all
// share it. So each connection defines only its own bodies, and short macros that call the library's.
import { sql } from 'kysely';
import { checksum } from '../builder/checksum.js';
import { createMacro, type Macro } from '../builder/macro.js';
import type { Qualify } from '../builder/text.js';
import { baseMacros, replacements } from './macros.js';

/** The macros that a connection has bodies of its own for. They are the same for every session. */
const replaced = new Set(
  Object.keys(
    replacements({ id: 0, language: 'node', name: '', readOnly: false, hasModelsTable: true }),
  ),
);

const creations = (qualify?: Qualify) =>
  baseMacros.map((macro) => createMacro({ ...macro, inPortableTier: undefined }, { qualify }));

export const libraryChecksum = (): string =>
  checksum('library', () => [[...replaced], creations()]);

/** Two releases may share a database, so each attaches its library under a name of its own. */
export const libraryName = (): string => `__km_library_${libraryChecksum()}`;

/** A bare name finds the connection's own macro, whichever database is in use. */
export const inLibrary: Qualify = (name) =>
  replaced.has(name) ? name : `${libraryName()}.main.${name}`;

/** What fills the library. It holds the replaced macros too, since DuckDB binds what it creates. */
export const libraryStatements = (): string[] => creations(inLibrary);

/** A macro of the same name and parameters, which calls the library's. */
export function callingLibrary(macro: Macro): Macro {
  const args = macro.parameters.map(({ name, default: isNamed }) =>
    isNamed ? sql`${sql.id(name)} := ${sql.id(name)}` : sql.id(name),
  );
  const call = sql`${sql.raw(inLibrary(macro.name))}(${sql.join(args)})`;
  return { ...macro, body: macro.returns === 'table' ? sql`FROM ${call}` : call };
}
