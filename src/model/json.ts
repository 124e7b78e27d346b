// JSON as DuckDB reads and writes it.

/** As JSON.stringify, but every double reads back as it was: −0, NaN and infinities too. */
export function toJson(value: unknown): string {
  if (typeof value === 'number') return Object.is(value, -0) ? '-0.0' : String(value);
  if (value instanceof Float64Array) return toJson([...value]);
  if (Array.isArray(value)) return `[${value.map(toJson).join(',')}]`;
  if (typeof value !== 'object' || value === null) return JSON.stringify(value ?? null);
  return objectText(Object.entries(value).map(([key, item]) => [key, toJson(item)]));
}

/** Writes an object whose values are already JSON text. */
export const objectText = (fields: readonly (readonly [key: string, json: string])[]): string =>
  `{${fields.map(([key, json]) => `${JSON.stringify(key)}:${json}`).join(',')}}`;

/** DuckDB writes these words into JSON, which has no such numbers. */
const NOT_FINITE = /("(?:[^"\\]|\\.)*")|-?Infinity|NaN/g;

/** Parses DuckDB's JSON. A number that is not finite becomes the text of its name. */
export const parseJson = (json: string): unknown =>
  JSON.parse(json.replace(NOT_FINITE, (word, text) => text ?? `"${word}"`));

/** DuckDB writes a model's `fitted_at` with a space and no zone. Other values pass unchanged. */
export function withIsoTimestamp(row: unknown): unknown {
  if (Array.isArray(row) && row[0]?.fitted_at) return row.map(withIsoTimestamp);
  if (typeof row !== 'object' || row === null || !('fitted_at' in row)) return row;
  return { ...row, fitted_at: String(row.fitted_at).replace(/^(\S+) ([\d:.]+)$/, '$1T$2Z') };
}
