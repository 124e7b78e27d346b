// The event store of the HTTP service. It needs no extension, so any client can read it.

/**
 * A property's value is text: a string as it is, null as NULL, and anything else as JSON.
 * `property_types` gives each one's JSON type, under the same names in the same order.
 */
const events = `CREATE TABLE IF NOT EXISTS kmeans_events (
  event_id VARCHAR NOT NULL,
  channel VARCHAR,
  event VARCHAR NOT NULL,
  entity_type VARCHAR NOT NULL,
  entity_id VARCHAR NOT NULL,
  target_entity_type VARCHAR,
  target_entity_id VARCHAR,
  properties MAP(VARCHAR, VARCHAR) NOT NULL,
  property_types MAP(VARCHAR, VARCHAR) NOT NULL,
  event_time TIMESTAMP NOT NULL,
  utc_offset_minutes INTEGER NOT NULL,
  pr_id VARCHAR,
  creation_time TIMESTAMP NOT NULL,
  arrival BIGINT NOT NULL
)`;

const accessKeys = `CREATE TABLE IF NOT EXISTS kmeans_access_keys (
  sha256 VARCHAR NOT NULL,
  created_at TIMESTAMP NOT NULL
)`;

const entities = `CREATE VIEW IF NOT EXISTS kmeans_entities AS
WITH __km_since_deletion AS (
  FROM kmeans_events
  WHERE event IN ('$set', '$unset', '$delete')
  QUALIFY NOT bool_or(event = '$delete') OVER (
    PARTITION BY channel, entity_type, entity_id
    ORDER BY event_time DESC, arrival DESC
    ROWS UNBOUNDED PRECEDING
  )
),
__km_changes AS (
  SELECT
    channel, entity_type, entity_id, event_time, arrival,
    unnest(map_keys(properties)) AS name,
    unnest(map_values(properties)) AS value,
    unnest(map_values(property_types)) AS type,
    event = '$set' AS is_set,
    -- Gives a row to an event without properties too.
    unnest([NULL]) AS padding
  FROM __km_since_deletion
),
__km_last_changes AS (
  SELECT
    channel, entity_type, entity_id,
    arg_max(struct_pack(name, value, type, is_set), (event_time, arrival)) AS last,
    bool_or(is_set) AS was_set,
    max(event_time) AS updated_at
  FROM __km_changes
  GROUP BY channel, entity_type, entity_id, name
),
__km_entities AS (
  SELECT
    channel, entity_type, entity_id,
    list_filter(list_sort(list(last)), lambda p: p.is_set AND p.name IS NOT NULL) AS kept,
    max(updated_at) AS updated_at
  FROM __km_last_changes
  GROUP BY channel, entity_type, entity_id
  HAVING bool_or(was_set)
)
SELECT
  channel, entity_type, entity_id,
  map([p.name FOR p IN kept], [p.value FOR p IN kept]) AS properties,
  map([p.name FOR p IN kept], [p.type FOR p IN kept]) AS property_types,
  updated_at
FROM __km_entities`;

export const eventStoreStatements: readonly string[] = [events, accessKeys, entities];
