// The SQL counterpart of src/model/names.ts.
import { sql } from 'kysely';
import { NAMES_KEY, UNNAMED } from '../../model/names.js';
import { literal, type Sql } from '../builder/text.js';
import { recordedNames, recordedText } from './option-text.js';

/** The names that the clusters of the model `m` were given, or NULL. */
export const givenNames = (m: Sql): Sql => recordedNames(m, NAMES_KEY);

/** What the cluster `j`, counted from 1, is shown as. */
export const clusterName = (given: Sql, j: Sql): Sql =>
  sql`coalesce(${given}[${j}], ${literal(UNNAMED)} || (${j} - 1))`;

/** A list of names as `options` hold it, or NULL if no cluster has one. */
export const namesText = (names: Sql): Sql =>
  sql`CASE WHEN list_count(${names}) > 0 THEN ${recordedText('names', names)} END`;

/** The `options` of the model `m` with these names in place of its own, and without some keys. */
export const withNames = (m: Sql, names: Sql, dropped: readonly string[]): Sql => sql`
  map_from_entries(list_filter(
    list_append(
      list_filter(map_entries(${m}.options), lambda entry: entry.key NOT IN ${literal([NAMES_KEY, ...dropped])}),
      {key: ${literal(NAMES_KEY)}, value: ${namesText(names)}}),
    lambda entry: entry.value IS NOT NULL))`;
