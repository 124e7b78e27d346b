// Every subject of drift is a table of counts: for each `bin`, the rows `now` and `earlier`. A model
// keeps some earlier counts only roughly, so those lie between `low` and `high`.
import { sql } from 'kysely';
import { TERM_KEYS } from '../../../model/terms/settings.js';
import { OTHER, POOLED_KEY } from '../../../model/transform/pooling.js';
import { numbersSql } from '../../../model/transform/stored-numbers.js';
import { reading } from '../../builder/inputs.js';
import { cte, named, view } from '../../builder/query.js';
import { lines, literal, type Sql } from '../../builder/text.js';
import { storedBaseline } from '../../steps/baseline.js';
import { asKnown, knownCategories } from '../../steps/categories.js';
import { modelOwners } from '../../steps/columns.js';
import { groupValues } from '../../steps/groups.js';
import { clusterName, givenNames } from '../../steps/names.js';
import { weightless } from '../../steps/option-text.js';
import { isSparse } from '../../steps/terms.js';
import { termsStep } from './terms.js';

const m = sql`m`;

/** A stored distance may have been rounded up by this factor. */
const ROUNDING = 1 + 3e-4;

/** The most of a feature that is taken to have been missing, if the model filled it in and kept no count. */
const MOST_MISSING = 0.9;

/** The most of the values that is taken to have been too rare to keep, if the model has no count of them. */
const MOST_RARE = 0.5;

/** So many of a reference's commonest terms have a bin each. */
const TERM_BINS = 20;

const DECILES = [1, 2, 3, 4, 5, 6, 7, 8, 9];

const referenceRows = sql`query(if(reference IS NULL,
  'FROM __km_now LIMIT 0',
  'FROM __km_watched_rows(''' || replace(reference::VARCHAR, '''', '''''') || ''', ''__km_watched'')'))`;

const readSteps = [
  cte(
    '__km_watched',
    'The model, by a name that the macro below does not use.',
    sql`FROM __km_picked`,
  ),
  cte('__km_now', "The source's rows.", sql`FROM __km_watched_rows(source, '__km_watched')`),
  cte('__km_earlier', "The reference's rows, if there is one.", sql`FROM ${referenceRows}`),
  view(
    '__km_both',
    'The rows of both.',
    sql`SELECT true AS is_now, * FROM __km_now UNION ALL SELECT false, * FROM __km_earlier`,
  ),
  cte(
    '__km_groups',
    "The group of each spelling of a group's values, by which a skipped row finds its own.",
    sql`
      SELECT group_texts, min(group_no) AS spelled_no
      FROM (
        SELECT group_texts, group_no FROM __km_both WHERE group_texts IS NOT NULL
        UNION ALL
        SELECT ${groupValues(m)}, group_no FROM __km_picked AS m
      )
      GROUP BY group_texts`,
  ),
  view(
    '__km_rows',
    'The rows, with their groups. One that the model has not seen has no number.',
    sql`
      FROM (SELECT * REPLACE (1 AS group_no) FROM __km_both WHERE group_texts IS NULL)
      UNION ALL
      SELECT r.* REPLACE (g.spelled_no AS group_no)
      FROM __km_both AS r JOIN __km_groups AS g ON r.group_texts IS NOT DISTINCT FROM g.group_texts
      WHERE r.group_texts IS NOT NULL`,
  ),
];

const stored = (key: string) => numbersSql(`m.options['${key}']`);

// Pooled values cannot be told from new ones. Their share is what a missing value is filled with.
const features = cte(
  '__km_features',
  'Each feature f of each group, and what the model keeps of its missing and pooled values.',
  sql`
    SELECT group_no, f, m.features[f] AS feature, ${isSparse(m)} AS is_sparse,
      CASE WHEN NOT is_sparse THEN m.transform.categories[f] END AS categories,
      m.n_rows + m.n_skipped AS fitted,
      CASE WHEN is_counted THEN coalesce(${sql.raw(stored('missing_shares'))}[i], 0) ELSE 0 END AS missing_low,
      CASE
        WHEN is_counted THEN missing_low
        WHEN m.transform.fill IS NOT NULL OR (is_sparse AND len(m.features) > 1)
          OR list_contains(${weightless(sql`m.features`, sql`m.options['feature_weights']`)}, feature)
        THEN ${literal(MOST_MISSING)}
        ELSE m.n_skipped / greatest(fitted, 1)
      END AS missing_high,
      i - 1 + list_position(categories, ${literal(OTHER)}) AS other_at,
      ${sql.raw(stored(POOLED_KEY))}[other_at] IS NOT NULL AS is_pooled,
      CASE WHEN is_pooled THEN coalesce(m.transform.fill[other_at], 0) ELSE 0 END AS pooled_share,
      if(is_pooled AND (m.transform.fill IS NULL OR m.options['weight'] IS NOT NULL), ${literal(MOST_RARE)}, pooled_share) AS pooled_high
    FROM (
      SELECT *, list_position(owners, m.features[f]) AS i
      FROM (
        SELECT m, group_no, generate_subscripts(m.features, 1) AS f, ${modelOwners(m)} AS owners,
          m.transform.fill IS NOT NULL AND m.options['missing_shares'] IS NOT NULL AS is_counted
        FROM __km_picked AS m
      )
    )`,
);

