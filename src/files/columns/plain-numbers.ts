// The fast path for columns of plain numbers, such as 12 or -1.5, which need only a cast.
import { quotedIdentifier } from '@duckdb/node-api';
import type { Scratch } from '../scratch.js';
import { columnMark, doubtAbout, type MarkChoice } from './decimal-mark.js';
import type { Profile, Shape } from './profile.js';
import type { Reading } from './reading.js';
import { cellSql, type DecimalMark } from './spelling.js';

interface PlainColumn {
  readonly mark: DecimalMark;
  readonly whole: boolean;
}

interface CastSummary {
  readonly position: number;
  readonly failed: boolean;
  readonly long: boolean;
  readonly whole: boolean;
}

/** Marks a cell that is not plain after all. A real -inf only costs the slow path. */
const NOT_PLAIN = `'-inf'::DOUBLE`;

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
  const otherwise = `CASE WHEN NOT ${cellSql.isMissing(cell)} THEN ${NOT_PLAIN} END`;
  const number = `coalesce(${cellSql.plainNumber(cell, mark)}, ${otherwise})`;
  const hasLeadingZero = `${cell} >= '00' AND ${cell} < '0:'`;
  return whole ? `if(${hasLeadingZero}, ${NOT_PLAIN}, ${number})` : number;
}

/** Columns with the same cast share one expression, since many expressions are slow to plan. */
function selectCast(cells: string, plain: Map<string, PlainColumn>): string {
  if (plain.size === 0) return `FROM ${cells}`;
  const alike = new Map<string, string[]>();
  for (const [name, column] of plain) {
    const expression = cast('__km_cell', column);
    if (!alike.has(expression)) alike.set(expression, []);
    alike.get(expression)?.push(quotedIdentifier(name));
  }
  const lists = [...alike].map(
    ([expression, columns], list) =>
      `list_transform([${columns.join(', ')}], lambda __km_cell: ${expression}) AS __km_${list}`,
  );
  const numbers = [...alike.values()].flatMap((columns, list) =>
    columns.map((column, i) => `__km_${list}[${i + 1}] AS ${column}`),
  );
  return `
    SELECT * EXCLUDE (${lists.map((_, list) => `__km_${list}`).join(', ')})
             REPLACE (${numbers.join(', ')})
    FROM (SELECT *, ${lists.join(', ')} FROM ${cells})`;
}

/** The type of each column after the cast: BIGINT, DOUBLE, or VARCHAR if it was not all plain. */
async function castTypes(scratch: Scratch, table: string, plain: Map<string, PlainColumn>) {
  const names = [...plain.keys()];
  const found = await scratch.rows<CastSummary>(`
    SELECT position,
           min(value) = ${NOT_PLAIN} AS failed,
           bool_or(abs(value) >= 1e15 AND NOT isnan(value)) AS long,
           bool_and(value = trunc(value)) AS whole
    FROM (
      SELECT unnest(range(${names.length}))::INTEGER AS position,
             unnest([${names.map(quotedIdentifier).join(', ')}]::DOUBLE[]) AS value
      FROM ${table}
    )
    GROUP BY position`);
  const types = new Map<string, string>();
  for (const { position, failed, long, whole } of found) {
    const name = names[position];
    const lookedWhole = plain.get(name)?.whole;
    if (failed || (lookedWhole && long)) types.set(name, 'VARCHAR');
    else types.set(name, lookedWhole && whole ? 'BIGINT' : 'DOUBLE');
  }
  return types;
}

/**
 * Copies the cells to a table, casting on the way those columns whose sample is plain numbers, so
 * that a clean file is parsed once and never held as text. If a later cell is not plain, the file
 * is scanned again, and that column is left as text.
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
  const table = await scratch.create('TABLE', selectCast(cells, plain));

  const types = await castTypes(scratch, table, plain);
  if ([...types.values()].includes('VARCHAR')) {
    await scratch.drop(table);
    const kept = [...samples].filter(([name]) => types.get(name) !== 'VARCHAR');
    return loadPlainNumbers(scratch, cells, new Map(kept), file);
  }
  const readings = new Map<string, Reading>();
  for (const [name, type] of types) {
    const expression = `nullif(${quotedIdentifier(name)}, 'NaN')::${type}`;
    readings.set(name, { kind: 'number', expression, lossless: true });
  }
  return { table, readings };
}
