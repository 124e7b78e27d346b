import { createMacro } from '../builder/macro.js';
import { compile } from '../builder/text.js';
import { byTypeStatements } from './by-type.js';
import { callingLibrary, inLibrary } from './library.js';
import { engineMacros, modelsView, replacements, sessionMacros } from './macros.js';
import type { HostedSession } from './session.js';

/**
 * Makes a connection hosted. Its temporary macros shadow the database's, with the same parameters,
 * and have the engine behind those that can use it. Without the library, it defines them all in full.
 */
export function sessionScript(session: HostedSession, hasLibrary: boolean): string {
  const hosted = replacements(session);
  const shared = hasLibrary
    ? sessionMacros.map((macro) => ({ ...macro, body: () => callingLibrary(macro) }))
    : engineMacros();
  const macros = shared.map((macro) => ({ ...macro, body: hosted[macro.name] ?? macro.body }));
  const creation = { temporary: true, qualify: hasLibrary ? inLibrary : undefined };
  return [
    ...(session.readOnly ? [compile(modelsView(session))] : []),
    ...byTypeStatements(),
    ...macros.map((macro) => createMacro(macro, creation)),
  ].join(';\n');
}
