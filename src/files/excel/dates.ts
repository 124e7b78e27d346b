// Excel stores a date, a time or a duration as a serial number of days. Only the cell's number
// format tells it from any other number.
import {
  DuckDBDateValue,
  DuckDBIntervalValue,
  DuckDBTimestampValue,
  DuckDBTimeValue,
} from '@duckdb/node-api';

export type Temporal =
  DuckDBDateValue | DuckDBTimestampValue | DuckDBTimeValue | DuckDBIntervalValue;

export type FormatKind = 'number' | 'date' | 'time' | 'duration';

export const DAY_MS = 86_400_000;

const EPOCH_1900 = Date.UTC(1899, 11, 30);
const EPOCH_1904 = Date.UTC(1904, 0, 1);
/** Excel counts a 29 February 1900 that never was, so the serials below this one are a day short. */
const FALSE_LEAP_DAY = 60;
const YEAR_10000 = Date.UTC(10_000, 0, 1);

/** The formats that a workbook names by number alone (ECMA-376, part 1, 18.8.30). */
export function builtInKind(id: number): FormatKind {
  const within = (first: number, last: number) => first <= id && id <= last;
  if (id === 46 || id === 79) return 'duration';
  if (within(18, 21) || within(32, 33) || within(45, 47)) return 'time';
  return within(14, 22) || within(27, 36) || within(50, 58) || within(71, 81) ? 'date' : 'number';
}

/** What a format code such as `dd/mm/yyyy` or `0.0 "days"` shows. */
export function formatKind(code: string): FormatKind {
  const unquoted = code.toLowerCase().replace(/"[^"]*"|[\\_*]./g, '');
  if (/\[(h+|m+|s+)\]/.test(unquoted)) return 'duration';
  // Brackets hold a colour or a currency, and zeros after the seconds are their fraction.
  const symbols = unquoted.replace(/\[.*?\]|(?<=s)[.,]0+/g, '');
  if (/[0#?]|general|standard/.test(symbols)) return 'number';
  if (/[yd]|mmm/.test(symbols)) return 'date';
  if (/[hs]/.test(symbols)) return 'time';
  return symbols.includes('m') ? 'date' : 'number';
}

const micros = (ms: number) => BigInt(ms) * 1000n;

const dateOrTimestamp = (ms: number) =>
  ms % DAY_MS === 0 ? new DuckDBDateValue(ms / DAY_MS) : new DuckDBTimestampValue(micros(ms));

/** The value of a number under its format, to the millisecond, which is Excel's own precision. */
export function fromSerial(serial: number, kind: FormatKind, is1904: boolean): Temporal | number {
  const ms = Math.round(serial * DAY_MS);
  if (kind === 'number' || Math.abs(ms) >= YEAR_10000 - EPOCH_1900) return serial;
  if (kind === 'time' && ms >= 0 && ms < DAY_MS) return new DuckDBTimeValue(micros(ms));
  // A time such as 24:00 or -1:30 is a duration, not a day around the start of 1900.
  const isDuration = kind === 'duration' || (kind === 'time' && serial < FALSE_LEAP_DAY);
  if (isDuration) return new DuckDBIntervalValue(0, 0, micros(ms));
  if (is1904) return dateOrTimestamp(EPOCH_1904 + ms);
  const isDayShort = serial >= 1 && serial < FALSE_LEAP_DAY;
  return dateOrTimestamp(EPOCH_1900 + ms + (isDayShort ? DAY_MS : 0));
}

/** A strict workbook spells its dates and times in ISO 8601. What cannot be parsed stays text. */
export function fromIso(text: string): Temporal | string {
  const isTime = /^\d\d:/.test(text);
  const ms = Date.parse(`${isTime ? '1970-01-01T' : ''}${text.replace(/Z$/, '')}Z`);
  if (Number.isNaN(ms)) return text;
  return isTime ? new DuckDBTimeValue(micros(ms)) : dateOrTimestamp(ms);
}

/** The serial of an instant in Unix time. Excel has none outside the years 1900 to 9999. */
export function toSerial(ms: number): number | undefined {
  if (ms < Date.UTC(1900, 0, 1) || ms >= YEAR_10000) return undefined;
  const days = (ms - EPOCH_1900) / DAY_MS;
  return days < FALSE_LEAP_DAY + 1 ? days - 1 : days;
}
