// All quoting for Spark SQL.

export const identifier = (name: string): string => `\`${name.replaceAll('`', '``')}\``;

/** As bytes, since the meaning of a backslash in a string depends on the cluster's settings. */
export const text = (value: string): string => `string(X'${Buffer.from(value).toString('hex')}')`;

export const double = (value: number): string =>
  Number.isFinite(value) ? `(${value}D)` : `double('${value}')`;

export const NAN = double(Number.NaN);

type Values = Iterable<number>;

const json = (values: Values) =>
  `[${Array.from(values, (value) => (Number.isFinite(value) ? value : `"${value}"`))}]`;

/** One string, which Spark folds to a constant far sooner than it plans a literal for each value. */
export const doubles = (values: Values): string => `from_json('${json(values)}', 'ARRAY<DOUBLE>')`;

export const matrix = (rows: readonly Values[]): string =>
  `from_json('[${rows.map(json)}]', 'ARRAY<ARRAY<DOUBLE>>')`;

/** Σ term(i) for i below `length`, added in the order of a plain loop. */
export const sumOver = (length: number, term: (i: string) => string): string =>
  `aggregate(sequence(0, ${length - 1}), 0D, (total, i) -> total + (${term('i')}))`;

/**
 * `query` with one more column. The optimizer would copy a plain expression into each filter and
 * lambda that uses it; a generator's is computed once for each row.
 */
export const withColumn = (query: string, name: string, value: string): string =>
  `SELECT *, explode(array(${value})) AS ${name}
   FROM (${query})`;
