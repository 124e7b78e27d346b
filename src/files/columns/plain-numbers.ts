import { quotedIdentifier } from '@duckdb/node-api';
import type { Scratch } from '../scratch.js';
import { columnMark, doubtAbout, type MarkChoice } from './decimal-mark.js';
import type { Profile, Shape } from './profile.js';
import type { Reading } from './reading.js';
import { type DecimalMark, sql } from './spelling.js';

interface PlainColumn {
  readonly mark: DecimalMark;
  readonly whole: boolean;
}

/** Stands for a cell that the sample did not foresee. A true -inf merely takes the slow way. */
const SURPRISE = `'-inf'::DOUBLE`;

function plainColumn(sample: Profile, file: MarkChoice): PlainColumn | undefined {
  const choice = columnMark(sample, file);
  const marked: Shape[] =
    choice.mark === '.' ? ['point', 'point or group'] : ['comma', 'comma or group'];
  const filled = sample.filter(({ shape }) => shape !== 'missing');
  const isPlain = filled.every(
    ({ shape, plain }) => plain && ['whole', 'real', ...marked].includes(shape),
  );
  if (!isPlain || filled.length === 0 || doubtAbout(filled, choice)) return undefined;
  return { mark: choice.mark, whole: filled.every(({ shape }) => shape === 'whole') };
}

function cast(cell: string, { mark, whole }: PlainColumn): string {
  const otherwise = `CASE WHEN NOT ${sql.isMissing(cell)} THEN ${SURPRISE} END`;
  const number = `coalesce(${sql.plainNumber(cell, mark)}, ${otherwise})`;
  const hasLeadingZero = `${cell} >= '00' AND ${cell} < '0:'`;
  return whole ? `if(${hasLeadingZero}, ${SURPRISE}, ${number})` : number;
}

/** For each column: 'surprise', or the narrowest type that holds its values. */
async function outcomes(scratch: Scratch, table: string, columns: Map<string, PlainColumn>) {
  const checks = [...columns].map(([name, { whole }]) => {
    const value = quotedIdentifier(name);
    const isWhole = whole ? `bool_and(${value} = trunc(${value}))` : 'false';
    const isTooLong = whole ? `max(nullif(abs(${value}), 'NaN')) >= 1e15` : 'false';
    return `CASE WHEN min(${value}) = ${SURPRISE} OR ${isTooLong} THEN 'surprise'
                 WHEN ${isWhole} THEN 'BIGINT' ELSE 'DOUBLE' END`;
  });
  const [{ found }] = await scratch.rows<{ found: string[] }>(
    `SELECT [${checks.join(', ')}] AS found FROM ${table} GROUP BY ()`,
  );
  return new Map([...columns.keys()].map((name, i) => [name, found[i]]));
}

/**
 * Copies the cells to a table, casting on the way those columns whose sample is plain numbers, so
 * that a clean file is parsed once and never held as text. A column that breaks its promise costs
 * a second scan, and arrives as text.
 */
export async function loadPlainNumbers(
  scratch: Scratch,
  cells: string,
  samples: Map<string, Profile>,
  file: MarkChoice,
): Promise<{ table: string; readings: Map<string, Reading> }> {
  const plain = new Map<string, PlainColumn>();
  for (const [name, sample] of samples) {
    const column = plainColumn(sample, file);
    if (column) plain.set(name, column);
  }
  const casts = [...plain].map(([name, column]) => {
    const cell = quotedIdentifier(name);
    return `${cast(cell, column)} AS ${cell}`;
  });
  const replaced = casts.length > 0 ? `REPLACE (${casts.join(', ')})` : '';
  const table = await scratch.create('TABLE', `SELECT * ${replaced} FROM ${cells}`);

  const types = await outcomes(scratch, table, plain);
  if ([...types.values()].includes('surprise')) {
    await scratch.drop(table);
    const kept = [...samples].filter(([name]) => types.get(name) !== 'surprise');
    return loadPlainNumbers(scratch, cells, new Map(kept), file);
  }
  const readings = new Map<string, Reading>();
  for (const [name, type] of types) {
    const expression = `nullif(${quotedIdentifier(name)}, 'NaN')::${type}`;
    readings.set(name, { kind: 'number', expression, faithful: true });
  }
  return { table, readings };
}
