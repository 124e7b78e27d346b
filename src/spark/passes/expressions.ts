// Builds the literals, names and small expressions of Spark SQL. All quoting is done here.

export const identifier = (name: string): string => `\`${name.replaceAll('`', '``')}\``;

/** Text is written in hex, since the meaning of a backslash depends on the cluster's settings. */
export const text = (value: string): string => `string(X'${Buffer.from(value).toString('hex')}')`;

export const double = (value: number): string =>
  Number.isFinite(value) ? `(${value}D)` : `double('${value}')`;

export const NAN = double(Number.NaN);

type Values = Iterable<number>;

const json = (values: Values) =>
  `[${Array.from(values, (value) => (Number.isFinite(value) ? value : `"${value}"`))}]`;

/** An array is written as JSON, which Spark plans much faster than a literal for each value. */
export const doubles = (values: Values): string => `from_json('${json(values)}', 'ARRAY<DOUBLE>')`;

export const matrix = (rows: readonly Values[]): string =>
  `from_json('[${rows.map(json)}]', 'ARRAY<ARRAY<DOUBLE>>')`;

/** Σ term(i) for i below `length`, added in the order of a plain loop. */
export const sumOver = (length: number, term: (i: string) => string): string =>
  `aggregate(sequence(0, ${length - 1}), 0D, (total, i) -> total + (${term('i')}))`;

/**
 * Adds a column to `query`. Spark's optimizer would copy a plain expression into every filter and
 * lambda that uses it. Wrapped in `explode`, it is computed once for each row.
 */
export const withColumn = (query: string, name: string, value: string): string =>
  `SELECT *, explode(array(${value})) AS ${name}
   FROM (${query})`;
