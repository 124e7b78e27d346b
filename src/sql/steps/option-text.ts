// The SQL counterpart of src/model/option-text.ts.
import { sql } from 'kysely';
import type { OptionSpec } from '../../model/option-kinds.js';
import { quotedSql } from '../../model/option-text.js';
import { numberText } from '../builder/messages.js';
import { compile, literal, type Sql } from '../builder/text.js';

const quoted = (name: Sql) => sql.raw(quotedSql(compile(name)));

/** NULL for an empty list, as for none. */
const namesText = (names: Sql): Sql => sql`
  '[' || list_aggregate(list_transform(${names}, lambda n: coalesce(${quoted(sql`n`)}, 'NULL')), 'string_agg', ', ') || ']'`;

export const weightsText = (weights: Sql): Sql => sql`
  '{' || list_aggregate(list_transform(map_entries(${weights}), lambda e:
    ${quoted(sql`e.key`)} || ': ' || ${numberText(sql`e.value`)}), 'string_agg', ', ') || '}'`;

/** `optionText`, for an option of this kind. */
export function recordedText(kind: OptionSpec['kind'], value: Sql): Sql {
  if (kind === 'names') return namesText(value);
  if (kind === 'weights') return weightsText(value);
  return kind === 'text' ? value : numberText(value);
}

/** `weightless`, given `feature_weights` as a model records it. NULL if that is. */
export const weightless = (features: Sql, text: Sql): Sql => sql`
  CASE WHEN ${text} IS NOT NULL THEN list_filter(${features}, lambda feature:
    regexp_matches(${text}, '(?i)(^.|, )' || regexp_escape(${quoted(sql`feature`)}) || ': -?0[,}]')) END`;

/** The list of names or values that a model's `options` hold under a key, or NULL. */
export const recordedNames = (model: Sql, key: string): Sql =>
  sql`CAST(${model}.options[${literal(key)}] AS VARCHAR[])`;
