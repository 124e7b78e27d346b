// A model that was fitted with `group_by` has a row for each group. The rows share their name and
// their time, and each holds its group's values, as text, in `options`.
import type { Model } from './model.js';
import { parseList, parseNames } from './option-text.js';

type Row = Pick<Model, 'options'>;

/** The key in `options` of a row's group. */
export const GROUP_KEY = 'group';

/** A value for each column of `group_by`. */
export type Group = readonly (string | null)[];

export const groupColumns = ({ options }: Row): string[] => parseNames(options.group_by);

export const groupOf = ({ options }: Row): Group => parseList(options[GROUP_KEY]);

export const isGrouped = ({ options }: Row): boolean => options.group_by !== undefined;

/** A group in a message, such as `shop = 'a', month IS NULL`. */
export function describeGroup(columns: readonly string[], group: Group): string {
  const terms = group.map((value, c) =>
    value === null ? `${columns[c]} IS NULL` : `${columns[c]} = '${value}'`,
  );
  return terms.join(', ');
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
