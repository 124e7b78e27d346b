// A model holds each category as DuckDB's text of it, and the same value has another text in
// another type: 1 and 1.0, or 2024-01-01 and 2024-01-01 00:00:00. So a value whose own text is not
// among the categories is looked up by two keys in turn, and last as a date in another order.
// src/sql/steps/categories.ts does the same.
import { KMeansError } from './errors.js';
import { format } from './messages.js';

const DATE = '\\d{4}-\\d\\d-\\d\\d';
const ZONE = '(Z|[-+]\\d\\d(:?\\d\\d)?)';
const TIME = '\\d\\d?:\\d\\d(?::\\d\\d(?:\\.\\d+)?)?';

/** Regular expressions that read the same in JavaScript and in DuckDB. */
export const valuePatterns = {
  /** A whole number as a numeric type writes it, which 007 is not. */
  plainWhole: '^-?(0|[1-9]\\d*)(\\.0+)?$',
  whole: '^[-+]?\\d+(\\.0+)?$',
  number: '^[-+]?(\\d+(\\.\\d+)?|\\.\\d+)([eE][-+]?\\d+)?$',
  time: `^${TIME}$`,
  timestamp: `^${DATE}([ T]${TIME})?$`,
  zonedTimestamp: `^${DATE}[ T]${TIME}${ZONE}$`,
  /** A date's three numbers in any order, as DuckDB reads them from a CSV, and any time of day. */
  anyDate: `^(\\d{1,4})[-/. ](\\d\\d?)[-/. ](\\d{1,4})(?:[ T](${TIME})(?: ([AaPp])[Mm])?)?$`,
  midnight: `^${DATE}([ T]00:00:00(\\.0+)?${ZONE}?)?$`,
  notANumber: '^-?(nan|NaN)$',
  /** The types whose values are text. */
  textType: '^(VARCHAR|ENUM|CHAR)',
} as const;

const matches = (pattern: keyof typeof valuePatterns, text: string) =>
  new RegExp(valuePatterns[pattern]).test(text);

const wholeKey = (text: string) => String(BigInt(text.replace(/\.0+$/, '')));

/** The seconds since midnight of a text such as 8:30 or 08:30:15.5. */
function secondsOf(time = '0:00'): number {
  const [hours, minutes, seconds = 0] = time.split(':').map(Number);
  return 3600 * hours + 60 * minutes + seconds;
}

/** Seconds since 1970, and their fraction. A time without a zone is in UTC. */
function instantKey(text: string): string {
  const [, time, fraction = '', hours = '+00', minutes = '00'] =
    /^.{10}(?:.([\d:]+)(\.\d+)?)?(?:Z|([-+]\d\d):?(\d\d)?)?$/.exec(text) as RegExpExecArray;
  const seconds =
    Date.parse(`${text.slice(0, 10)}T00:00${hours}:${minutes}`) / 1000 + secondsOf(time);
  return Number.isNaN(seconds) ? text : `${seconds}s ${Number(`0${fraction}`)}`;
}

/** The key of a whole number, a boolean or a time. It is safe for text: 007 and 1.10 have none. */
function strictKey(text: string): string | undefined {
  if (/^(true|yes)$/i.test(text)) return '1';
  if (/^(false|no)$/i.test(text)) return '0';
  if (matches('plainWhole', text)) return wholeKey(text);
  if (matches('timestamp', text) || matches('zonedTimestamp', text)) return instantKey(text);
  if (matches('time', text) && secondsOf(text) <= secondsOf('24:00'))
    return `at ${secondsOf(text)}`;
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

/**
 * DuckDB reads 03/04/2024 from a CSV as a date, and its text is then 2024-04-03 or 2024-03-04, as the
 * file's other rows suggest. So an ISO date has a key for each way that it may have been written,
 * and any other date has the one key of how it is written.
 */
function dateKeys(text: string): string[] {
  const found = new RegExp(valuePatterns.anyDate).exec(text);
  if (!found) return [];
  const [a, b, c] = found.slice(1, 4).map(Number);
  const [time, half] = found.slice(4);
  const noon = secondsOf('12:00');
  const seconds = half ? (secondsOf(time) % noon) + (/p/i.test(half) ? noon : 0) : secondsOf(time);
  const orders = matches('timestamp', text)
    ? [a, a % 100].flatMap((year) => [
        [year, b, c],
        [c, b, year],
        [b, c, year],
      ])
    : [[a, b, c]];
  return orders.map((numbers) => [...numbers, seconds].join());
}

export const AMBIGUOUS_DATE =
  "the value {} could be the model's category '{}' or '{}', since DuckDB guesses the order of a date in a CSV. Give the column the type that it had in the fit, as with the option types of read_csv";

/** Finds the category that is the same date, where just one of the two is written as ISO. */
function dateFinder(categories: readonly string[]): (text: string) => number | undefined {
  const positions = new Map<string, number[]>();
  categories.forEach((category, position) => {
    const isIso = matches('timestamp', category);
    for (const key of dateKeys(category).map((date) => `${isIso} ${date}`)) {
      if (!positions.get(key)?.push(position)) positions.set(key, [position]);
    }
  });
  return (text) => {
    if (positions.size === 0) return undefined;
    const isOtherIso = !matches('timestamp', text);
    const found = dateKeys(text).flatMap((date) => positions.get(`${isOtherIso} ${date}`) ?? []);
    const [first, second] = [...new Set(found)].sort((a, b) => a - b);
    if (second === undefined) return first;
    throw new KMeansError(format(AMBIGUOUS_DATE, text, categories[first], categories[second]));
  };
}

/** Whether another type could write this category another way. */
export const hasValue = (category: string): boolean =>
  (strictKey(category) ?? looseKey(category) ?? dateKeys(category)[0]) !== undefined;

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
    lookups ??= [
      positionsBy(categories, strictKey),
      ...(isText ? [] : [positionsBy(categories, looseKey)]),
      dateFinder(categories),
    ];
    const position =
      lookups.reduce<number | undefined>((at, find) => at ?? find(text), undefined) ?? -1;
    if (found.size < categories.length + REMEMBERED) found.set(text, position);
    return position;
  };
}
