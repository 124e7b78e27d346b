// The option `order_by`. src/engine/fit/numbering.ts does the same for the hosted tier.
import { sql } from 'kysely';
import { patterns } from '../../model/features.js';
import { errors } from '../../model/messages.js';
import { fail } from '../builder/messages.js';
import type { Columns } from '../builder/query.js';
import { literal, type Sql } from '../builder/text.js';
import { find, listed } from './columns.js';
import { unmixedAt } from './transform.js';

/** Gives `order_at`, the position among the `dimensions` of the one that `ordering` names, and `order_sign`. */
export function parseOrdering(caller: string, ordering: Sql, dimensions: Sql): Columns[] {
  const part = (group: number) =>
    sql`regexp_extract(${ordering}, ${literal(patterns.ordering)}, ${literal(group)}, 'is')`;
  const name = sql`concat(${part(1)}, ${part(2)})`;
  const unknown = fail(caller, errors.notAFeature, 'order_by', name, listed(sql`names`));
  return [
    { names: dimensions },
    { whole_at: find(ordering, sql`names`) },
    {
      order_at: sql`CASE WHEN ${ordering} IS NOT NULL THEN coalesce(whole_at, ${find(name, sql`names`)}, ${unknown}) END`,
      order_sign: sql`if(whole_at IS NULL AND lower(${part(3)}) = 'desc', -1, 1)`,
    },
  ];
}

/** What to sort a centre by, or NULL, given the columns of `parseOrdering` and the steps' `fields`. */
export const orderKey = (center: Sql, fields?: Columns): Sql =>
  sql`order_sign * ${unmixedAt(center, sql`order_at`, fields)}`;
