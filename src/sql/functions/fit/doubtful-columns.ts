import { sql } from 'kysely';
import { namePatterns } from '../../../model/column-names.js';
import { COMPARED_LABELS, MIN_NUMBERED_ROWS, TEXT_HOLDS } from '../../../model/features.js';
import { warnings } from '../../../model/messages.js';
import { reading } from '../../builder/inputs.js';
import { longText, message } from '../../builder/messages.js';
import { view } from '../../builder/query.js';
import { literal, type Sql } from '../../builder/text.js';
import { textHolds, textShares } from '../../steps/columns.js';

const wholeNumbers = view(
  '__km_whole_numbers',
  'Each value of each default scalar feature f, and the same as v if it is a whole number.',
  sql`
    SELECT f, value, CASE WHEN value = floor(value) AND abs(value) < 1e15 THEN value::BIGINT END AS v
    FROM (
      SELECT generate_subscripts(scalars, 1) AS f, unnest(scalars) AS value
      FROM (SELECT coalesce(scalars, numbers) AS scalars FROM __km_rows, __km_layout WHERE len(cfg_scalars) > 0)
    )`,
);

const isNamedAsLabel = sql`regexp_matches(lower(cfg_features[cfg_scalars[f]]), ${longText(namePatterns.label)})`;

const rowNumbers = view(
  '__km_row_numbers',
  'Warns of n whole numbers that span n values and hash as that span does, or that differ under the name of a label.',
  sql`
    SELECT list(${message(warnings.numbersRows, sql`cfg_features[cfg_scalars[f]]`)} ORDER BY f ASC) AS numbering_warnings
    FROM __km_layout, (
      SELECT f, count(*) AS n, min(v) AS low, max(v) AS high, bit_xor(hash(v)) AS hashes, count(v) AS n_whole,
        bool_and(value = floor(value)) AS are_whole,
        min(value, ${literal(COMPARED_LABELS)}) FILTER (NOT isnan(value)) AS lowest
      FROM __km_whole_numbers
      GROUP BY f
    )
    WHERE CASE
      WHEN ${isNamedAsLabel}
      THEN are_whole AND len(lowest) >= ${literal(MIN_NUMBERED_ROWS)} AND list_unique(lowest) = len(lowest)
      WHEN n >= ${literal(MIN_NUMBERED_ROWS)} AND n_whole = n AND high - low + 1 = n
      THEN hashes = list_bit_xor(list_transform(range(low, high + 1), lambda v: hash(v)))
    END`,
);

const numericText = view(
  '__km_numeric_text',
  'Warns of columns of text that hold mostly numbers, and names all that could be features if prepared.',
  sql`
    SELECT
      list(${message(warnings.numbersAsText, sql`column_name`)} ORDER BY p ASC)
        FILTER (holds = ${literal(TEXT_HOLDS.numbers)}) AS text_warnings,
      string_agg(column_name, '", "' ORDER BY p ASC) FILTER (holds = ${literal(TEXT_HOLDS.repeats)}) AS convertibles
    FROM (
      SELECT cfg_text_at[f] AS p, cfg_texts[f] AS column_name, holds
      FROM __km_layout, (
        SELECT f, ${textHolds(...textShares(sql`cell.vote`, sql`cell.key`))} AS holds
        FROM (SELECT generate_subscripts(votes, 1) AS f, unnest(votes) AS cell FROM __km_rows)
        GROUP BY f
      )
      UNION ALL
      SELECT unnest(cfg_convertible_at), unnest(cfg_convertibles), ${literal(TEXT_HOLDS.repeats)} FROM __km_layout
    )`,
);

/** The warnings about the default choice of features. */
export const featureWarningSteps: Sql[] = reading(
  ['__km_layout', '__km_rows'],
  [wholeNumbers, rowNumbers, numericText],
);
