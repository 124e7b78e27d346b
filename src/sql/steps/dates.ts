// The SQL counterpart of src/model/dates.ts.
import { sql } from 'kysely';
import {
  DATE_TYPES,
  DAY_SECONDS,
  type DateKind,
  datePatterns,
  FIRST_SHORT_YEAR,
  MONTH_DAYS,
  MONTHS,
  NOT_A_DATE,
  YEAR_DAYS,
} from '../../model/dates.js';
import { fail, longText } from '../builder/messages.js';
import { subroutine } from '../builder/subroutine.js';
import { literal, type Sql } from '../builder/text.js';

const typesOf = (...kinds: DateKind[]) =>
  sql.join([...DATE_TYPES].flatMap(([type, kind]) => (kinds.includes(kind) ? literal(type) : [])));

/** A type's `DateKind`, or NULL. */
export const dateKind = subroutine({
  name: '__km_date_kind',
  comment: 'Whether a type is one of dates, timestamps, times or durations, and which.',
  parameters: ['__km_type'],
  returns: 'scalar',
  body: (type) => sql`
    CASE
      WHEN ${type} IN (${typesOf('date')}) THEN 'date'
      WHEN ${type} IN (${typesOf('timestamp')}) THEN 'timestamp'
      WHEN ${type} IN (${typesOf('time')}) THEN 'time'
      WHEN ${type} IN (${typesOf('duration')}) THEN 'duration'
    END`,
});

const day = literal(DAY_SECONDS);

/**
 * A value of any type as days, or NULL if its type has none or it is infinite. No time zone of the
 * session has a say. DuckDB keeps only the branch of the value's type.
 */
export const daysOf = (value: Sql): Sql => sql`
  CASE
    WHEN typeof(${value}) = 'INTERVAL' THEN epoch(TRY_CAST(${value} AS INTERVAL))
    WHEN typeof(${value}) = 'TIMESTAMP WITH TIME ZONE' THEN epoch(TRY_CAST(${value} AS TIMESTAMPTZ))
    WHEN typeof(${value}) IN (${typesOf('time')}) THEN epoch(TRY_CAST(${value} AS TIME))
    WHEN typeof(${value}) IN (${typesOf('date', 'timestamp')})
    THEN epoch(TRY_CAST(${value} AS TIMESTAMP))
  END / ${day}`;

/** The groups of a pattern in a text, as a list of one struct. Each is empty if the text does not match. */
const groupsIn = (text: Sql, pattern: string, names: string[]) =>
  sql`[regexp_extract(lower(${text}), ${longText(pattern)}, ${literal(names)})]`;

const part = (name: string) => sql`struct_extract(__km_parts, ${literal(name)})`;
const number = (name: string) => sql`coalesce(TRY_CAST(${part(name)} AS DOUBLE), 0)`;

const daysOfDate = subroutine({
  name: '__km_days_of_date',
  comment:
    "The days since 1970 of a date as text. The order is 'dmy' or 'mdy' if the year is last.",
  parameters: ['spelling', '__km_order'],
  returns: 'scalar',
  body(text, order) {
    const names = ['a', 'b', 'c', 'hours', 'minutes', 'seconds', 'half', 'zone', 'zone_minutes'];
    const [a, b, c] = names.map(part);
    const month = (given: Sql) =>
      sql`coalesce(TRY_CAST(${given} AS INTEGER), list_position(${literal(MONTHS)}, left(${given}, 3)))`;
    const year = sql`CASE len(${c}) WHEN 4 THEN '' WHEN 2 THEN if(${c} < ${literal(FIRST_SHORT_YEAR)}, '20', '19') END || ${c}`;
    return sql`
      list_transform(${groupsIn(text, datePatterns.date, names)}, lambda __km_parts:
        TRY_CAST(CASE
          WHEN ${a} < 'a' AND len(${a}) = 4 THEN ${a} || '-' || ${month(b)} || '-' || ${c}
          WHEN ${a} >= 'a' OR (${b} < 'a' AND ${order} = 'mdy')
          THEN ${year} || '-' || ${month(a)} || '-' || ${b}
          WHEN ${b} >= 'a' OR ${order} = 'dmy'
          THEN ${year} || '-' || ${month(b)} || '-' || ${a}
        END AS DATE) - DATE '1970-01-01' + (
          3600 * if(${part('half')} = '', ${number('hours')}, ${number('hours')} % 12 + if(${part('half')} = 'pm', 12, 0))
          + 60 * ${number('minutes')} - 3600 * ${number('zone')}
          - if(${part('zone')} LIKE '-%', -60, 60) * ${number('zone_minutes')}
          + ${number('seconds')}
        ) / ${day})[1]`;
  },
});

const daysOfDuration = subroutine({
  name: '__km_days_of_duration',
  comment: 'The days of a duration or a time of day as text.',
  parameters: ['spelling'],
  returns: 'scalar',
  body(text) {
    const names = ['years', 'months', 'days', 'sign', 'hours', 'minutes', 'seconds'];
    return sql`
      list_transform(${groupsIn(text, datePatterns.duration, names)}, lambda __km_parts: CASE
        WHEN concat(${sql.join(['years', 'months', 'days', 'hours'].map(part))}) <> ''
        THEN ${literal(YEAR_DAYS)} * ${number('years')} + ${literal(MONTH_DAYS)} * ${number('months')} + ${number('days')}
          + if(${part('sign')} = '-', -1, 1) * (3600 * ${number('hours')} + 60 * ${number('minutes')} + ${number('seconds')}) / ${day}
      END)[1]`;
  },
});

/** `daysOfText`, with NULL for a missing value. */
export const daysOfText = (caller: Sql, text: Sql, feature: Sql, kind: Sql, order: Sql): Sql => sql`
  coalesce(
    if(${kind} IN ('time', 'duration'), ${daysOfDuration(text)}, ${daysOfDate(text, order)}),
    CASE WHEN ${order} IS NULL AND NOT regexp_matches(lower(${text}), ${literal(datePatterns.blank)})
    THEN ${fail(caller, NOT_A_DATE, feature, text, kind)} END)`;
