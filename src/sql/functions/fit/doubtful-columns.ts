import { sql } from 'kysely';
import { MIN_NUMBERED_ROWS } from '../../../model/features.js';
import { warnings } from '../../../model/messages.js';
import { say } from '../../builder/messages.js';
import { cte } from '../../builder/query.js';
import { literal, type Sql } from '../../builder/text.js';

// If n whole numbers span n values, and their hashes cancel those of the span, each comes once.
const numbering = sql`
  SELECT list(${say(warnings.numbersRows, sql`s_features[s_scalars[f]]`)} ORDER BY f ASC)
  FROM __km_layout, (
    SELECT f, count(*) AS n, min(v) AS low, max(v) AS high,
      bit_xor(hash(v)) AS hashes, count(v) AS n_whole
    FROM (
      SELECT f, CASE WHEN value = floor(value) AND abs(value) < 1e15 THEN value::BIGINT END AS v
      FROM (
        SELECT generate_subscripts(scalars, 1) AS f, unnest(scalars) AS value
        FROM (SELECT coalesce(scalars, numbers) AS scalars FROM __km_rows, __km_layout WHERE len(s_scalars) > 0)
      )
    )
    GROUP BY f
  )
  WHERE CASE WHEN n >= ${literal(MIN_NUMBERED_ROWS)} AND n_whole = n AND high - low + 1 = n
    THEN hashes = list_bit_xor(list_transform(range(low, high + 1), lambda v: hash(v)))
  END`;

const numericText = sql`
  SELECT list(${say(warnings.numbersAsText, sql`s_texts[f]`)} ORDER BY f ASC)
  FROM __km_layout, (
    SELECT f
    FROM (SELECT generate_subscripts(votes, 1) AS f, unnest(votes) AS vote FROM __km_rows)
    GROUP BY f
    HAVING sum(vote) > 0
  )`;

/** `__km_doubts`, whose `doubts` are the warnings about the default choice of features. */
export const doubtsStep: Sql = cte(
  '__km_doubts',
  'Columns of text that hold numbers, and default features that only number the rows.',
  sql`
    SELECT list_concat(
      (
        ${numericText}
      ), (
        ${numbering}
      )) AS doubts`,
);
