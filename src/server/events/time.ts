import { z } from 'zod';
import { mustBe } from '../check.js';

/** A moment, with the offset from UTC that it was written in. */
export interface Time {
  /** ISO 8601 in UTC, to the microsecond. */
  readonly utc: string;
  readonly offsetMinutes: number;
}

const DATE = /(?<date>\d{4}-\d\d-\d\d)/.source;
const CLOCK = /(?<clock>\d\d:\d\d)(?::(?<second>\d\d)(?:[.,](?<fraction>\d+))?)?/.source;
/** A query string turns a bare + into a space. */
const ZONE = /Z|(?<sign>[-+ ])(?<hours>[01]\d|2[0-3])(?::?(?<minutes>[0-5]\d))?/.source;
const ISO_8601 = new RegExp(`^${DATE}(?:[T ]${CLOCK}(?:${ZONE})?)?$`, 'i');

const MINUTE_MS = 60_000;

/** The date and time to the second, or nothing if there is none with a year of four digits. */
function wallClock(milliseconds: number): string | undefined {
  const iso: string | null = new Date(milliseconds).toJSON();
  return iso && /^\d/.test(iso) ? iso.slice(0, 19) : undefined;
}

function parseTime(text: string): Time | undefined {
  const parts = ISO_8601.exec(text)?.groups;
  if (!parts) return undefined;
  const { date, clock = '00:00', second = '00', fraction = '', hours = 0, minutes = 0 } = parts;
  const local = `${date}T${clock}:${second}`;
  const milliseconds = Date.parse(`${local}Z`);
  // Date.parse takes 30 February for a day in March.
  if (wallClock(milliseconds) !== local) return undefined;
  const offsetMinutes = (parts.sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes));
  const utc = wallClock(milliseconds - offsetMinutes * MINUTE_MS);
  if (!utc) return undefined;
  return { utc: `${utc}.${fraction.padEnd(6, '0').slice(0, 6)}Z`, offsetMinutes };
}

const EXPECTED = 'an ISO 8601 time, such as 2024-05-17T09:30:00.000+02:00';

export const timeSchema = z
  .string(mustBe(EXPECTED))
  .describe(EXPECTED)
  .transform((text, context) => {
    const time = parseTime(text);
    if (!time) context.addIssue(`must be ${EXPECTED}`);
    return time ?? z.NEVER;
  });

/** Writes a time as PredictionIO does: in its own offset, and in milliseconds unless it is finer. */
export function formatTime({ utc, offsetMinutes }: Time): string {
  const local = wallClock(Date.parse(utc) + offsetMinutes * MINUTE_MS);
  const fraction = utc.slice(20, 26).replace(/000$/, '');
  const offset = wallClock(Math.abs(offsetMinutes) * MINUTE_MS)?.slice(11, 16);
  const zone = offsetMinutes === 0 ? 'Z' : `${offsetMinutes < 0 ? '-' : '+'}${offset}`;
  return `${local}.${fraction}${zone}`;
}
