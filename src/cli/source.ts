import { existsSync, statSync } from 'node:fs';
import { access } from 'node:fs/promises';
import { isFilePath } from '../files/format.js';
import { fileError } from '../files/system-errors.js';
import { KMeansError } from '../model/errors.js';

const STANDARD_INPUT = '/dev/stdin';

/** The source as the API takes it. Without a database there are no tables, so it must be a file. */
export function sourceOf(argument: string, flags: { db?: string; spark?: string }): string {
  if (argument === '-') return STANDARD_INPUT;
  if (flags.db !== undefined || flags.spark) return argument;
  if (isFilePath(argument)) return /[./\\]/.test(argument) ? argument : `./${argument}`;
  throw new KMeansError(`there is no file ${argument}: for a table, name its database with --db`);
}

export function isPipe(source: string): boolean {
  if (source === STANDARD_INPUT) return true;
  return existsSync(source) && statSync(source).isFIFO();
}

/** Refuses a missing input before the command creates a database for it. */
export const requireFile = (path: string): Promise<void> =>
  access(path).catch((cause) => Promise.reject(fileError('read', path, cause)));