const counts = sql`count(*) FILTER (is_now) AS now, count(*) FILTER (NOT is_now) AS earlier`;

/** A row for each item of a list that has one for each feature. */
const each = (list: string, columns = '') => sql`
  (SELECT group_no, is_now${sql.raw(columns)}, generate_subscripts(${sql.raw(list)}, 1) AS f, unnest(${sql.raw(list)}) AS v FROM __km_rows)`;

const categories = cte(
  '__km_categories',
  "The count of each value of each categorical feature, and its place among the model's categories, or 0.",
  sql`
    SELECT group_no, f, is_used, now, earlier, spelled, coalesce(list_position(categories, spelled), 0) AS place
    FROM (
      SELECT group_no, feature_no AS f, is_used, now, earlier, categories, ${asKnown(sql`[v]`)}[1] AS spelled
      FROM (
        SELECT group_no, f AS feature_no, is_used, v, feature_type, ${counts}
        FROM ${each('texts', ', nearest IS NOT NULL AND w IS DISTINCT FROM 0 AS is_used, unnest(feature_types) AS feature_type')}
        WHERE v IS NOT NULL AND NOT (SELECT bool_or(is_sparse) FROM __km_features)
        GROUP BY ALL
      )
      JOIN (
        SELECT group_no, feature_no, feature_type, categories,
          ${named(knownCategories(sql`[feature_type]`, sql`[categories]`))}
        FROM (SELECT group_no, f AS feature_no, categories FROM __km_features WHERE categories IS NOT NULL)
        JOIN (
          SELECT DISTINCT generate_subscripts(feature_types, 1) AS feature_no, unnest(feature_types) AS feature_type
          FROM ((SELECT feature_types FROM __km_now LIMIT 1) UNION ALL (SELECT feature_types FROM __km_earlier LIMIT 1))
        ) USING (feature_no)
      ) USING (group_no, feature_no, feature_type)
    )
    WHERE spelled IS NOT NULL`,
);

const hasReference = sql`reference IS NOT NULL`;

/** The earlier counts of a bin: the reference's, or else the model's. */
const earlierOr = (earlier: Sql, low: Sql, high = low) =>
  sql`if(${hasReference}, ${earlier}, ${low})::DOUBLE AS low, if(${hasReference}, ${earlier}, ${high})::DOUBLE AS high`;

// The weights of an unweighted model are its counts, and carry over through updates.
const shares = sql`
  SELECT group_no, 'shares' AS subject, 0 AS f, j AS bin, ${clusterName(sql`given_names`, sql`j`)} AS label,
    coalesce(now, 0) AS now, ${earlierOr(sql`coalesce(earlier, 0)`, sql`fitted`)}
  FROM (
    SELECT group_no, ${givenNames(m)} AS given_names, generate_subscripts(m.sizes, 1) AS j,
      unnest(if(m.options['weight'] IS NULL, m.weights, m.sizes)) AS fitted
    FROM __km_picked AS m
  )
  LEFT JOIN (SELECT group_no, nearest AS j, ${counts} FROM __km_rows GROUP BY ALL) USING (group_no, j)`;

const presentValues = sql`
  SELECT group_no, f, ${counts} FROM ${each('numbers')} WHERE v IS NOT NULL GROUP BY ALL
  UNION ALL
  SELECT group_no, f, ${counts} FROM ${each('vectors')}
  WHERE list_count(v) = len(v) AND NOT isnan(list_max(v)) GROUP BY ALL
  UNION ALL
  SELECT group_no, f, ${counts} FROM ${each('texts')}
  WHERE v IS NOT NULL AND (SELECT bool_or(is_sparse) FROM __km_features)
  GROUP BY ALL`;

