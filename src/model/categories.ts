// A model holds each category as DuckDB's text of it, and the same value has another text in
// another type: 1 and 1.0, or 2024-01-01 and 2024-01-01 00:00:00. So a value whose own text is not
// among the categories is looked up by two keys in turn. src/sql/steps/categories.ts does the same.

const DATE = '\\d{4}-\\d\\d-\\d\\d';
const ZONE = '(Z|[-+]\\d\\d(:\\d\\d)?)';

/** Regular expressions that read the same in JavaScript and in DuckDB. */
export const valuePatterns = {
  /** A whole number as a numeric type writes it, which 007 is not. */
  plainWhole: '^-?(0|[1-9]\\d*)(\\.0+)?$',
  whole: '^[-+]?\\d+(\\.0+)?$',
  number: '^[-+]?(\\d+(\\.\\d+)?|\\.\\d+)([eE][-+]?\\d+)?$',
  timestamp: `^${DATE}([ T]\\d\\d:\\d\\d:\\d\\d(\\.\\d+)?)?$`,
  zonedTimestamp: `^${DATE}[ T]\\d\\d:\\d\\d:\\d\\d(\\.\\d+)?${ZONE}$`,
  midnight: `^${DATE}([ T]00:00:00(\\.0+)?${ZONE}?)?$`,
  notANumber: '^-?(nan|NaN)$',
  /** The types whose values are text. */
  textType: '^(VARCHAR|ENUM|CHAR)',
} as const;

const matches = (pattern: keyof typeof valuePatterns, text: string) =>
  new RegExp(valuePatterns[pattern]).test(text);

const wholeKey = (text: string) => String(BigInt(text.replace(/\.0+$/, '')));

/** Seconds since 1970, and their fraction. A time without a zone is in UTC. */
function instantKey(text: string): string {
  const [, time = '00:00:00', fraction = '', hours = '+00', minutes = ':00'] =
    /^.{10}(?:.(.{8})(\.\d+)?)?(?:Z|([-+]\d\d)(:\d\d)?)?$/.exec(text) as RegExpExecArray;
  const milliseconds = Date.parse(`${text.slice(0, 10)}T${time}${hours}${minutes}`);
  return Number.isNaN(milliseconds) ? text : `${milliseconds / 1000}s ${Number(`0${fraction}`)}`;
}

/** The key of a whole number, a boolean or a time. It is safe for text: 007 and 1.10 have none. */
function strictKey(text: string): string | undefined {
  if (/^(true|yes)$/i.test(text)) return '1';
  if (/^(false|no)$/i.test(text)) return '0';
  if (matches('plainWhole', text)) return wholeKey(text);
  if (matches('timestamp', text) || matches('zonedTimestamp', text)) return instantKey(text);
  return undefined;
}

/** A FLOAT that was widened to a DOUBLE gets its own digits back: 0.1, not 0.10000000149011612. */
function withFloatDigits(value: number): number {
  for (let digits = 1; digits <= 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return value;
}

/**
 * The key of any number however it is written, of a day's start in whatever time zone, and of the
 * letters that DuckDB reads from a CSV as booleans.
 */
function looseKey(text: string): string | undefined {
  if (/^(true|t|y)$/i.test(text)) return 'true';
  if (/^(false|f|n)$/i.test(text)) return 'false';
  if (matches('midnight', text)) return text.slice(0, 10);
  if (matches('whole', text)) return wholeKey(text);
  if (!matches('number', text)) return undefined;
  const value = Number(text);
  return String(Number.isInteger(value) ? BigInt(value) : withFloatDigits(value));
}

/** Whether another type could write this category another way. */
export const hasValue = (category: string): boolean =>
  (strictKey(category) ?? looseKey(category)) !== undefined;

export const isTextType = (type: string): boolean => matches('textType', type);

/** Whether a value is NaN, which is missing in a categorical column as in any other. */
export const isNotANumber = (text: string, isText: boolean): boolean =>
  !isText && text.length <= 4 && matches('notANumber', text);

/** The first position of each key. */
function positionsBy(categories: readonly string[], keyOf: (text: string) => string | undefined) {
  const positions = new Map<string | undefined, number>();
  categories.forEach((category, position) => {
    const key = keyOf(category);
    if (key !== undefined && !positions.has(key)) positions.set(key, position);
  });
  return (text: string) => (positions.size > 0 ? positions.get(keyOf(text)) : undefined);
}

/** The values that a finder remembers, so that a column of endless new ones takes little memory. */
const REMEMBERED = 10_000;

/**
 * Finds a value's position among a model's categories, given its text and whether its type is text.
 * A value that the model has not seen gets −1, and a missing one NaN.
 */
export function categoryFinder(
  categories: readonly string[],
  isText: boolean,
): (text: string) => number {
  const found = new Map(categories.map((category, position) => [category, position]));
  let lookups: ReturnType<typeof positionsBy>[] | undefined;
  return (text) => {
    const known = found.get(text);
    if (known !== undefined) return known;
    if (isNotANumber(text, isText)) return Number.NaN;
    lookups ??= (isText ? [strictKey] : [strictKey, looseKey]).map((keyOf) =>
      positionsBy(categories, keyOf),
    );
    const position = lookups[0](text) ?? lookups[1]?.(text) ?? -1;
    if (found.size < categories.length + REMEMBERED) found.set(text, position);
    return position;
  };
}
