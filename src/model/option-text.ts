// How a model's `options` hold a value as text. Lists and maps look like JSON, but escape only
// quotes and backslashes, so that SQL reads a list back with a cast.

type Item = string | null;

const quoted = (item: Item) => (item === null ? 'NULL' : `"${item.replace(/["\\]/g, '\\$&')}"`);

export const quotedSql = (item: string): string =>
  `'"' || replace(replace(${item}, '\\', '\\\\'), '"', '\\"') || '"'`;

export function optionText(value: unknown): string {
  if (Array.isArray(value))
    return `[${value.map((item) => (typeof item === 'number' ? item : quoted(item))).join(', ')}]`;
  if (typeof value !== 'object' || value === null) return String(value);
  const entries = Object.entries(value).map(([name, number]) => `${quoted(name)}: ${number}`);
  return `{${entries.join(', ')}}`;
}

const ITEM = /"((?:[^"\\]|\\.)*)"(?:: ([^,}]+))?|NULL/gs;

const unquoted = (text: string) => text.replace(/\\(.)/gs, '$1');

export const parseList = (text = ''): Item[] =>
  Array.from(text.matchAll(ITEM), ([, item]) => (item === undefined ? null : unquoted(item)));

export const parseNames = (text?: string): string[] => parseList(text) as string[];

export const parseWeights = (text: string): Record<string, number> =>
  Object.fromEntries(Array.from(text.matchAll(ITEM), ([, name, w]) => [unquoted(name), Number(w)]));
