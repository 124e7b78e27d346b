// Round numbers and dates as SQL literals, each with the value that a column is then compared with.
import { DAY_SECONDS } from '../../model/dates.js';
import type { Threshold } from './condition.js';

/** A step that is finer than the two values' distance gives at most so many thresholds, near the higher. */
const MOST_AT_A_STEP = 2_000;

/** The whole numbers from just below `low` to just above `high`, or the last of them. */
function* wholesAround(low: number, high: number): Generator<number> {
  const last = Math.ceil(high);
  const count = Math.min(last - Math.floor(low), MOST_AT_A_STEP);
  for (let before = count; before >= 0; before--) yield last - before;
}

/** The digits of a decimal literal that DuckDB casts to each type without a second rounding. */
const EXACT_DIGITS = { float: 7, double: 15 };

/** DuckDB casts a plain literal to the column's type, and the column to DOUBLE for one with an exponent. */
function numberThreshold(value: number, type: string): Threshold {
  const text = String(value);
  const most = type === 'FLOAT' ? EXACT_DIGITS.float : EXACT_DIGITS.double;
  if (text.includes('e') || text.replace(/^-?0?|\./g, '').length > most) {
    return { text: value.toExponential(), value };
  }
  if (type === 'FLOAT') return { text, value: Math.fround(value) };
  // A long decimal may come out a last digit short as a double.
  return { text, value: type.startsWith('DECIMAL') ? value - 1e-15 * Math.abs(value) : value };
}

export function* roundNumbers(low: number, high: number, type = 'DOUBLE'): Generator<Threshold> {
  const top = Math.ceil(Math.log10(Math.max(Math.abs(low), Math.abs(high), 1e-300)));
  for (let power = top; power >= top - EXACT_DIGITS.double + 1; power--) {
    for (const step of [10, 5]) {
      const size = step * 10 ** (power - 1);
      for (const n of wholesAround(low / size, high / size)) {
        yield numberThreshold(Number(`${n * step}e${power - 1}`), type);
      }
    }
  }
  yield { text: high.toExponential(), value: high };
}

const DAY_MS = 1000 * DAY_SECONDS;
const MONTH_STEPS = [120, 12, 3, 1];
const SECOND_STEPS = [DAY_SECONDS, 3_600, 900, 60, 1];

/** `literal` writes a moment, given as `2024-03-15` and `08:30:00`. The values are days since 1970. */
export function* roundMoments(
  low: number,
  high: number,
  literal: (day: string, time: string) => string,
  hasTimes: boolean,
): Generator<Threshold> {
  function* at(date: Date): Generator<Threshold> {
    const year = date.getUTCFullYear();
    if (!(year >= 1 && year <= 9999)) return;
    const iso = date.toISOString();
    yield { text: literal(iso.slice(0, 10), iso.slice(11, 19)), value: +date / 1000 / DAY_SECONDS };
  }
  const [first, last] = [low, high].map((days) => {
    const date = new Date(days * DAY_MS);
    return 12 * (date.getUTCFullYear() - 1970) + date.getUTCMonth();
  });
  for (const step of MONTH_STEPS) {
    for (const n of wholesAround(first / step, last / step))
      yield* at(new Date(Date.UTC(1970, n * step)));
  }
  for (const step of SECOND_STEPS.slice(0, hasTimes ? undefined : 1)) {
    const perDay = DAY_SECONDS / step;
    for (const n of wholesAround(low * perDay, high * perDay)) yield* at(new Date(1000 * n * step));
  }
}
