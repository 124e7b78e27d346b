// Which columns are no measurements, to judge by their names.

const SEPARATOR = '[ _.:#/-]';

/** What `id` follows without a break, as in `customerid`. Any word would take `paid` as well. */
const ENTITIES =
  'account|client|cust|customer|employee|invoice|item|member|movie|order|passenger|patient|' +
  'person|product|record|row|session|store|student|transaction|user|gu|uu';

/** Regular expressions that read the same in JavaScript and in DuckDB. */
export const namePatterns = {
  /** In lower case: `id`, `customer id`, `customerid`, `id_customer`. */
  identifier: `(^|${SEPARATOR}|${ENTITIES})id *$|^id${SEPARATOR}[a-z]{3}`,
  /** As written: `CustomerID`, `customerId`, `idCustomer`. */
  camelCaseIdentifier: '([a-z0-9]ID|[A-Za-z0-9]Id) *$|^(id|Id|ID)[A-Z][a-z]{2}',
  /** In lower case: the index that pandas saves, and the columns that our own functions add. */
  added: '^(unnamed: 0([._]\\d+)?|__index_level_\\d+__|cluster|cluster_distance|coreset_weight)$',
} as const;

const expressions = {
  identifier: new RegExp(namePatterns.identifier),
  camelCaseIdentifier: new RegExp(namePatterns.camelCaseIdentifier),
  added: new RegExp(namePatterns.added),
};

export const isIdentifier = (name: string): boolean =>
  expressions.identifier.test(name.toLowerCase()) || expressions.camelCaseIdentifier.test(name);

/** Whether a column of this name is a feature only when `features` names it. */
export const isLeftOutByName = (name: string): boolean =>
  isIdentifier(name) || expressions.added.test(name.toLowerCase());

/** Finds a name as it is spelled, or else in another case. It gives −1 for none. */
export function positionOf(name: string, names: readonly string[]): number {
  const exact = names.indexOf(name);
  return exact >= 0
    ? exact
    : names.findIndex((other) => other.toLowerCase() === name.toLowerCase());
}
