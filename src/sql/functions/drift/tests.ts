// Whether the counts of counts.ts differ by much, and by more than chance.
import { sql } from 'kysely';
import { reading } from '../../builder/inputs.js';
import { cte, view } from '../../builder/query.js';
import { literal, type Sql } from '../../builder/text.js';

/** The chance of a false alarm for a batch: from the clusters' shares, and from all other subjects together. */
const FALSE_ALARMS = { shares: 0.02, others: 0.02 };

/** A difference is large from this population stability index, or if a share changes by both this factor and this much. */
const LARGE = { index: 0.1, factor: 1.5, share: 0.01 };

const alike = sql`PARTITION BY group_no, subject, f, i`;

const shares = view(
  '__km_shares',
  "Each bin's share now, and the earlier share that is nearest to it.",
  sql`
    SELECT *, now / nullif(n_now, 0) AS share_now,
      least(greatest(coalesce(share_now, 0), low / nullif(n_earlier, 0)), high / nullif(n_earlier, 0)) + if(n_earlier > 0, 0, NULL) AS share_earlier
    FROM (
      SELECT *,
        if(is_ordered, max(now) OVER alike, sum(now) OVER alike)::DOUBLE AS n_now,
        if(is_ordered, max(high) OVER alike, sum(low + high) OVER alike / 2) AS n_earlier
      FROM __km_bins
      WINDOW alike AS (${alike})
    )`,
);

/** The Kullback-Leibler divergence between two shares. */
const divergence = (p: Sql, q: Sql) => sql`
  (${p} * ln(greatest(${p}, 1e-300) / ${q}) + (1 - ${p}) * ln(greatest(1 - ${p}, 1e-300) / (1 - ${q})))`;

const part = (share: string) =>
  sql.raw(`${share} - if(is_ordered, coalesce(lag(${share}) OVER upward, 0), 0)`);

// The G-test of a bin against the rest, with Yates's correction. `evidence` is G / 2, and the chance
// of so much is below the bound on erfc of Abramowitz and Stegun, 7.1.13.
const tested = view(
  '__km_tested',
  'Each bin with the chance of so large a difference, and its own part of the rows.',
  sql`
    SELECT *, 2 * exp(-evidence) / (sqrt(pi() * evidence) + sqrt(pi() * evidence + 4)) AS chance,
      ${part('share_now')} AS part_now, ${part('share_earlier')} AS part_earlier
    FROM (
      SELECT *, CASE WHEN excess > 0 THEN greatest(0,
        n_now * ${divergence(sql`(pooled + direction * excess / n_now)`, sql`pooled`)}
        + n_earlier * ${divergence(sql`(pooled - direction * excess / n_earlier)`, sql`pooled`)}) ELSE 0 END AS evidence
      FROM (
        SELECT *, (now + share_earlier * n_earlier) / (n_now + n_earlier) AS pooled,
          sign(share_now - share_earlier) AS direction, abs(share_now - pooled) * n_now - 0.5 AS excess
        FROM __km_shares
      )
    )
    WINDOW upward AS (${alike} ORDER BY bin ASC)`,
);

/** An empty bin counts as half a row. */
const filled = (own: string, other: string) =>
  sql.raw(
    `if(part_${own} > 1e-12, part_${own}, greatest(least(0.5 / n_${own}, part_${other}), 1e-12))`,
  );

const isBeyondChance = sql`
  chance * n_tests < if(subject = 'shares', ${literal(FALSE_ALARMS.shares)}, ${literal(FALSE_ALARMS.others)})`;

const isLargeChange = sql`
  is_ordered IS NOT TRUE AND abs(part_now - part_earlier) >= ${literal(LARGE.share)}
    AND greatest(part_now, part_earlier) >= ${literal(LARGE.factor)} * least(part_now, part_earlier)`;

// The allowance for false alarms is divided among all the tests of a call, as Bonferroni's correction does.
const verdicts = cte(
  '__km_verdicts',
  'For each subject, its index, whether it has drifted, and the bin that differs most surely.',
  sql`
    SELECT group_no, subject, f, i,
      CASE WHEN min(n_now) > 0 AND min(n_earlier) > 0 THEN sum((p - q) * ln(p / q)) END AS stability_index,
      coalesce(bool_or(is_sure) AND (stability_index >= ${literal(LARGE.index)} OR bool_or(is_sure AND ${isLargeChange})), false) AS drifted,
      arg_max(
        struct_pack(bin, label, edge, share_now, share_earlier, pooled_share, low, high, n_now, n_earlier),
        (subject IN ('missing', 'unseen') AND bin = 1, round(evidence, 9), share_now - share_earlier, -bin)) AS worst
    FROM (
      SELECT *, ${isBeyondChance} AS is_sure, ${filled('now', 'earlier')} AS p, ${filled('earlier', 'now')} AS q
      FROM (
        SELECT *, count(*) FILTER (n_now > 0 AND (bin = 1 OR subject NOT IN ('missing', 'unseen')))
          OVER (PARTITION BY subject = 'shares') AS n_tests
        FROM __km_tested
      )
    )
    GROUP BY group_no, subject, f, i`,
);

/** Ends in `__km_verdicts`. */
export const testSteps: Sql[] = reading(['__km_bins'], [shares, tested, verdicts]);
