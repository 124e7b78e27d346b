// Values of a model's dimensions, as the source would write them.
import { DAY_SECONDS, type DateKind, datesOf } from './dates.js';
import type { Model } from './model.js';

const twoDigits = (value: number) => String(Math.floor(value)).padStart(2, '0');

const clockText = (seconds: number) =>
  [seconds / 3600, (seconds / 60) % 60, seconds % 60].map(twoDigits).join(':');

function durationText(days: number): string {
  const seconds = Math.round(Math.abs(days) * DAY_SECONDS);
  const [sign, whole] = [days < 0 && seconds > 0 ? '-' : '', Math.floor(seconds / DAY_SECONDS)];
  const clock = sign + clockText(seconds % DAY_SECONDS);
  if (whole === 0) return clock;
  const counted = `${sign}${whole} ${whole === 1 ? 'day' : 'days'}`;
  return seconds % DAY_SECONDS === 0 ? counted : `${counted} ${clock}`;
}

/** A date that JavaScript cannot hold stays a number of days. */
const isoParts = (seconds: number): string[] | undefined =>
  new Date(1000 * seconds).toJSON()?.slice(0, -'.000Z'.length).split('T');

const writers: Record<DateKind, (days: number) => string | undefined> = {
  date: (days) => isoParts(Math.round(days) * DAY_SECONDS)?.[0],
  timestamp: (days) => isoParts(Math.round(days * DAY_SECONDS))?.join(' '),
  time: (days) => (days < 0 ? undefined : clockText(Math.round(days * DAY_SECONDS))),
  duration: durationText,
};

/**
 * A value of a feature, as `kmeans_centers` or `kmeans_profile` gives it, in the source's terms: text
 * such as `2024-03-15`, `08:30:00` or `3 days` if it counts days, and otherwise the number. The one
 * dimension of such a feature has its name, so any dimension's name may be given.
 */
export function inSourceTerms(
  model: Pick<Model, 'features' | 'options'>,
  feature: string,
  value: number,
): string | number {
  const date = datesOf(model)[model.features.indexOf(feature)];
  return (date && Number.isFinite(value) ? writers[date.kind](value) : undefined) ?? value;
}
