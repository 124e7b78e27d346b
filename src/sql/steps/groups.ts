// The SQL counterpart of src/model/groups.ts. A model's rows are numbered from 1 by `group_no`, and
// a model without groups is its own group 1.
import { sql } from 'kysely';
import { GROUP_KEY } from '../../model/groups.js';
import { type Columns, cte, withColumns } from '../builder/query.js';
import type { Sql } from '../builder/text.js';
import { asKnown, knownCategories } from './categories.js';
import { recordedNames } from './option-text.js';

const groupColumns = recordedNames(sql`m.options`, 'group_by');
const groupValues = recordedNames(sql`m.options`, GROUP_KEY);

/** The column that tells which group the row `m` of a model is for. It is NULL without groups. */
export const groupKey: Sql = sql`map(${groupColumns}, ${groupValues}) AS group_key`;

/** `__km_whole`: the first row `m` of the model in `picked`, and what all its rows have seen. */
export const wholeModelStep = (picked: Sql): Sql =>
  cte(
    '__km_whole',
    "The model's first row, and the groups and the categories of all its rows.",
    sql`
      ${withColumns(
        sql`
          (
            SELECT
              list(m.transform.categories) AS each_categories,
              list(${groupValues} ORDER BY m.group_no ASC)
                FILTER (${groupValues} IS NOT NULL) AS group_keys
            FROM ${picked} AS m
          ), (SELECT m FROM ${picked} AS m WHERE m.group_no = 1 LIMIT 1)`,
        [{ group_columns: groupColumns }],
      )}
      SELECT m, group_keys, group_columns,
        list_transform(group_columns, lambda name, c:
          list_sort(list_distinct(list_transform(group_keys, lambda key: key[c])))) AS group_values,
        if(group_keys IS NULL, m.transform.categories, list_transform(m.transform.categories, lambda own, f:
          CASE WHEN own IS NOT NULL
          THEN list_sort(list_distinct(flatten(list_transform(each_categories, lambda others: others[f])))) END
        )) AS all_categories`,
  );

/** What `groupNumber` needs in the layout, given `__km_whole` and the columns' positions `group_at`. */
export const groupLayout: Columns = {
  ...knownCategories(sql`list_select(types, group_at)`, sql`group_values`, 'cfg_group_'),
  cfg_group_at: sql`group_at`,
  cfg_group_keys: sql`group_keys`,
};

/** The `group_no` of a row that has been read, or NULL if the model has not seen its group. */
export const groupNumber: Sql = sql`
  CASE
    WHEN cfg_group_keys IS NULL THEN 1
    ELSE list_position(cfg_group_keys,
      ${asKnown(sql`list_select(as_texts, cfg_group_at)`, 'cfg_group_')})
  END`;
