const QUOTED_OR_COMMENT = /'[^']*'|"[^"]*"|\$(\w*)\$[\s\S]*?\$\1\$|--.*|\/\*[\s\S]*?\*\//g;

/** Whether the text ends with a semicolon that no quote or comment holds. */
export function isComplete(text: string): boolean {
  const bare = text.replace(QUOTED_OR_COMMENT, ' ');
  return /;\s*$/.test(bare) && !/['"]|\/\*|\$[a-z_]*\$/i.test(bare);
}

/** Whether the text is only comments and semicolons, which the driver refuses. */
export const isEmpty = (text: string): boolean =>
  /^[\s;]*$/.test(text.replace(QUOTED_OR_COMMENT, (found) => (/^[-/]/.test(found) ? '' : found)));
