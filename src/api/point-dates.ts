// A point's dates, times and durations, as the numbers of days that a model counts them in.
import { isVector, type Point } from '../engine/predict/predictor.js';
import { positionOf } from '../model/column-names.js';
import {
  DAY_SECONDS,
  type DateReading,
  datesOf,
  daysOfText,
  MONTH_DAYS,
  YEAR_DAYS,
} from '../model/dates.js';
import type { Model } from '../model/model.js';

/** An INTERVAL, as a query gives it. */
interface Interval {
  readonly months: number;
  readonly days: number;
  readonly micros: number | bigint;
}

const isInterval = (value: unknown): value is Interval =>
  value instanceof Object && ['months', 'days', 'micros'].every((field) => field in value);

/** Any other value passes unchanged, so a number is taken for days. */
function inDays(value: unknown, feature: string, reading: DateReading): unknown {
  if (typeof value === 'string') return daysOfText(value, feature, reading);
  if (value instanceof Date) return value.getTime() / (1000 * DAY_SECONDS);
  if (!isInterval(value)) return value;
  const months = YEAR_DAYS * Math.trunc(value.months / 12) + MONTH_DAYS * (value.months % 12);
  return months + value.days + Number(value.micros) / (1e6 * DAY_SECONDS);
}

export function createDateReader(model: Model): (point: Point) => Point {
  const dated = datesOf(model).flatMap((reading, f) =>
    reading ? [{ feature: model.features[f], reading }] : [],
  );
  return (point) => {
    if (dated.length === 0 || isVector(point)) return point;
    const row: Record<string, unknown> = { ...point };
    const keys = Object.keys(row);
    for (const { feature, reading } of dated) {
      const key = keys[positionOf(feature, keys)];
      if (key !== undefined) row[key] = inDays(row[key], feature, reading);
    }
    return row;
  };
}
