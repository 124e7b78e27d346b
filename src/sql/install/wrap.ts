const WIDTH = 120;

/** Quoted text, a quoted name, a comment, a bracket, or a space at which a line may break. */
const TOKEN =
  /'[^']*'|"[^"]*"|--.*|[()[\]{}]|(?<=,|lambda [\w, ]+:) | (?=(?:WHEN|THEN|ELSE|AND|OR|LEFT JOIN) )/g;

/** Where to break a line: as far right as fits, among the places inside the fewest brackets. */
function breakIn(line: string): number | undefined {
  // A break close to the margin would gain too little.
  const earliest = line.search(/\S/) + 16;
  let depth = 0;
  let best: { at: number; rank: number } | undefined;
  for (const { 0: token, index: at } of line.matchAll(TOKEN)) {
    if (at > WIDTH && best) break;
    if ('([{'.includes(token)) depth++;
    if (')]}'.includes(token)) depth--;
    if (token !== ' ' || at < earliest) continue;
    // At one depth, a condition is kept whole in preference to a CASE.
    const rank = /^ (AND|OR) /.test(line.slice(at)) ? depth + 0.5 : depth;
    if (!best || rank <= best.rank) best = { at, rank };
  }
  return best?.at;
}

function wrapLine(line: string, indent: string): string {
  const at = line.length > WIDTH ? breakIn(line) : undefined;
  if (at === undefined) return line;
  return `${line.slice(0, at)}\n${wrapLine(indent + line.slice(at + 1), indent)}`;
}

/** Breaks the long lines of a statement in which no quoted text spans lines. */
export function wrap(statement: string): string {
  return statement.replace(/^( *).*$/gm, (line, margin) => wrapLine(line, `${margin}  `));
}
