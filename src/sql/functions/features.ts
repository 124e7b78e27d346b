import { sql } from 'kysely';
import { LEFT_OUT_KEYS } from '../../model/left-out.js';
import { isOfPlacesSql, longitudeSql, wrappedSql } from '../../model/transform/places.js';
import { message } from '../builder/messages.js';
import { asConfig, named, view } from '../builder/query.js';
import { lines } from '../builder/text.js';
import { modelOwners, modelShapes } from '../steps/columns.js';
import { groupColumns, groupKey } from '../steps/groups.js';
import { recordedNames } from '../steps/option-text.js';
import { modelFunction } from '../steps/sql-function.js';
import { isSparse } from '../steps/terms.js';
import { modelFields, stepWords, unmixedAt } from '../steps/transform.js';
import { clusters } from './inspect.js';

const caller = 'kmeans_features';

const isPlace = sql.raw(isOfPlacesSql('cfg_divergence'));

const middle = sql`
  CASE WHEN ${sql.raw(isOfPlacesSql('m.divergence'))} THEN list_transform([1, 2], lambda d:
    list_sum(list_transform(m.centers, lambda c, j: c[d] * coalesce(nullif(m.weights[j], 0), 1)))) END AS middle`;

/** How far east of the middle a place is, in degrees of the equator's length. */
const eastward = sql`${sql.raw(wrappedSql(`(unmixed[2] - ${longitudeSql('middle')})`))} * cos(radians(unmixed[1]))`;

const values = view(
  '__km_values',
  'Each value of each centre as it was clustered, but before its dimensions were mixed.',
  sql`
    SELECT group_no, j, w, generate_subscripts(cfg_owners, 1) AS i, unnest(cfg_owners) AS feature,
      unnest(if(${isPlace}, [unmixed[1], ${eastward}], unmixed)) AS v
    FROM (
      SELECT *, if(is_weighted, weight, 1) AS w,
        list_transform(cfg_owners, lambda owner, i: ${unmixedAt(sql`point`, sql`i`)}) AS unmixed
      FROM ${clusters(sql`list_max(m.weights) > 0 AS is_weighted`, sql`${isSparse(sql`m`)} AS of_terms`, middle)}
      WHERE NOT of_terms
    )`,
);

const spreads = view(
  '__km_spreads',
  "Each feature's weighted sum of squares between the centres. Gaps from the first centre make that of equal values exactly 0.",
  sql`
    SELECT group_no, feature, fsum(w * (gap - mean) ** 2) AS spread
    FROM (
      SELECT *, fsum(w * gap) OVER alike / fsum(w) OVER alike AS mean
      FROM (SELECT *, v - arg_min(v, j) OVER (PARTITION BY group_no, i) AS gap FROM __km_values)
      WINDOW alike AS (PARTITION BY group_no, i)
    )
    GROUP BY group_no, feature`,
);

const words = [
  sql`
    CASE
      WHEN of_terms THEN ${message('counts of {} {term|terms}', sql`len(cfg_owners)`)}
      WHEN cfg_categories[f] IS NOT NULL THEN ${message('{} {category|categories}', sql`len(cfg_categories[f])`)}
    END`,
  sql`CASE WHEN cfg_lengths[f] IS NOT NULL THEN ${message('{} {value|values}', sql`cfg_lengths[f]`)} END`,
  ...stepWords(sql`recorded`, sql`f`, sql`i`),
];

const features = view(
  '__km_features',
  'Each feature f, whose first dimension is i, and what is done to it.',
  sql`
    SELECT group_no, f, feature,
      CASE
        WHEN ${isPlace} THEN 'place'
        WHEN of_terms THEN 'terms'
        WHEN cfg_categories[f] IS NOT NULL THEN 'category'
        WHEN cfg_lengths[f] IS NOT NULL THEN 'list'
        WHEN cfg_date_kinds[f] IS NOT NULL THEN 'date'
        ELSE 'number'
      END AS role,
      coalesce(nullif(concat_ws(', ',
        ${lines(words, ',')}
      ), ''), 'as it is') AS detail
    FROM (
      SELECT *, list_position(cfg_owners, feature) AS i
      FROM (
        SELECT group_no, m.options AS recorded, ${isSparse(sql`m`)} AS of_terms,
          generate_subscripts(m.features, 1) AS f, unnest(m.features) AS feature,
          ${named(
            asConfig({
              ...modelFields(sql`m`, sql`m.features`),
              ...modelShapes(sql`m`),
              features: sql`m.features`,
              divergence: sql`m.divergence`,
              owners: modelOwners(sql`m`),
            }),
          )}
        FROM __km_picked AS m
      )
    )`,
);

const listed = (key: string) => recordedNames(sql`m`, key);

const others = view(
  '__km_others',
  'The columns that are no features.',
  sql`
    SELECT group_no, len(features) + generate_subscripts(others, 1) AS f, unnest(others) AS other
    FROM (
      SELECT group_no, m.features, list_filter(list_concat(
        [{name: m.options['weight'], role: 'weight', detail: 'weighs each row'}],
        list_transform(${groupColumns(sql`m`)}, lambda n:
          {name: n, role: 'group', detail: 'has a model for each of its values'}),
        list_transform(${listed(LEFT_OUT_KEYS.names)}, lambda n, c:
          {name: n, role: 'left out', detail: ${listed(LEFT_OUT_KEYS.reasons)}[c]})
      ), lambda c: NOT list_contains(m.features, c.name)
        AND (c.role <> 'left out' OR c.name IS DISTINCT FROM m.options['weight'])) AS others
      FROM __km_picked AS m
    )`,
);

export const featuresMacro = modelFunction({
  name: caller,
  comment:
    "A row for each of a model's columns: its role, what is done to it, and how much it matters.",
  example: `FROM kmeans_features('customers')`,
  hasNoSource: true,
  steps: [values, spreads, features, others],
  result: sql`
    SELECT column_name, role, detail, importance, group_key
    FROM (
      SELECT group_no, f, feature AS column_name, role, detail,
        coalesce(if(role = 'terms', NULL, spread) / nullif(sum(spread) OVER alike, 0), 1 / count(*) OVER alike) AS importance
      FROM __km_features LEFT JOIN __km_spreads USING (group_no, feature)
      WINDOW alike AS (PARTITION BY group_no)
      UNION ALL
      SELECT group_no, f, other.name, other.role, other.detail, NULL FROM __km_others
    )
    JOIN (SELECT group_no, ${groupKey(sql`m`)} FROM __km_picked AS m) USING (group_no)
    ORDER BY group_no ASC, f ASC`,
});
