// A date, a time or a duration is a feature as a number of days: since 1970 in UTC, since midnight,
// or in all. src/sql/steps/dates.ts does the same in SQL.
import { KMeansError } from './errors.js';
import { format } from './messages.js';
import type { Model } from './model.js';
import { optionText, parseList } from './option-text.js';

export type DateKind = 'date' | 'timestamp' | 'time' | 'duration';

/** How to read a date whose three numbers end in the year. Under 'ymd', there is no such date. */
export type DateOrder = 'ymd' | 'dmy' | 'mdy';

export interface DateReading {
  readonly kind: DateKind;
  /** Given if the fit read the column from text. Text that is no date is then a missing value. */
  readonly order?: DateOrder;
}

/** One for each numeric feature. */
export type DateReadings = readonly (DateReading | undefined)[];

export const DATE_TYPES: ReadonlyMap<string, DateKind> = new Map([
  ['DATE', 'date'],
  ['TIMESTAMP', 'timestamp'],
  ['TIMESTAMP_S', 'timestamp'],
  ['TIMESTAMP_MS', 'timestamp'],
  ['TIMESTAMP_NS', 'timestamp'],
  ['TIMESTAMP WITH TIME ZONE', 'timestamp'],
  ['TIME', 'time'],
  ['TIME_NS', 'time'],
  ['TIME WITH TIME ZONE', 'time'],
  ['INTERVAL', 'duration'],
]);

export const DAY_SECONDS = 86_400;

/** As DuckDB's `epoch` counts an interval. */
export const YEAR_DAYS = 365.25;
export const MONTH_DAYS = 30;

/** As in `strptime`, a year of two digits from this one on is in the 1900s. */
export const FIRST_SHORT_YEAR = '69';

export const MONTHS = 'jan feb mar apr may jun jul aug sep oct nov dec'.split(' ');

const MONTH = `(?:${MONTHS.join('|')})[a-z]*`;
const CLOCK = ':(\\d\\d)(?::(\\d\\d(?:\\.\\d+)?))?';
const ZONE = '(?:z|utc|([-+]\\d\\d):?(\\d\\d)?)?';

/** Regular expressions for text in lower case, which read the same in JavaScript and in DuckDB. */
export const datePatterns = {
  /** Three parts, then hours, minutes, seconds, am or pm, and the zone's hours and minutes. */
  date:
    `^ *(\\d{1,4}|${MONTH})[-/., ]+(\\d\\d?|${MONTH})[-/., ]+(\\d{1,4})` +
    `(?:[t, ]+(\\d\\d?)${CLOCK} ?([ap]m)? ?${ZONE})? *$`,
  /** Years, months, days, a sign, hours, minutes and seconds, as DuckDB writes an interval or a time. */
  duration:
    '^ *(?:(-?\\d+) years? ?)?(?:(-?\\d+) months? ?)?(?:(-?\\d+) days? ?)?' +
    `(?:(-?)(\\d+)${CLOCK})? *$`,
  blank: '^ *(-?infinity)? *$',
} as const;

const [DATE, DURATION, BLANK] = Object.values(datePatterns).map((pattern) => new RegExp(pattern));

export const NOT_A_DATE = `column "{}" holds '{}', where the model needs a {}: cast it, or write it as DuckDB does`;

export const isDuration = (kind: DateKind): boolean => kind === 'time' || kind === 'duration';

const isName = (part: string) => part >= 'a';

/** NaN if the calendar has no such day. */
function dayNumber(year: string, month: string, day: string): number {
  const century = year.length === 2 ? (year < FIRST_SHORT_YEAR ? '20' : '19') : '';
  if ((century + year).length !== 4 || day.length > 2) return Number.NaN;
  const index = isName(month) ? MONTHS.indexOf(month.slice(0, 3)) : Number(month) - 1;
  const date = new Date(0);
  const time = date.setUTCFullYear(Number(century + year), index, Number(day));
  return date.getUTCMonth() === index ? time / (1000 * DAY_SECONDS) : Number.NaN;
}

/** The days since 1970, or NaN. A year that comes first, or a month's name, overrules the `order`. */
export function daysOfDate(text: string, order?: DateOrder): number {
  const parts = DATE.exec(text.toLowerCase());
  if (!parts) return Number.NaN;
  const [, a, b, c, hours = 0, minutes = 0, seconds = 0, half, zone = '0', zoneMinutes = 0] = parts;
  let day = Number.NaN;
  if (!isName(a) && a.length === 4) day = dayNumber(a, b, c);
  else if (isName(a) || (!isName(b) && order === 'mdy')) day = dayNumber(c, a, b);
  else if (isName(b) || order === 'dmy') day = dayNumber(c, b, a);
  const hour = half ? (+hours % 12) + (half === 'pm' ? 12 : 0) : +hours;
  const offset = 60 * +zone + (zone[0] === '-' ? -zoneMinutes : +zoneMinutes);
  return day + (60 * (60 * hour + +minutes - offset) + +seconds) / DAY_SECONDS;
}

/** The days of a duration, or since midnight, or NaN. */
export function daysOfDuration(text: string): number {
  const parts = text.trim() && DURATION.exec(text.toLowerCase());
  if (!parts) return Number.NaN;
  const [, years = 0, months = 0, days = 0, sign, hours = 0, minutes = 0, seconds = 0] = parts;
  const clock = (60 * (60 * +hours + +minutes) + +seconds) / DAY_SECONDS;
  return YEAR_DAYS * +years + MONTH_DAYS * +months + +days + (sign ? -clock : clock);
}

/** The days of a feature's value as text, or NaN if it is missing. */
export function daysOfText(text: string, feature: string, { kind, order }: DateReading): number {
  const days = isDuration(kind) ? daysOfDuration(text) : daysOfDate(text, order);
  if (!Number.isNaN(days) || order || BLANK.test(text.toLowerCase())) return days;
  throw new KMeansError(format(NOT_A_DATE, feature, text, kind));
}

/** The keys in a model's `options`. Each is a list with an entry for each numeric feature. */
export const DATE_KEYS = { kinds: 'date_kinds', orders: 'date_orders' } as const;

export function recordedDates(dates: DateReadings = []): Record<string, string> {
  const lists = [
    [DATE_KEYS.kinds, dates.map((date) => date?.kind ?? null)],
    [DATE_KEYS.orders, dates.map((date) => date?.order ?? null)],
  ] as const;
  const used = lists.filter(([, list]) => list.some(Boolean));
  return Object.fromEntries(used.map(([key, list]) => [key, optionText(list)]));
}

export function datesOf({ options }: Pick<Model, 'options'>): DateReadings {
  const orders = parseList(options[DATE_KEYS.orders]);
  return parseList(options[DATE_KEYS.kinds]).map((kind, f) =>
    kind ? ({ kind, order: orders[f] ?? undefined } as DateReading) : undefined,
  );
}
