import { createMacro } from '../builder/macro.js';
import { compile } from '../builder/text.js';
import { baseMacros, modelsView, replacements } from './macros.js';
import type { HostedSession } from './session.js';

const temporary = { temporary: true };
const shared = new Map<string, string>();

/**
 * Makes a connection hosted. Its temporary macros shadow the database's, with the same parameters,
 * and have the engine behind those that can use it.
 */
export function sessionScript(session: HostedSession): string {
  const hosted = replacements(session);
  const macros = baseMacros.map((macro) => {
    const body = hosted[macro.name]?.();
    if (body) return createMacro({ ...macro, body }, temporary);
    if (!shared.has(macro.name)) shared.set(macro.name, createMacro(macro, temporary));
    return shared.get(macro.name);
  });
  return [...(session.readOnly ? [compile(modelsView(session))] : []), ...macros].join(';\n');
}