/** A row for the bin 1 of the rows that have some trait, and one for the bin 0 of the rest. */
const split = (subject: string, from: Sql) => sql`
  SELECT group_no, ${literal(subject)} AS subject, f, bin, label, pooled_share,
    if(bin = 1, now, all_now - now) AS now,
    if(bin = 1, low, total - high) AS low,
    if(bin = 1, high, total - low) AS high
  FROM (
    ${from}
  ), (VALUES (0), (1)) AS bins(bin)`;

const missing = split(
  'missing',
  sql`
    SELECT group_no, f, NULL AS label, 0 AS pooled_share, all_now, all_now - coalesce(now, 0) AS now,
      if(${hasReference}, all_earlier, fitted) AS total,
      ${earlierOr(sql`all_earlier - coalesce(earlier, 0)`, sql`missing_low * fitted`, sql`missing_high * fitted`)}
    FROM __km_features
    JOIN (SELECT group_no, now AS all_now, earlier AS all_earlier FROM (SELECT group_no, ${counts} FROM __km_rows GROUP BY ALL)) USING (group_no)
    LEFT JOIN (
      SELECT group_no, f, sum(now) AS now, sum(earlier) AS earlier
      FROM (
        SELECT *
        FROM (
          ${presentValues}
        )
        SEMI JOIN (FROM __km_features WHERE categories IS NULL) USING (group_no, f)
        UNION ALL
        SELECT group_no, f, now, earlier FROM __km_categories
      )
      GROUP BY ALL
    ) USING (group_no, f)`,
);

const tallied = (isNew: Sql, label: Sql) => sql`
  sum(now) AS all_now, sum(earlier) AS all_earlier,
  coalesce(sum(now) FILTER (${isNew}), 0) AS new_now, coalesce(sum(earlier) FILTER (${isNew}), 0) AS new_earlier,
  min(${label} || '') FILTER (${isNew} AND now > 0) AS label`;

const unseen = split(
  'unseen',
  sql`
    SELECT group_no, f, label, pooled_share, coalesce(all_now, 0) AS all_now, coalesce(new_now, 0) AS now,
      if(${hasReference}, all_earlier, fitted) AS total,
      ${earlierOr(sql`new_earlier`, sql`0`, sql`pooled_high * fitted`)}
    FROM (
      SELECT group_no, f, pooled_share, pooled_high, fitted FROM __km_features WHERE categories IS NOT NULL
    )
    LEFT JOIN (
      SELECT group_no, f, ${tallied(sql`place = 0`, sql`spelled`)} FROM __km_categories WHERE is_used GROUP BY ALL
    ) USING (group_no, f)
    UNION ALL
    SELECT 1, 1, label, 0, coalesce(all_now, 0), new_now, if(${hasReference}, all_earlier, m.n_rows),
      ${earlierOr(sql`new_earlier`, sql`0`, sql`if(keeps_all, 0, ${literal(MOST_RARE)}) * m.n_rows`)}
    FROM (SELECT ${tallied(sql`NOT is_kept`, sql`term`)} FROM __km_term_counts), (
      SELECT *, coalesce(m.options['min_term_rows'] = '1', m.options[${literal(TERM_KEYS.kind)}] = 'items')
        AND len(m.centers[1]) IS DISTINCT FROM m.options['max_terms']::BIGINT AS keeps_all
      FROM __km_picked AS m
      WHERE ${isSparse(m)}
    ) AS m
    UNION ALL
    SELECT 0, 0, label, 0, all_now, new_now, if(${hasReference}, all_earlier, fitted), ${earlierOr(sql`new_earlier`, sql`0`)}
    FROM (
      SELECT ${tallied(sql`group_no IS NULL`, sql`array_to_string(group_texts, ', ')`)}
      FROM (SELECT group_no, group_texts, ${counts} FROM __km_rows WHERE group_texts IS NOT NULL GROUP BY ALL)
    ), (SELECT sum(m.n_rows + m.n_skipped) AS fitted FROM __km_picked AS m)
    WHERE new_now > 0`,
);

const categoryValues = sql`
  SELECT group_no, 'values' AS subject, f, place AS bin, coalesce(min(spelled) FILTER (place > 0), 'other values') AS label,
    sum(now) AS now, sum(earlier)::DOUBLE AS low, low AS high
  FROM __km_categories
  WHERE ${hasReference}
  GROUP BY group_no, f, place
  UNION ALL
  SELECT 1, 'values', 1, bin, if(bin = 0, 'other terms', min(term)), sum(now), sum(earlier), sum(earlier)
  FROM (
    SELECT *, if(earlier > 0 AND place <= ${literal(TERM_BINS)}, place, 0) AS bin
    FROM (SELECT *, row_number() OVER (ORDER BY earlier DESC, term ASC) AS place FROM __km_term_counts WHERE ${hasReference})
  )
  GROUP BY bin`;

