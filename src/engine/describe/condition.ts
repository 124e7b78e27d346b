// A rule is a list of conditions that must all hold. Each does here just what its SQL does: a NULL is
// NaN, and a NaN, which SQL puts above every number, is Infinity.

/** A number that a column can be compared with: its SQL, and the value that DuckDB makes of it. */
export interface Threshold {
  readonly text: string;
  readonly value: number;
}

export interface OrderedColumn {
  readonly name: string;
  /** The left side of a comparison. */
  readonly sql: string;
  readonly words: readonly [low: string, high: string];
  /** Thresholds near these two values, from the roundest on. */
  thresholds(low: number, high: number): Iterable<Threshold>;
}

export interface CategoryColumn {
  readonly name: string;
  /** By code. Values past the most that are remembered share the code after the last. */
  readonly categories: readonly string[];
  /** SQL for being among these categories, or for not being so. */
  among(categories: readonly string[], isAmong: boolean): string;
  readonly sql: string;
}

export type RuleColumn = OrderedColumn | CategoryColumn;

interface OnColumn {
  readonly column: number;
  readonly takesNull: boolean;
}

/** A value is at least `value`, or below it. The best threshold lies above `low`, up to `high`. */
export interface Cut extends OnColumn {
  readonly isAtLeast: boolean;
  readonly low: number;
  readonly high: number;
  readonly value: number;
  readonly text?: string;
}

/** With no codes, this asks only whether the value is NULL, and suits any column. */
export interface Membership extends OnColumn {
  readonly isAmong: boolean;
  readonly codes: readonly number[];
}

export type Condition = Cut | Membership;

export const isCut = (condition: Condition): condition is Cut => 'isAtLeast' in condition;

export function holds(condition: Condition, value: number): boolean {
  if (Number.isNaN(value)) return condition.takesNull;
  return isCut(condition)
    ? value >= condition.value === condition.isAtLeast
    : condition.codes.includes(value) === condition.isAmong;
}

/** Writes those of the first `count` rows whose values meet the condition to `out`, and says how many. */
export function filterRows(
  condition: Condition,
  values: Float64Array,
  rows: Int32Array,
  count: number,
  out: Int32Array,
): number {
  let kept = 0;
  if (isCut(condition) && !condition.takesNull) {
    const { value, isAtLeast } = condition;
    for (let at = 0; at < count; at++) {
      const row = rows[at];
      out[kept] = row;
      kept += isAtLeast ? +(values[row] >= value) : +(values[row] < value);
    }
    return kept;
  }
  for (let at = 0; at < count; at++) if (holds(condition, values[rows[at]])) out[kept++] = rows[at];
  return kept;
}

function conditionText(condition: Condition, column: RuleColumn): string {
  const orNull = (text: string) => (condition.takesNull ? `(${text}) IS NOT FALSE` : text);
  if (isCut(condition)) {
    return orNull(`${column.sql} ${condition.isAtLeast ? '>=' : '<'} ${condition.text}`);
  }
  const { codes, isAmong } = condition;
  if (!('categories' in column) || codes.length === 0) {
    return `${column.sql} IS ${isAmong ? '' : 'NOT '}NULL`;
  }
  return orNull(column.among(codes.map((code) => column.categories[code]).sort(), isAmong));
}

/** In the order of the columns, with a lower bound before an upper one. */
export function ruleText(rule: readonly Condition[], columns: readonly RuleColumn[]): string {
  const place = (one: Condition) => 2 * one.column + +(isCut(one) && !one.isAtLeast);
  const sorted = rule.toSorted((a, b) => place(a) - place(b));
  return sorted.map((one) => conditionText(one, columns[one.column])).join(' AND ') || 'true';
}

/** The F-measure of a rule that `matches` so many rows, of which `hits` are among the cluster's `size`. */
export const fScore = (hits: number, matches: number, size: number, recallWeight = 1): number =>
  ((1 + recallWeight) * hits) / (recallWeight * size + matches);

/** A shorter rule or a rounder number may cost this share of what the F1 lacks of 1. An exact rule stays exact. */
const SLACK = 0.01;

export const leastAcceptable = (f1: number): number => f1 - SLACK * (1 - f1) - 1e-12;
