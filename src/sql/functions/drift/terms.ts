// The terms of a sparse model's rows. Those of one row are no independent draws, so a row counts as one in all.
import { sql } from 'kysely';
import { TERM_KEYS } from '../../../model/terms/settings.js';
import { ENGLISH_STOP_WORDS } from '../../../model/terms/stop-words.js';
import { reading } from '../../builder/inputs.js';
import { longText } from '../../builder/messages.js';
import { cte } from '../../builder/query.js';
import { literal } from '../../builder/text.js';
import { isSparse, wordsOf } from '../../steps/terms.js';

const kind = sql`m.options[${literal(TERM_KEYS.kind)}]`;
const sparse = sql`(FROM __km_picked AS m WHERE ${isSparse(sql`m`)}) AS m`;

const stopWords = sql`
  CASE
    WHEN coalesce(m.options['stop_words'], if(${kind} = 'words', 'english', 'none')) IN ('english', '["english"]')
    THEN string_split(${longText(ENGLISH_STOP_WORDS.join(' '))}, ' ')
    ELSE TRY_CAST(m.options['stop_words'] AS VARCHAR[])
  END`;

export const termsStep = reading(
  ['__km_picked', '__km_rows'],
  cte(
    '__km_term_counts',
    'Each term but the stop words, with its share of the terms times the rows, and whether the model kept it.',
    sql`
      SELECT term,
        term IN (
          SELECT unnest(m.transform.categories[1]) FROM ${sparse}) AS is_kept,
        coalesce(now * rows_now / nullif(sum(now) OVER (), 0), 0) AS now,
        coalesce(earlier * rows_earlier / nullif(sum(earlier) OVER (), 0), 0) AS earlier
      FROM (
        SELECT term, count(*) FILTER (is_now) AS now, count(*) FILTER (NOT is_now) AS earlier
        FROM (
          SELECT is_now, unnest(CASE
            WHEN term_kind = 'words' THEN ${wordsOf(sql`array_to_string(texts, ' ')`)}
            WHEN starts_with(ltrim(texts[1]), '[') THEN TRY_CAST(texts[1] AS VARCHAR[])
            ELSE list_transform(list_filter(map_entries(TRY_CAST(texts[1] AS MAP(VARCHAR, DOUBLE))), lambda e: e.value <> 0), lambda e: e.key)
          END) AS term
          FROM __km_rows, (SELECT ${kind} AS term_kind FROM ${sparse})
          WHERE w IS DISTINCT FROM 0
        )
        ANTI JOIN (SELECT unnest(${stopWords}) AS term FROM ${sparse}) USING (term)
        WHERE term IS NOT NULL
        GROUP BY term
      ), (SELECT count(*) FILTER (is_now) AS rows_now, count(*) FILTER (NOT is_now) AS rows_earlier FROM __km_rows)`,
  ),
);
