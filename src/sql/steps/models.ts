import { sql } from 'kysely';
import { FORMAT_VERSION } from '../../model/format-version.js';
import { GROUP_KEY } from '../../model/groups.js';
import { errors } from '../../model/messages.js';
import { type Model, modelColumns } from '../../model/model.js';
import { type Macro, required } from '../builder/macro.js';
import { fail, longText, refuse } from '../builder/messages.js';
import { lines, literal, type Sql } from '../builder/text.js';
import { find, sourceColumns } from './columns.js';
import { typeName } from './model-type.js';
import { relationOf } from './source.js';

const columnNames = Object.keys(modelColumns);

function typedColumns(value: (column: keyof Model) => Sql): Sql {
  const columns = Object.entries(modelColumns).map(
    ([column, type]) =>
      sql`CAST(${value(column as keyof Model)} AS ${sql.raw(typeName(type))}) AS ${sql.raw(column)}`,
  );
  return lines(columns, ',');
}

/** The time in UTC, whatever the session's time zone. */
export const now: Sql = sql`make_timestamp(epoch_us(now()))`;

/** The select list of a new model's row. */
export function modelRow(
  values: Record<Exclude<keyof Model, 'fitted_at'>, Sql>,
  fittedAt: Sql = now,
): Sql {
  const row = { ...values, fitted_at: fittedAt };
  return typedColumns((column) => row[column]);
}

const table = sql`coalesce(model_table, 'kmeans_models')`;

const notModels = fail(
  'model_table',
  '"{}" is not a table of models: it has no column "{}". Name one that holds rows of kmeans_fit',
  table,
  sql`absent`,
);

// The empty half of the union lets a wrong table bind, so that it gets our error and not DuckDB's.
export const modelsMacro: Macro = {
  name: '__km_models',
  comment: 'The stored models: those of model_table, or else of kmeans_models.',
  parameters: [{ name: 'model_table' }],
  returns: 'table',
  body: () => sql`
    SELECT
      ${typedColumns((column) => sql.raw(`m.${column}`))}
    FROM (
      FROM ${relationOf(table)}
      UNION ALL BY NAME
      SELECT ${sql.raw(columnNames.map((column) => `NULL AS ${column}`).join(', '))}
      WHERE false
    ) AS m
    WHERE (
      SELECT if(absent IS NULL, true, ${notModels})
      FROM (
        SELECT list_filter(${literal(columnNames)}, lambda needed: ${find(sql`needed`, sql`names`)} IS NULL)[1] AS absent
        FROM ${sourceColumns(table)}
      )
    )`,
};

/**
 * Sorts a query of one model. If any CTE's rows have no defined order, DuckDB 2.0 stops keeping the
 * order of the whole statement's rows. A sort at the top of the CTE defines one.
 */
export const ordered = (query: Sql): Sql => sql`
  SELECT *
  FROM (
    ${query}
  )
  ORDER BY cost
  LIMIT 1`;

/** The key in `options` of the note below. */
export const NOTE_KEY = 'note';

const UNSAVED =
  'not saved by this call: in the portable tier, only INSERT INTO kmeans_models saves a model';

/**
 * Says in a model's row that the call saved nothing. A macro cannot tell whether its row is being
 * inserted, so this is no warning, and it stays true in a stored row. It comes first in `options`,
 * since clients cut long values short.
 */
export const notedAsUnsaved = (query: Sql): Sql => sql`
  SELECT * REPLACE (map_from_entries(list_prepend(
    {key: ${literal(NOTE_KEY)}, value: ${longText(UNSAVED)}},
    map_entries(options))) AS options)
  FROM (
    ${query}
  )`;

const wanted = sql`coalesce(model, if(model_table IS NULL, source, NULL))::VARCHAR`;

const noneKnown =
  'none. Store one with INSERT INTO kmeans_models FROM kmeans_fit(...), or pass the table that holds it as model_table';

const caller = sql`caller`;

/** What the rows of one model share. */
const identity = sql`{name: m.name, fitted_at: m.fitted_at, group_by: m.options['group_by']}`;

// Rows of one transaction share their fitted_at, so the later row wins a tie. This reads no centre.
const chosen = sql`
  SELECT
    list(place) FILTER (is_newest AND place = last_place
      AND (${wanted} IS NULL OR lower(name) = lower(${wanted}))) AS places,
    coalesce(string_agg(DISTINCT name, ', ' ORDER BY name ASC), ${longText(noneKnown)}) AS known
  FROM (
    SELECT identity.name, place,
      max(place) OVER (PARTITION BY identity, own_group) AS last_place,
      identity IS NOT DISTINCT FROM first_value(identity) OVER (ORDER BY
        lower(identity.name) = lower(${wanted}) DESC NULLS LAST,
        identity.name = ${wanted} DESC NULLS LAST,
        identity.fitted_at DESC NULLS LAST, place DESC) AS is_newest
    FROM (
      SELECT ${identity} AS identity,
        m.options[${literal(GROUP_KEY)}] AS own_group, row_number() OVER () AS place
      FROM __km_models(model_table) AS m
    )
  )`;

export const modelMacro: Macro = {
  name: '__km_model',
  comment: [
    'The newest model of the name asked for, or of any name if none is; or else an error. It has one',
    'row, or one for each group.',
  ].join('\n'),
  parameters: required('caller', 'model', 'model_table', 'source'),
  returns: 'table',
  body: () => sql`
    SELECT unnest(m)
    FROM (SELECT m, row_number() OVER () AS place FROM __km_models(model_table) AS m)
    RIGHT JOIN (
      SELECT ${wanted} AS wanted, known, unnest(coalesce(places, [NULL])) AS place
      FROM (
        ${chosen}
      )
    ) USING (place)
    WHERE ${refuse([
      [
        sql`m IS NULL AND wanted IS NULL`,
        fail(caller, 'there is no model in {}: store one from kmeans_fit first', table),
      ],
      [sql`m IS NULL`, fail(caller, errors.unknownModel, sql`wanted`, table, sql`known`)],
      [
        sql`m.format_version > ${literal(FORMAT_VERSION)}`,
        fail(caller, errors.newerFormat, sql`m.name`, sql`m.format_version`, FORMAT_VERSION),
      ],
    ])}
    ORDER BY place ASC`,
};
