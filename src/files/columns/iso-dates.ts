import type { Profile } from './profile.js';
import type { Reading } from './reading.js';

const ISO = /^\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d(\.\d+)?)?Z?)?$/;

/** Reads a column as dates, if that is how its cells are written. Any other cell is missing. */
export function isoDateReading(cell: string, profile: Profile): Reading | undefined {
  const found = profile
    .filter(({ shape }) => shape !== 'missing')
    .map(({ example }) => ISO.exec(example.trim()));
  if (found.length === 0 || found.includes(null)) return undefined;
  const type = found.some((parts) => parts?.[1]) ? 'TIMESTAMP' : 'DATE';
  return { kind: 'date', expression: `try_cast(trim(${cell}) AS ${type})`, lossless: false };
}
