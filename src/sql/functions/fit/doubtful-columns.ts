import { sql } from 'kysely';
import { MIN_NUMBERED_ROWS } from '../../../model/features.js';
import { warnings } from '../../../model/messages.js';
import { message } from '../../builder/messages.js';
import { view } from '../../builder/query.js';
import { literal, type Sql } from '../../builder/text.js';

const wholeNumbers = view(
  '__km_whole_numbers',
  'Each value of each default scalar feature f, or NULL if it is not a whole number.',
  sql`
    SELECT f, CASE WHEN value = floor(value) AND abs(value) < 1e15 THEN value::BIGINT END AS v
    FROM (
      SELECT generate_subscripts(scalars, 1) AS f, unnest(scalars) AS value
      FROM (SELECT coalesce(scalars, numbers) AS scalars FROM __km_rows, __km_layout WHERE len(cfg_scalars) > 0)
    )`,
);

const rowNumbers = view(
  '__km_row_numbers',
  'Warns of features that only number the rows: n whole numbers that span n values, and hash as that span does.',
  sql`
    SELECT list(${message(warnings.numbersRows, sql`cfg_features[cfg_scalars[f]]`)} ORDER BY f ASC) AS numbering_warnings
    FROM __km_layout, (
      SELECT f, count(*) AS n, min(v) AS low, max(v) AS high, bit_xor(hash(v)) AS hashes, count(v) AS n_whole
      FROM __km_whole_numbers
      GROUP BY f
    )
    WHERE CASE WHEN n >= ${literal(MIN_NUMBERED_ROWS)} AND n_whole = n AND high - low + 1 = n
      THEN hashes = list_bit_xor(list_transform(range(low, high + 1), lambda v: hash(v)))
    END`,
);

const numericText = view(
  '__km_numeric_text',
  'Warns of columns of text that hold mostly numbers.',
  sql`
    SELECT list(${message(warnings.numbersAsText, sql`cfg_texts[f]`)} ORDER BY f ASC) AS text_warnings
    FROM __km_layout, (
      SELECT f
      FROM (SELECT generate_subscripts(votes, 1) AS f, unnest(votes) AS vote FROM __km_rows)
      GROUP BY f
      HAVING sum(vote) > 0
    )`,
);

/** The warnings about the default choice of features. */
export const featureWarningSteps: Sql[] = [wholeNumbers, rowNumbers, numericText];
