import type { RawRows } from '../../engine/transform/raw-rows.js';
import { isNamedAsLabel } from '../../model/column-names.js';
import {
  isVector,
  MIN_NUMBERED_ROWS,
  passedOver,
  patterns,
  type Selection,
  type SourceColumn,
  TEXT_HOLDS,
} from '../../model/features.js';
import type { Session } from '../connect/client.js';
import { identifier, text } from './expressions.js';
import type { Source } from './source.js';

/** The names of the columns for which an aggregate is true. */
async function columnsWhere(
  session: Session,
  source: Source,
  tests: readonly (readonly [SourceColumn, string])[],
): Promise<SourceColumn[]> {
  if (tests.length === 0) return [];
  const [holds] = await session.query<Record<string, boolean | null>>(
    `SELECT ${tests.map(([, test], i) => `${test} AS test${i}`)} FROM ${source.relation}`,
  );
  return tests.filter((_, i) => holds[`test${i}`]).map(([column]) => column);
}

function isMostlyNumbers({ name }: SourceColumn): string {
  const cell = identifier(name);
  return `2 * count_if(${cell} RLIKE ${text(patterns.numericText)}) > count_if(${cell} <> '')`;
}

function repeats({ name }: SourceColumn): string {
  const cell = `nullif(${identifier(name)}, '')`;
  return `2 * count(${cell}) >= count(*) AND approx_count_distinct(${cell}) BETWEEN 2 AND count(${cell}) / 2`;
}

/** Whether n rows hold whole numbers that span n values. */
const spansTheRows = (value: string) => `
  count(*) >= ${MIN_NUMBERED_ROWS} AND count_if(${value} = rint(${value})) = count(*)
  AND max(${value}) - min(${value}) + 1 = count(*)`;

/** Whether enough rows hold a value, and all of those a whole number. */
const holdsLabels = (value: string) =>
  `count(${value}) >= ${MIN_NUMBERED_ROWS} AND count_if(${value} = rint(${value})) = count(${value})`;

/** What a fit warns of if its features are the default ones. */
export async function findDoubtfulColumns(
  session: Session,
  source: Source,
  selection: Selection,
): Promise<Pick<RawRows, 'convertibles' | 'numericTexts' | 'rowNumbers'>> {
  const { numeric, others } = selection;
  if (!others) return {};
  const texts = others.filter(({ type }) => type === 'VARCHAR');
  const scalars = numeric.filter((column) => !isVector(column));
  const found = await columnsWhere(session, source, [
    ...texts.map((column) => [column, isMostlyNumbers(column)] as const),
    ...scalars.map((column) => {
      const test = isNamedAsLabel(column.name) ? holdsLabels : spansTheRows;
      return [column, test(source.numbers(column))] as const;
    }),
  ]);
  // Counting distinct values takes a shuffle, so it waits until little else could explain a column.
  const distinct = await columnsWhere(
    session,
    source,
    scalars
      .filter((column) => found.includes(column))
      .map((column) => [
        column,
        `count(DISTINCT ${identifier(column.name)}) = count(${identifier(column.name)})`,
      ]),
  );
  const repeating = await columnsWhere(
    session,
    source,
    texts.map((column) => [column, repeats(column)]),
  );
  function holds(column: SourceColumn) {
    if (found.includes(column)) return TEXT_HOLDS.numbers;
    return repeating.includes(column) ? TEXT_HOLDS.repeats : undefined;
  }
  return { ...passedOver(selection, holds), rowNumbers: distinct.map(({ name }) => name) };
}