const measures = view(
  '__km_measures',
  'Each number whose distribution is compared: the distance as the feature 0, and each value i of a feature.',
  sql`
    SELECT group_no, is_now, 0 AS f, 0 AS i, distance AS v FROM __km_rows WHERE nearest IS NOT NULL AND w IS DISTINCT FROM 0
    UNION ALL
    FROM (
      SELECT group_no, is_now, f, 0 AS i, v FROM ${each('numbers')}
      UNION ALL
      SELECT group_no, is_now, f, generate_subscripts(v, 1), unnest(v) FROM ${each('vectors')}
    )
    SEMI JOIN (FROM __km_features WHERE categories IS NULL) USING (group_no, f)
    WHERE ${hasReference} AND NOT isnan(v)`,
);

// A model knows its distances at some ranks only, so the rows beyond an edge lie between two of those.
const edges = cte(
  '__km_edges',
  'The deciles of each earlier distribution. For those of a model, also the counts of rows up to each.',
  sql`
    SELECT group_no, f, i, quantile_disc(v, ${literal(DECILES.map((d) => d / 10))}) AS edges
    FROM __km_measures
    WHERE NOT is_now
    GROUP BY group_no, f, i
    UNION ALL BY NAME
    SELECT group_no, 0 AS f, 0 AS i, edges, fitted,
      list_transform(edges, lambda edge: fitted - list_filter(pairs, lambda pair: pair[2] <= edge)[1][1]) AS lows,
      list_transform(edges, lambda edge:
        fitted - 1 - coalesce(list_filter(pairs, lambda pair: pair[2] > edge * ${literal(ROUNDING)})[-1][1], -1)) AS highs
    FROM (
      SELECT *, list_transform(${literal(DECILES)}, lambda decile:
        list_filter(pairs, lambda pair: pair[1] >= (fitted - 1) * (1 - decile / 10))[1][2] + 1e-12 * pairs[1][2]) AS edges
      FROM (SELECT group_no, ${storedBaseline(m)} AS pairs, pairs[-1][1] + 1 AS fitted FROM __km_picked AS m)
      WHERE pairs IS NOT NULL AND NOT (${hasReference})
    )`,
);

const decileColumns = sql.raw(DECILES.map((d) => `edges[${d}] AS edge_${d}`).join(', '));
const edgesPassed = lines(DECILES.map((d) => sql.raw(`+ (v > edge_${d})::INTEGER`)));

// Bin 0 is below the first edge, so that a fall shows even if most earlier values were equal.
const distributions = sql`
  SELECT group_no, if(f = 0, 'distances', 'values') AS subject, f, i, bin, true AS is_ordered,
    edges[greatest(bin, 1)] AS edge, sum(coalesce(now, 0)) OVER up_to AS now,
    ${earlierOr(sql`sum(coalesce(earlier, 0)) OVER up_to`, sql`coalesce(lows[bin], fitted)`, sql`coalesce(highs[bin], fitted)`)}
  FROM (SELECT *, unnest(range(if(${hasReference}, 0, 1), ${literal(DECILES.length + 2)})) AS bin FROM __km_edges)
  LEFT JOIN (
    SELECT group_no, f, i, (v >= edge_1 OR NOT (${hasReference}))::INTEGER
      ${edgesPassed} AS bin,
      ${counts}
    FROM __km_measures JOIN (SELECT group_no, f, i, ${decileColumns} FROM __km_edges) USING (group_no, f, i)
    GROUP BY ALL
  ) USING (group_no, f, i, bin)
  WINDOW up_to AS (PARTITION BY group_no, f, i ORDER BY bin ASC)`;

const parts = [shares, missing, unseen, categoryValues, distributions].map(
  (part) => sql`FROM (${part})`,
);

/** Ends in `__km_bins`. The counts of a subject that `is_ordered` include those of the bins below. */
export const countSteps: Sql[] = reading(
  ['__km_picked'],
  [
    ...readSteps,
    features,
    categories,
    termsStep,
    measures,
    edges,
    cte('__km_bins', 'The counts of every subject.', sql.join(parts, sql`\nUNION ALL BY NAME\n`)),
  ],
);
