import { createMacro } from '../builder/macro.js';
import { compile } from '../builder/text.js';
import { byTypeStatements } from './by-type.js';
import { callingLibrary, inLibrary } from './library.js';
import { baseMacros, modelsView, replacements } from './macros.js';
import type { HostedSession } from './session.js';

/**
 * Makes a connection hosted. Its temporary macros shadow the database's, with the same parameters,
 * and have the engine behind those that can use it. Without the library, it defines them all in full.
 */
export function sessionScript(session: HostedSession, hasLibrary: boolean): string {
  const hosted = replacements(session);
  const macros = baseMacros.flatMap((macro) => {
    const body = hosted[macro.name]?.();
    if (body) return [{ ...macro, body }];
    if (!hasLibrary) return [macro];
    return macro.isSubroutine ? [] : [callingLibrary(macro)];
  });
  const creation = { temporary: true, qualify: hasLibrary ? inLibrary : undefined };
  return [
    ...(session.readOnly ? [compile(modelsView(session))] : []),
    ...byTypeStatements(),
    ...macros.map((macro) => createMacro(macro, creation)),
  ].join(';\n');
}
