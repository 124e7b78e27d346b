// A rule on dates that are text has to read them in plain SQL. Each way here gives that SQL, and the days
// that it makes of any text.
import { DAY_SECONDS, type DateOrder, daysOfDate } from '../../model/dates.js';

export interface TextDates {
  sql(column: string): string;
  literal(day: string): string;
  days(text: string): number;
}

const isoOf = (days: number) => new Date(1000 * DAY_SECONDS * days).toISOString().slice(0, 10);

const [FIRST_DAY, LAST_DAY] = ['0001-01-01', '9999-12-31'].map((day) => daysOfDate(day));

/** ISO dates are compared as text. Any other text counts as the last day that it sorts after. */
const asText: TextDates = {
  sql: (column) => column,
  literal: (day) => `'${day}'`,
  days(text) {
    const own = /^\d{4}-\d\d-\d\d/.test(text) ? daysOfDate(text.slice(0, 10)) : Number.NaN;
    if (own >= FIRST_DAY) return own;
    let [low, high] = [FIRST_DAY - 1, LAST_DAY];
    while (low < high) {
      const middle = Math.ceil((low + high) / 2);
      [low, high] = text >= isoOf(middle) ? [middle, high] : [low, middle - 1];
    }
    return low;
  },
};

const MONTH_NAMES =
  'january february march april may june july august september october november december'.split(
    ' ',
  );

/** What `strptime` takes for each specifier. */
const PARTS: Record<string, string> = {
  d: '(?<d>\\d\\d?)',
  m: '(?<m>\\d\\d?)',
  Y: '(?<Y>\\d{2,4})',
  y: '(?<y>\\d\\d?)',
  B: `(?<m>${MONTH_NAMES.join('|')})`,
  b: `(?<m>${MONTH_NAMES.map((name) => name.slice(0, 3)).join('|')})`,
};

const DATE_PARTS = /^ *([a-z]+|\d+)([-/., ]+)([a-z]+|\d+)([-/., ]+)(\d+)(.*)$/is;

/** The way to read dates that are written as this one is. A time of day after the date is ignored. */
export function textDatesLike(example: string, order?: DateOrder): TextDates {
  const [, a, first, b, second, c, rest] = DATE_PARTS.exec(example) ?? [];
  if (!a || /^\d{4}-\d\d-\d\d/.test(example)) return asText;
  const isName = (part: string) => /^\D/.test(part);
  const year = c.length === 4 ? 'Y' : 'y';
  const isMonthFirst = isName(a) || (!isName(b) && order === 'mdy');
  const letters = /^\d{4}$/.test(a)
    ? ['Y', 'm', 'd']
    : isMonthFirst
      ? ['m', 'd', year]
      : ['d', 'm', year];
  const name = [a, b].find(isName);
  const specifiers = letters.map((one) =>
    one === 'm' && name ? (name.length > 3 ? 'B' : 'b') : one,
  );
  const joined = (parts: string[], gap: (text: string) => string) =>
    parts[0] + gap(first) + parts[1] + gap(second) + parts[2];
  const format = joined(
    specifiers.map((one) => `%${one}`),
    String,
  );
  const gapPattern = (gap: string) => gap.replaceAll('.', '\\.').replace(/ +/g, '\\s+');
  const pattern = new RegExp(
    `^\\s*${joined(
      specifiers.map((one) => PARTS[one]),
      gapPattern,
    )}\\s*$`,
    'i',
  );
  const dayPart = rest.trim() ? '^ *\\w+\\W+\\w+\\W+\\d+' : undefined;
  const dayExpression = new RegExp(dayPart ?? '.*', 's');
  return {
    sql: (column) =>
      `try_strptime(${dayPart ? `regexp_extract(${column}, '${dayPart}')` : column}, '${format}')`,
    literal: (day) => `DATE '${day}'`,
    days(text) {
      const { d, m, Y, y } = pattern.exec(dayExpression.exec(text)?.[0] ?? '')?.groups ?? {};
      return d
        ? daysOfDate(`${d}/${m}/${Y?.padStart(4, '0') ?? y.padStart(2, '0')}`, 'dmy')
        : Number.NaN;
    },
  };
}
