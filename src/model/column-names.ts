// Which columns are no measurements, to judge by their names.

const SEPARATOR = '[ _.:#/-]';

/** What `id` follows without a break, as in `customerid`. Any word would take `paid` as well. */
const ENTITIES =
  'account|client|cust|customer|employee|invoice|item|member|movie|order|passenger|patient|' +
  'person|product|record|row|session|store|student|transaction|user|gu|uu';

/** What else is numbered, as in `CLIENTNUM`. After any other word, `num` is as often a count. */
const NUMBERED = `${ENTITIES}|acct|card|case|line|policy|ref|seq|serial|ticket`;

/** Regular expressions that read the same in JavaScript and in DuckDB. */
export const namePatterns = {
  /** In lower case: `id`, `customer id`, `customerid`, `id#`, `id_customer`. */
  identifier: `(^|${SEPARATOR}|${ENTITIES})id *#? *$|^id${SEPARATOR}[a-z]{3}`,
  /** As written: `CustomerID`, `customerId`, `idCustomer`. */
  camelCaseIdentifier: '([a-z0-9]ID|[A-Za-z0-9]Id) *#? *$|^(id|Id|ID)[A-Z][a-z]{2}',
  /** In lower case: the index that pandas or R saves, and the columns that our own functions add. */
  added:
    '^(unnamed: 0([._]\\d+)?|__index_level_\\d+__|row[._]?names?|cluster|cluster_distance|coreset_weight)$',
  /** In lower case: names that a measurement may have too, so that the column's values decide. */
  label:
    `^(index|idx|level_\\d+|row|obs|serial|phone|s[lr]?no)$|(number|code|#)$|(^|${SEPARATOR})(no|nr|nbr|key)\\.?$|` +
    `(${NUMBERED})${SEPARATOR}?(num|no|nr|nbr|key|index)$`,
} as const;

const expressions = {
  identifier: new RegExp(namePatterns.identifier),
  camelCaseIdentifier: new RegExp(namePatterns.camelCaseIdentifier),
  added: new RegExp(namePatterns.added),
  label: new RegExp(namePatterns.label),
};

export const isIdentifier = (name: string): boolean =>
  expressions.identifier.test(name.toLowerCase()) || expressions.camelCaseIdentifier.test(name);

/** Whether a column of this name is a feature only when `features` names it. */
export const isLeftOutByName = (name: string): boolean =>
  isIdentifier(name) || expressions.added.test(name.toLowerCase());

/** Whether a column of this name labels the rows if it holds distinct whole numbers. */
export const isNamedAsLabel = (name: string): boolean => expressions.label.test(name.toLowerCase());

/** Finds a name as it is spelled, or else in another case. It gives −1 for none. */
export function positionOf(name: string, names: readonly string[]): number {
  const exact = names.indexOf(name);
  return exact >= 0
    ? exact
    : names.findIndex((other) => other.toLowerCase() === name.toLowerCase());
}

/** In a list of columns, `*` stands for any characters and `?` for any one. */
export const isPattern = (name: string): boolean => /[*?]/.test(name);

/** A regular expression for names in lower case, which reads the same in JavaScript and in DuckDB. */
export const patternExpression = (pattern: string): string =>
  pattern
    .toLowerCase()
    .replace(/[\\^$.+()[\]{}|]/g, '\\$&')
    .replaceAll('?', '.')
    .replaceAll('*', '.*');

export const matchesPattern = (name: string, pattern: string): boolean =>
  new RegExp(`^${patternExpression(pattern)}$`, 'su').test(name.toLowerCase());

/**
 * Replaces each pattern by the `names` that it matches. One that is itself among them stays, and so
 * does one that matches none, for the caller to refuse as it would any unknown name.
 */
export const expandPatterns = (wanted: readonly string[], names: readonly string[]): string[] =>
  wanted.flatMap((pattern) => {
    if (!isPattern(pattern) || positionOf(pattern, names) >= 0) return pattern;
    const matched = names.filter((name) => matchesPattern(name, pattern));
    return matched.length > 0 ? matched : pattern;
  });
