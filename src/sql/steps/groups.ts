// The SQL counterpart of src/model/groups.ts. A model's rows are numbered from 1 by `group_no`, and
// a model without groups is its own group 1.
import { sql } from 'kysely';
import { GROUP_KEY } from '../../model/groups.js';
import type { Columns } from '../builder/query.js';
import type { Sql } from '../builder/text.js';
import { knownCategories } from './categories.js';
import { recordedNames } from './option-text.js';

export const isGrouped = (m: Sql): Sql => sql`${m}.options['group_by'] IS NOT NULL`;
export const groupColumns = (m: Sql): Sql => recordedNames(m, 'group_by');
export const groupValues = (m: Sql): Sql => recordedNames(m, GROUP_KEY);

/** The first row `m` of the model in `picked`, for what all its rows share. */
export const firstRowOf = (picked: Sql): Sql =>
  sql`(SELECT m FROM ${picked} AS m WHERE m.group_no = 1 LIMIT 1)`;

/** The column that tells which group the row `m` of a model is for. It is NULL without groups. */
export const groupKey = (m: Sql): Sql =>
  sql`map(${groupColumns(m)}, ${groupValues(m)}) AS group_key`;

const groupsOf = (picked: Sql) => sql`
  (
    SELECT
      list(m.transform.categories) AS each_categories,
      list(${groupValues(sql`m`)} ORDER BY m.group_no ASC)
        FILTER (${groupValues(sql`m`)} IS NOT NULL) AS group_keys
    FROM ${picked} AS m
  )`;

/** One row: the first row `m` of the model in `picked`, and the groups and categories of all its rows. */
export const wholeModel = (picked: Sql): Sql => sql`
  (
    SELECT m, group_keys,
      ${groupColumns(sql`m`)} AS group_columns,
      list_transform(group_keys[1], lambda unused, c:
        list_sort(list_distinct(list_transform(group_keys, lambda key: key[c])))) AS group_values,
      if(group_keys IS NULL, m.transform.categories, list_transform(m.transform.categories, lambda own, f:
        CASE WHEN own IS NOT NULL
        THEN list_sort(list_distinct(flatten(list_transform(each_categories, lambda others: others[f])))) END
      )) AS all_categories
    FROM ${groupsOf(picked)}, ${firstRowOf(picked)}
  )`;

const hasGroups = (picked: Sql) => sql`(SELECT count(*) > 1 FROM ${picked})`;

/** Each row of `rows` beside each of `others` in its group. With one group, a cross join spares a copy for each pair. */
export const withinGroups = (rows: Sql, others: Sql, picked: Sql): Sql => sql`
  (
    SELECT * FROM ${rows}, (SELECT * EXCLUDE (group_no) FROM ${others} WHERE NOT ${hasGroups(picked)})
    UNION ALL
    FROM ${rows} JOIN (FROM ${others} WHERE ${hasGroups(picked)}) USING (group_no)
  )`;

/** What group-index.ts needs in the layout, given `wholeModel` and the group's positions among the source's `types`. */
export const groupLayout = (types: Sql, at: Sql): Columns => ({
  ...knownCategories(sql`list_select(${types}, ${at})`, sql`group_values`, 'cfg_group_'),
  cfg_group_at: at,
  cfg_group_keys: sql`group_keys`,
});
