import { sql } from 'kysely';
import { builtInDivergences } from '../../divergences/index.js';
import { errors } from '../../model/messages.js';
import { fail, numberText } from '../builder/messages.js';
import { type Branch, type Columns, firstOf } from '../builder/query.js';
import { compile, literal, type Sql } from '../builder/text.js';
import { norm } from './divergence.js';

/** Where `prepare` finds what it needs. */
export interface Context {
  /** One of `divergenceFacts`, the smoothing, or for errors the function's name and the features. */
  field(name: 'caller' | 'features' | 'smoothing' | 'divergence' | 'bounds' | 'normalize'): Sql;
  /** For errors: the column that a position came from, and the values before any transform. */
  column(position: Sql): Sql;
  readonly original: Sql;
}

/** Errors for a value beyond an end of the domain or, once it is `smoothed`, on one. */
function checkEnds(values: Sql, { field, column, original }: Context, smoothed: boolean): Branch[] {
  const bounds = field('bounds');
  const orOn = sql.raw(smoothed ? '=' : '');
  const ends = [
    [sql`list_min(${values})`, sql`<${orOn} ${bounds}.low`],
    [sql`list_max(${values})`, sql`>${orOn} ${bounds}.high`],
  ];
  return ends.map(([extreme, isBeyond]) => {
    const position = sql`list_position(${values}, ${extreme})`;
    const facts = [
      column(position),
      numberText(sql`${original}[${position}]`),
      field('divergence'),
    ];
    const error = smoothed
      ? fail(field('caller'), errors.needsSmoothing, ...facts)
      : fail(field('caller'), errors.outsideDomain, ...facts, sql`${bounds}.wording`);
    return [sql`${bounds} IS NOT NULL AND ${extreme} ${isBeyond}`, error];
  });
}

/** Checks `values` against the domain, smooths and normalizes them, and names the result `x`. */
export function prepare(values: Sql, context: Context): Columns[] {
  const { field } = context;
  const features = sql`array_to_string(${field('features')}, ', ')`;
  const allZero: Branch = [
    sql`${field('normalize')} IS NOT NULL AND ${norm(values)} = 0`,
    fail(field('caller'), errors.zeroRow, features, field('divergence')),
  ];
  const smoothings = builtInDivergences.flatMap(({ name, sql: { smooth } }): Branch[] => {
    if (!smooth) return [];
    const smoothed = sql.raw(smooth('v', compile(field('smoothing'))));
    const applies = sql`${field('divergence')} = ${literal(name)}`;
    return [[applies, sql`list_transform(${values}, lambda v: ${smoothed})`]];
  });
  const divisors: Branch[] = [
    [sql`${field('normalize')} = 'sum'`, sql`list_sum(smoothed)`],
    [sql`${field('normalize')} = 'length'`, norm(sql`smoothed`)],
  ];
  return [
    { smoothed: firstOf([...checkEnds(values, context, false), allZero, ...smoothings], values) },
    { divisor: firstOf([...checkEnds(sql`smoothed`, context, true), ...divisors], sql`NULL`) },
    { x: sql`if(divisor IS NULL, smoothed, list_transform(smoothed, lambda v: v / divisor))` },
  ];
}
