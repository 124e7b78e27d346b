// A model that was fitted with `group_by` has a row for each group. The rows share their name and
// their time, and each holds its group's values, as text, in `options`.
import type { Model } from './model.js';
import { parseList, parseNames } from './option-text.js';
import { toMicroseconds } from './timestamp.js';

type Row = Pick<Model, 'name' | 'fitted_at' | 'options'>;

/** The key in `options` of a row's group. */
export const GROUP_KEY = 'group';

/** A value for each column of `group_by`. */
export type Group = readonly (string | null)[];

export const groupColumns = ({ options }: Pick<Row, 'options'>): string[] =>
  parseNames(options.group_by);

export const groupOf = ({ options }: Pick<Row, 'options'>): Group => parseList(options[GROUP_KEY]);

export const isGrouped = ({ options }: Pick<Row, 'options'>): boolean =>
  options.group_by !== undefined;

/** A group in a message, such as `shop = 'a', month IS NULL`. */
export function describeGroup(columns: readonly string[], group: Group): string {
  const terms = group.map((value, c) =>
    value === null ? `${columns[c]} IS NULL` : `${columns[c]} = '${value}'`,
  );
  return terms.join(', ');
}

const SHOWN_WARNINGS = 10;

/** A model's warnings, each once. Those of many groups are cut short. */
export function warningsToShow(rows: readonly Pick<Model, 'warnings'>[]): string[] {
  const all = [...new Set(rows.flatMap(({ warnings }) => warnings))];
  if (rows.length === 1 || all.length <= SHOWN_WARNINGS + 1) return all;
  const rest = `${all.length - SHOWN_WARNINGS} more warnings are in the model's column warnings`;
  return [...all.slice(0, SHOWN_WARNINGS), rest];
}

export function byName<Each extends Row>(rows: readonly Each[]): Map<string, Each[]> {
  const named = new Map<string, Each[]>();
  for (const row of rows) if (!named.get(row.name)?.push(row)) named.set(row.name, [row]);
  return named;
}

/** The rows of the newest model among some. Of two rows that tie, the later counts. */
export function newestModel<Each extends Row>(rows: readonly Each[]): Each[] {
  if (rows.length === 0) return [];
  const time = (row: Row) => toMicroseconds(row.fitted_at);
  const last = rows.reduce((newest, row) => (time(row) >= time(newest) ? row : newest));
  const ofModel = rows.filter(
    (row) =>
      row.name === last.name &&
      row.options.group_by === last.options.group_by &&
      time(row) === time(last),
  );
  return [...new Map(ofModel.map((row) => [row.options[GROUP_KEY], row])).values()];
}

/** For each column of `group_by`, the values that the model has seen, NULL aside. */
export function groupValues(rows: readonly Row[]): string[][] {
  const groups = rows.map(groupOf);
  return groupColumns(rows[0]).map((_, c) => [
    ...new Set(groups.flatMap((group) => group[c] ?? [])),
  ]);
}

/** Finds a group's row, given each value's position in `groupValues`, or NaN for NULL. */
export function groupFinder(
  rows: readonly Row[],
): (positions: ArrayLike<number>) => number | undefined {
  const positions = groupValues(rows).map(
    (values) => new Map<string | null, number>(values.map((value, at) => [value, at])),
  );
  const keyOf = (row: Row) =>
    groupKey(groupOf(row).map((value, c) => positions[c].get(value) ?? Number.NaN));
  const found = new Map(rows.map((row, at) => [keyOf(row), at]));
  return (given) => found.get(groupKey(given));
}

/** A key for a `Map`, from a number for each column of `group_by`. */
export const groupKey = (codes: ArrayLike<number>): number | string =>
  codes.length === 1 ? codes[0] : Array.prototype.join.call(codes);
