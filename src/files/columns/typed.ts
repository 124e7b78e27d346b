import { quotedIdentifier } from '@duckdb/node-api';
import type { SourceColumn } from '../../model/features.js';
import type { ReadOptions } from '../options.js';
import type { Scratch } from '../scratch.js';
import { fileMark, type MarkChoice } from './decimal-mark.js';
import { isoDateReading } from './iso-dates.js';
import { isUnnamed } from './names.js';
import { loadPlainNumbers } from './plain-numbers.js';
import { countCells, type Profile, profileColumns, withShape } from './profile.js';
import { chooseReading, type Reading } from './reading.js';
import { roleOf } from './role.js';
import type { DecimalMark } from './spelling.js';
import { warnOfTotals } from './totals.js';

/** Two relations with the same rows in the same order: the values, and the cells as saved. */
export interface TypedTable {
  readonly relation: string;
  readonly cells: string;
  /** The text columns that were given another type, and lost nothing but their spelling. */
  readonly converted: readonly string[];
  readonly warnings: readonly string[];
}

const SAMPLE_ROWS = 2000;
const SAMPLE_CELLS = 50_000;

const textNames = (columns: SourceColumn[]) =>
  columns.filter(({ type }) => type === 'VARCHAR').map(({ name }) => name);

/** A prepared fit reads dates from text itself. */
const isPrepared = ({ prepare }: ReadOptions) => prepare?.toLowerCase() === 'auto';

function sampleProfiles(scratch: Scratch, cells: string, names: string[]) {
  const rows = Math.min(SAMPLE_ROWS, Math.ceil(SAMPLE_CELLS / names.length));
  return profileColumns(scratch, `(FROM ${cells} LIMIT ${rows})`, names);
}

const givenMark = ({ decimal }: ReadOptions, guess: DecimalMark = '.'): MarkChoice =>
  decimal ? { mark: decimal, basis: 'option' } : { mark: guess, basis: 'guess' };

/** Profiles every cell, except in the columns that a random sample shows to hold words. */
async function fullProfiles(scratch: Scratch, table: string, names: string[]) {
  const sample = `(FROM ${table} USING SAMPLE ${SAMPLE_ROWS} ROWS (reservoir, 1))`;
  const profiles = await profileColumns(scratch, sample, names);
  const isWords = (profile: Profile) =>
    countCells(withShape(profile, 'text')) > Math.max(100, 0.95 * countCells(profile));
  const doubtful = [...profiles].filter(([, profile]) => !isWords(profile)).map(([name]) => name);
  return new Map([...profiles, ...(await profileColumns(scratch, table, doubtful))]);
}

function readingsOf(
  profiles: Map<string, Profile>,
  options: ReadOptions,
  fallback: MarkChoice,
): [string, Reading][] {
  const mark = fileMark(profiles.values(), fallback);
  return [...profiles].map(([name, profile]) => {
    const [cell, role] = [quotedIdentifier(name), roleOf(name, options)];
    const dates = role === 'number' && !isPrepared(options) && isoDateReading(cell, profile);
    return [name, dates || chooseReading(cell, profile, role, mark)];
  });
}

async function applyReadings(
  scratch: Scratch,
  from: string,
  readings: Map<string, Reading>,
  options: ReadOptions,
): Promise<Omit<TypedTable, 'cells'>> {
  const names = (await scratch.columns(from)).map(({ name }) => name);
  const isFiller = (name: string) => isUnnamed(name) && readings.get(name)?.kind === 'empty';
  const kept = names.filter((name, i) => i === 0 || !isFiller(name));
  const values = kept.map((name) => {
    const column = quotedIdentifier(name);
    return `${readings.get(name)?.expression ?? column} AS ${column}`;
  });
  return {
    relation: await scratch.create('VIEW', `SELECT ${values.join(', ')} FROM ${from}`),
    converted: kept.filter((name) => readings.get(name)?.lossless),
    warnings: kept.flatMap((name) => {
      const warning = roleOf(name, options) !== 'other' && readings.get(name)?.warning;
      // Under `prepare := 'auto'`, text may well be a feature, and the fit says why if it is not.
      const isLeftToFit =
        isPrepared(options) && ['text', 'empty'].includes(readings.get(name)?.kind ?? '');
      return warning && !isLeftToFit ? `column "${name}" ${warning}` : [];
    }),
  };
}

/** For a format that people type into: any column of text may turn out to hold numbers. */
export async function inferTypes(
  scratch: Scratch,
  cells: string,
  options: ReadOptions,
  guess?: DecimalMark,
): Promise<TypedTable> {
  const names = textNames(await scratch.columns(cells));
  const samples = await sampleProfiles(scratch, cells, names);
  const mark = fileMark(samples.values(), givenMark(options, guess));
  const { table, readings } = await loadPlainNumbers(scratch, cells, samples, mark);
  const rest = names.filter((name) => !readings.has(name));
  const profiles = await fullProfiles(scratch, table, rest);
  const all = new Map([...readings, ...readingsOf(profiles, options, mark)]);
  const typed = await applyReadings(scratch, table, all, options);
  const totals = await warnOfTotals(scratch, typed.relation);
  return { ...typed, cells, warnings: [...typed.warnings, ...totals] };
}

/** For a format that declares its types: text is read as numbers only when asked for by name. */
export async function keepTypes(
  scratch: Scratch,
  cells: string,
  options: ReadOptions,
): Promise<TypedTable> {
  const names = textNames(await scratch.columns(cells));
  const mark = givenMark(options);
  const asked = names.filter((name) => roleOf(name, options) === 'number');
  const readings = new Map(readingsOf(await profileColumns(scratch, cells, asked), options, mark));

  const candidates = names.filter((name) => roleOf(name, options) === 'candidate');
  for (const [name, sample] of await sampleProfiles(scratch, cells, candidates)) {
    const expression = quotedIdentifier(name);
    const { kind } = chooseReading(expression, sample, 'candidate', mark);
    if (kind !== 'number' && kind !== 'vector') continue;
    const warning = 'is left out: its numbers are stored as text. To use it, name it in features';
    readings.set(name, { kind: 'text', expression, lossless: false, warning });
  }
  return { cells, ...(await applyReadings(scratch, cells, readings, options)) };
}
