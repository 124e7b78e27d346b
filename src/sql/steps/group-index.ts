// Finds each row's group in plain SQL. A join would lose the order of the rows, and a search of all
// groups takes time and memory for each pair of a row and a group. So these are hash tables in lists.
import { sql } from 'kysely';
import { reading } from '../builder/inputs.js';
import { type Columns, cte, withColumns } from '../builder/query.js';
import type { Sql } from '../builder/text.js';
import { asKnown, knownCategories } from './categories.js';
import { bucketOf, hashTable } from './hash-table.js';

const groups = sql`
  (SELECT key, {key: key, group_no: group_no} AS entry FROM (
    SELECT unnest(cfg_group_keys) AS key, generate_subscripts(cfg_group_keys, 1) AS group_no FROM __km_layout))`;

/** The lists of `knownCategories` that have an item for each value. */
const PARTS = ['known', 'strict_keys', 'loose_keys', 'date_keys'];
const eachPart = (text: (part: string) => string) => sql.raw(PARTS.map(text).join(', '));

/** All under which a value can match another, given how to read each of its `PARTS`. */
const spellings = (part: (name: string) => string) =>
  sql.raw(
    `list_distinct(list_concat([${PARTS.slice(0, -1).map(part).join(', ')}], ${part('date_keys')}))`,
  );

const values = sql`
  (
    SELECT unnest(${spellings((part) => part)}) AS key, struct_pack(c, ${eachPart((part) => part)}) AS entry
    FROM (
      SELECT c, ${eachPart((part) => `unnest(${part}) AS ${part}`)}
      FROM (
        SELECT generate_subscripts(cfg_group_known, 1) AS c, ${eachPart((part) => `unnest(cfg_group_${part}) AS ${part}`)}
        FROM __km_layout
      )
    )
  )`;

export const groupIndexStep: Sql = reading(
  ['__km_layout'],
  cte(
    '__km_group_index',
    "The model's groups by their values, and each column's values by each of their spellings.",
    sql`
      FROM ${hashTable('groups_by_key', groups)}, ${hashTable('values_by_spelling', values)}`,
  ),
);

const groupOf = (key: Sql) =>
  sql`list_filter(${bucketOf('groups_by_key', key)}, lambda entry: entry.key IS NOT DISTINCT FROM ${key})[1].group_no`;

const groupTexts = sql`list_select(as_texts, cfg_group_at)`;

/** A row whose values are not spelled as any group's is compared with the few values that could match. */
const toGroup: Columns[] = [
  {
    group_texts: sql`CASE WHEN cfg_group_keys IS NOT NULL THEN ${groupTexts} END`,
    as_spelled: sql`CASE WHEN cfg_group_keys IS NULL THEN 1 ELSE ${groupOf(groupTexts)} END`,
  },
  {
    unmatched: sql`CASE WHEN as_spelled IS NULL THEN list_transform(group_texts, lambda text: [text]) END`,
  },
  knownCategories(sql`[]::VARCHAR[]`, sql`unmatched`, 'row_'),
  {
    near: sql`
      list_transform(unmatched, lambda unused, c: list_sort(list_distinct(list_filter(
        flatten(list_transform(${spellings((part) => `row_${part}[c][1]`)}, lambda spelling:
          ${bucketOf('values_by_spelling', sql`spelling`)})),
        lambda entry: entry.c = c))))`,
  },
  {
    near_is_text: sql`cfg_group_is_text`,
    ...Object.fromEntries(
      PARTS.map((part) => [
        `near_${part}`,
        sql.raw(
          `list_transform(near, lambda entries: list_transform(entries, lambda entry: entry.${part}))`,
        ),
      ]),
    ),
  },
  { respelled: sql`CASE WHEN as_spelled IS NULL THEN ${asKnown(sql`group_texts`, 'near_')} END` },
];

/** The rows of `read`, each with its `group_no`, or NULL if the model has not seen its group. */
export const withGroupNumbers = (rows: Sql): Sql => sql`
  ${withColumns(sql`${rows}, (SELECT cfg_group_keys, cfg_group_at, cfg_group_is_text FROM __km_layout), __km_group_index`, toGroup)}
  SELECT * EXCLUDE (cfg_group_keys, cfg_group_at, cfg_group_is_text),
    coalesce(as_spelled, ${groupOf(sql`respelled`)}) AS group_no`;
