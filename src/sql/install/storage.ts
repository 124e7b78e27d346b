// What keeps a database file readable by every DuckDB from 1.4 on, whichever of them writes it.

/**
 * The `storage_compatibility_version` of a new file. The default of 2.0 is a format that 1.x cannot
 * open. That of 1.x stores each lambda of a macro as the arrow that 2.0 deprecates, and this is the
 * first format that does not.
 */
export const STORAGE_VERSION = 'v1.3.0';

/** Quoted text, a quoted name, a comment, the start of a call of `if`, a bracket or a comma. */
const TOKEN = /'[^']*'|"[^"]*"|--.*|(?<![\w.])if\(|[()[\]{},]/gi;

/**
 * Rewrites each `if(a, b, c)` as a CASE. The parser of DuckDB 1.x does that by itself. That of 2.0
 * keeps the call, so a macro that it stores names a function that 1.x does not have.
 */
export function ifsAsCases(statement: string): string {
  // For each open bracket, the keywords that are still to replace its commas, if it is an `if`.
  const open: (string[] | undefined)[] = [];
  return statement.replace(TOKEN, (token, at: number) => {
    if (token.toLowerCase() === 'if(') {
      open.push([' THEN', ' ELSE']);
      return statement[at + token.length] === '\n' ? 'CASE WHEN' : 'CASE WHEN ';
    }
    if (token === ',') return open.at(-1)?.shift() ?? token;
    if ('([{'.includes(token)) open.push(undefined);
    const endsIf = ')]}'.includes(token) && open.pop();
    if (!endsIf) return token;
    return /\s/.test(statement[at - 1]) ? 'END' : ' END';
  });
}
