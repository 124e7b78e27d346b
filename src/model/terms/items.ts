// A list or a map reaches both tiers as the text that DuckDB casts it to, such as [milk, 'rye, dark']
// or {milk=2.0}. That is also how a CSV file holds one.

/** Each item of a list with a count of 1, or each key of a map with its value. A NULL value is NaN. */
export type Items = readonly (readonly [term: string, value: number])[];

const QUOTED = `'(?:[^'\\\\]|\\\\.)*'|"(?:[^"\\\\]|\\\\.)*"`;
const piece = (stops: string) => `\\s*(${QUOTED}|[^${stops}'"]*?)\\s*`;
const ITEM = new RegExp(`${piece(',')}(?:,|$)`.replaceAll('\\s', '[ \\t-\\r]'), 'sy');
const PAIR = new RegExp(`${piece('=')}=${piece(',')}(?:,|$)`.replaceAll('\\s', '[ \\t-\\r]'), 'sy');

const unquoted = (text: string) =>
  /^['"]/.test(text) ? text.slice(1, -1).replace(/\\(.)/gs, '$1') : text;

const isNull = (text: string) => text.length === 4 && text.toUpperCase() === 'NULL';

/** The value of a map's entry, or undefined if it is no number. */
function numberIn(text: string): number | undefined {
  const value = Number(text.replace(/inf$/, 'Infinity'));
  return Number.isNaN(value) && !/^(null|-?nan)$/i.test(text) ? undefined : value;
}

/** The items in such a text, or undefined if it is neither a list nor a map of numbers. */
export function parseItems(printed: string): Items | undefined {
  const text = printed.trim();
  const pattern = { '[]': ITEM, '{}': PAIR }[text[0] + text.at(-1)];
  if (!pattern) return undefined;
  const inside = text.slice(1, -1);
  const items: [string, number][] = [];
  for (pattern.lastIndex = 0; pattern.lastIndex < inside.length; ) {
    const [, term, value] = pattern.exec(inside) ?? [];
    const count = value === undefined ? 1 : numberIn(value);
    if (term === undefined || count === undefined) return undefined;
    if (!isNull(term)) items.push([unquoted(term), count]);
  }
  return items;
}
