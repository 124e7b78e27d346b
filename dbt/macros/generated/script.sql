{# Generated from src/sql by `npm run generate`. #}

{% macro install_state_query() %}{% raw %}
SELECT CASE
  WHEN bool_or(table_name = 'kmeans_migrations' AND regexp_extract_all(comment, '\d+')[:3]::INTEGER[]
    > [0, 3, 0]) THEN 'newer'
  WHEN count(*) = 2 AND bool_or(comment = 'duckdb-kmeans 0.3.0, script 2c73446f2d7ff39d') THEN 'current'
  ELSE 'pending'
END AS state
FROM duckdb_tables()
WHERE database_name = current_database() AND schema_name = current_schema()
  AND table_name IN ('kmeans_migrations', 'kmeans_models')
{% endraw %}{% endmacro %}

{% macro install_script() %}{% raw %}
-- duckdb-kmeans 0.3.0: k-means as plain macros, for DuckDB 1.4 and later.
-- Safe to run again: it upgrades an older install, and keeps stored models.
-- Names that start with __km_ are internal. Generated from src/sql by `npm run generate`.
--
-- Each macro follows those that it calls, and is a series of named steps. Most steps have a WITH of
-- their own, ending in "FROM (", because DuckDB 1.4 is slow to plan a long list of CTEs.
-- Columns that start with cfg_ hold what all rows share: their layout, transform and divergence.

-- The migrations that this database has had.
CREATE TABLE IF NOT EXISTS kmeans_migrations (
  version INTEGER PRIMARY KEY,
  description VARCHAR NOT NULL,
  applied_at TIMESTAMP NOT NULL
);

-- An older script must not replace newer macros.
SELECT error('this database was set up by a release newer than 0.3.0: upgrade duckdb-kmeans') AS refusal
FROM duckdb_tables()
WHERE database_name = current_database() AND schema_name = current_schema()
  AND table_name = 'kmeans_migrations'
  AND (
    regexp_extract_all(comment, '\d+')[:3]::INTEGER[]
      > [0, 3, 0]
    OR (SELECT max(version) FROM kmeans_migrations) > 2
  );

-- Migration 1: Store models.
CREATE TABLE IF NOT EXISTS kmeans_models (
  name VARCHAR,
  k INTEGER,
  cost DOUBLE,
  iterations INTEGER,
  converged BOOLEAN,
  n_rows BIGINT,
  n_skipped BIGINT,
  warnings VARCHAR[],
  divergence VARCHAR,
  features VARCHAR[],
  centers DOUBLE[][],
  sizes BIGINT[],
  weights DOUBLE[],
  costs DOUBLE[],
  transform STRUCT(lengths INTEGER[], categories VARCHAR[][], fill DOUBLE[], shift DOUBLE[], scale DOUBLE[],
    pca_mean DOUBLE[], components DOUBLE[][], smoothing DOUBLE),
  history STRUCT(iteration INTEGER, cost DOUBLE, movement DOUBLE)[],
  options MAP(VARCHAR, VARCHAR),
  fitted_at TIMESTAMP,
  format_version INTEGER
);
INSERT OR IGNORE INTO kmeans_migrations
VALUES (1, 'Store models', make_timestamp(epoch_us(now())));

-- Migration 2: Store events.
CREATE TABLE IF NOT EXISTS kmeans_events (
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
);
CREATE TABLE IF NOT EXISTS kmeans_access_keys (
  sha256 VARCHAR NOT NULL,
  created_at TIMESTAMP NOT NULL
);
CREATE VIEW IF NOT EXISTS kmeans_entities AS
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
FROM __km_entities;
INSERT OR IGNORE INTO kmeans_migrations
VALUES (2, 'Store events', make_timestamp(epoch_us(now())));

-- A source, or a list of them, as a list for query_table: each path gets double quotes.
CREATE OR REPLACE MACRO __km_quote_paths(
  "sources"
) AS
list_transform(
  CASE WHEN typeof(sources) LIKE '%]' THEN sources::VARCHAR[] ELSE [sources::VARCHAR] END,
  lambda __km_name: CASE
    WHEN NOT regexp_full_match(__km_name,
      '(?i)[^"]*(\.(csv|tsv|json|jsonl|ndjson|parquet|xlsx|arrow|arrows|avro|gz|zst)|[/\\][^"]*\.[^"]*)')
    THEN __km_name
    WHEN regexp_full_match(__km_name, '[^./\\]+(\.[^./\\]+){1,2}')
      AND current_setting('duckdb_api') NOT LIKE 'python%' THEN __km_name
    ELSE '"' || __km_name || '"'
  END);

-- The stored models: those of model_table, or else of kmeans_models.
CREATE OR REPLACE MACRO __km_models(
  "model_table"
) AS TABLE
SELECT
  CAST(m.name AS VARCHAR) AS name,
  CAST(m.k AS INTEGER) AS k,
  CAST(m.cost AS DOUBLE) AS cost,
  CAST(m.iterations AS INTEGER) AS iterations,
  CAST(m.converged AS BOOLEAN) AS converged,
  CAST(m.n_rows AS BIGINT) AS n_rows,
  CAST(m.n_skipped AS BIGINT) AS n_skipped,
  CAST(m.warnings AS VARCHAR[]) AS warnings,
  CAST(m.divergence AS VARCHAR) AS divergence,
  CAST(m.features AS VARCHAR[]) AS features,
  CAST(m.centers AS DOUBLE[][]) AS centers,
  CAST(m.sizes AS BIGINT[]) AS sizes,
  CAST(m.weights AS DOUBLE[]) AS weights,
  CAST(m.costs AS DOUBLE[]) AS costs,
  CAST(m.transform AS STRUCT(lengths INTEGER[], categories VARCHAR[][], fill DOUBLE[], shift DOUBLE[], scale DOUBLE[],
    pca_mean DOUBLE[], components DOUBLE[][], smoothing DOUBLE)) AS transform,
  CAST(m.history AS STRUCT(iteration INTEGER, cost DOUBLE, movement DOUBLE)[]) AS history,
  CAST(m.options AS MAP(VARCHAR, VARCHAR)) AS options,
  CAST(m.fitted_at AS TIMESTAMP) AS fitted_at,
  CAST(m.format_version AS INTEGER) AS format_version
FROM (
  FROM query_table(__km_quote_paths(coalesce(model_table, 'kmeans_models')))
  UNION ALL BY NAME
  SELECT NULL AS name, NULL AS k, NULL AS cost, NULL AS iterations, NULL AS converged, NULL AS n_rows,
    NULL AS n_skipped, NULL AS warnings, NULL AS divergence, NULL AS features, NULL AS centers, NULL AS sizes,
    NULL AS weights, NULL AS costs, NULL AS transform, NULL AS history, NULL AS options, NULL AS fitted_at,
    NULL AS format_version
  WHERE false
) AS m
WHERE (
  SELECT CASE WHEN absent IS NULL THEN true
    ELSE error(concat('model_table: "', coalesce(model_table, 'kmeans_models'),
    '" is not a table of models: it has no column "', absent, '". Name one that holds rows of kmeans_fit')) END
  FROM (
    SELECT list_filter(['name', 'k', 'cost', 'iterations', 'converged', 'n_rows', 'n_skipped', 'warnings', 'divergence',
      'features', 'centers', 'sizes', 'weights', 'costs', 'transform', 'history', 'options', 'fitted_at',
      'format_version'], lambda needed:
      coalesce(list_position(names, needed),
      list_position(list_transform(names, lambda n: lower(n)), lower(needed))) IS NULL)[1] AS absent
    FROM (
      SELECT
        [UNPACK(alias(COLUMNS(__km_source.*)))] AS names,
        [UNPACK(typeof(COLUMNS(__km_source.*)))] AS types
      FROM (SELECT 1) LEFT JOIN (FROM query_table(__km_quote_paths(coalesce(model_table,
        'kmeans_models'))) LIMIT 0) AS __km_source ON true
    )
  )
);

-- The newest model of the name asked for, or of any name if none is; or else an error. It has one
-- row, or one for each group.
CREATE OR REPLACE MACRO __km_model(
  "caller",
  "model",
  "model_table",
  "source"
) AS TABLE
SELECT unnest(m)
FROM (SELECT m, row_number() OVER () AS place FROM __km_models(model_table) AS m)
RIGHT JOIN (
  SELECT coalesce(model, CASE WHEN model_table IS NULL THEN source ELSE NULL END)::VARCHAR AS wanted, known,
    unnest(coalesce(places, [NULL])) AS place
  FROM (
    SELECT
      list(place) FILTER (is_newest AND place = last_place
        AND (coalesce(model, CASE WHEN model_table IS NULL THEN source ELSE NULL END)::VARCHAR IS NULL
          OR lower(name) = lower(coalesce(model, CASE WHEN model_table IS NULL THEN source
          ELSE NULL END)::VARCHAR))) AS places,
      coalesce(string_agg(DISTINCT name, ', ' ORDER BY name ASC),
        concat('none. Store one with INSERT INTO kmeans_models FROM kmeans_fit(...), or pass ',
        'the table that holds it as model_table')) AS known
    FROM (
      SELECT identity.name, place,
        max(place) OVER (PARTITION BY identity, own_group) AS last_place,
        identity IS NOT DISTINCT FROM first_value(identity) OVER (ORDER BY
          lower(identity.name) = lower(coalesce(model, CASE WHEN model_table IS NULL THEN source
            ELSE NULL END)::VARCHAR) DESC NULLS LAST,
          identity.name = coalesce(model, CASE WHEN model_table IS NULL THEN source
            ELSE NULL END)::VARCHAR DESC NULLS LAST,
          identity.fitted_at DESC NULLS LAST, place DESC) AS is_newest
      FROM (
        SELECT {name: m.name, fitted_at: m.fitted_at, group_by: m.options['group_by']} AS identity,
          m.options['group'] AS own_group, row_number() OVER () AS place
        FROM __km_models(model_table) AS m
      )
    )
  )
) USING (place)
WHERE CASE
  WHEN m IS NULL AND wanted IS NULL
    THEN error(concat(caller, ': there is no model in ', coalesce(model_table, 'kmeans_models'),
    ': store one from kmeans_fit first'))
  WHEN m IS NULL THEN error(concat(caller, ': there is no model named ''', wanted, ''' in ',
    coalesce(model_table, 'kmeans_models'), '. Known models: ', known))
  WHEN m.format_version > 3
    THEN error(concat(caller, ': model ''', m.name, ''' has format version ', m.format_version,
    ', but this release reads up to ', 3, ': upgrade duckdb-kmeans'))
  ELSE true
END
ORDER BY place ASC;

-- Whether a type is one of dates, timestamps, times or durations, and which.
CREATE OR REPLACE MACRO __km_date_kind(
  "__km_type"
) AS
CASE
  WHEN __km_type IN ('DATE') THEN 'date'
  WHEN __km_type IN ('TIMESTAMP', 'TIMESTAMP_S', 'TIMESTAMP_MS', 'TIMESTAMP_NS', 'TIMESTAMP WITH TIME ZONE')
    THEN 'timestamp'
  WHEN __km_type IN ('TIME', 'TIME_NS', 'TIME WITH TIME ZONE') THEN 'time'
  WHEN __km_type IN ('INTERVAL') THEN 'duration'
END;

-- The value of a whole number, a boolean or a time, whichever type wrote it as this text.
CREATE OR REPLACE MACRO __km_strict_key(
  "spelling"
) AS
CASE
  WHEN lower(spelling) IN ('true', 'yes') THEN '1'
  WHEN lower(spelling) IN ('false', 'no') THEN '0'
  WHEN regexp_matches(spelling, '^-?(0|[1-9]\d*)(\.0+)?$')
    THEN TRY_CAST(split_part(spelling, '.', 1) AS HUGEINT)::VARCHAR
  WHEN regexp_matches(spelling, '^\d{4}-\d\d-\d\d([ T]\d\d?:\d\d(?::\d\d(?:\.\d+)?)?)?$')
    THEN epoch_us(TRY_CAST(spelling AS TIMESTAMP)) || 'us'
  WHEN regexp_matches(spelling, '^\d{4}-\d\d-\d\d[ T]\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(Z|[-+]\d\d(:?\d\d)?)$')
  THEN epoch_us(TRY_CAST(regexp_replace(spelling, '^(.{11}\d+:\d+)([-+Z])', '\1:00\2') AS TIMESTAMPTZ)) || 'us'
  WHEN regexp_matches(spelling, '^\d\d?:\d\d(?::\d\d(?:\.\d+)?)?$') THEN TRY_CAST(spelling AS TIME)::VARCHAR
END;

-- The value of any number, of a day's start in any time zone, and of T or F.
CREATE OR REPLACE MACRO __km_loose_key(
  "spelling"
) AS
CASE
  WHEN lower(spelling) IN ('true', 't', 'y') THEN 'true'
  WHEN lower(spelling) IN ('false', 'f', 'n') THEN 'false'
  WHEN regexp_matches(spelling, '^\d{4}-\d\d-\d\d([ T]00:00:00(\.0+)?(Z|[-+]\d\d(:?\d\d)?)?)?$') THEN left(spelling, 10)
  WHEN regexp_matches(spelling, '^[-+]?\d+(\.0+)?$') THEN TRY_CAST(split_part(spelling, '.', 1) AS HUGEINT)::VARCHAR
  WHEN NOT regexp_matches(spelling, '^[-+]?(\d+(\.\d+)?|\.\d+)([eE][-+]?\d+)?$') THEN NULL
  WHEN TRY_CAST(spelling AS DOUBLE) = floor(TRY_CAST(spelling AS DOUBLE))
    THEN TRY_CAST(TRY_CAST(spelling AS DOUBLE) AS HUGEINT)::VARCHAR
  WHEN TRY_CAST(spelling AS DOUBLE) = TRY_CAST(spelling AS FLOAT)::DOUBLE
    THEN TRY_CAST(TRY_CAST(spelling AS FLOAT)::VARCHAR AS DOUBLE)::VARCHAR
  ELSE TRY_CAST(spelling AS DOUBLE)::VARCHAR
END;

-- Each way that a CSV may have written this ISO date, or the one way that another is written.
CREATE OR REPLACE MACRO __km_date_keys(
  "spelling"
) AS
CASE WHEN regexp_matches(spelling,
  '^(\d{1,4})[-/. ](\d\d?)[-/. ](\d{1,4})(?:[ T](\d\d?:\d\d(?::\d\d(?:\.\d+)?)?)(?: ([AaPp])[Mm])?)?$')
  THEN list_transform([regexp_extract(spelling,
  '^(\d{1,4})[-/. ](\d\d?)[-/. ](\d{1,4})(?:[ T](\d\d?:\d\d(?::\d\d(?:\.\d+)?)?)(?: ([AaPp])[Mm])?)?$',
  ['a', 'b', 'c', 'clock', 'half'])], lambda __km_date: list_transform(
  CASE
    WHEN regexp_matches(spelling, '^\d{4}-\d\d-\d\d([ T]\d\d?:\d\d(?::\d\d(?:\.\d+)?)?)?$') THEN flatten(list_transform(
      [TRY_CAST(struct_extract(__km_date, 'a') AS INTEGER), TRY_CAST(struct_extract(__km_date, 'a') AS INTEGER) % 100],
      lambda __km_year:
        [[__km_year, TRY_CAST(struct_extract(__km_date, 'b') AS INTEGER),
        TRY_CAST(struct_extract(__km_date, 'c') AS INTEGER)],
        [TRY_CAST(struct_extract(__km_date, 'c') AS INTEGER), TRY_CAST(struct_extract(__km_date, 'b') AS INTEGER),
        __km_year], [TRY_CAST(struct_extract(__km_date, 'b') AS INTEGER),
        TRY_CAST(struct_extract(__km_date, 'c') AS INTEGER), __km_year]]))
    ELSE [[TRY_CAST(struct_extract(__km_date, 'a') AS INTEGER), TRY_CAST(struct_extract(__km_date, 'b') AS INTEGER),
      TRY_CAST(struct_extract(__km_date, 'c') AS INTEGER)]]
  END,
  lambda __km_numbers: __km_numbers::VARCHAR || CASE lower(struct_extract(__km_date, 'half'))
    WHEN '' THEN coalesce(epoch_us(TRY_CAST(struct_extract(__km_date, 'clock') AS TIME)), 0)
    WHEN 'a' THEN coalesce(epoch_us(TRY_CAST(struct_extract(__km_date, 'clock') AS TIME)), 0) % 43200000000::BIGINT
    ELSE coalesce(epoch_us(TRY_CAST(struct_extract(__km_date, 'clock') AS TIME)),
      0) % 43200000000::BIGINT + 43200000000::BIGINT
  END))[1]
END;

-- Raises the error for a function or an option that plain SQL does not have.
CREATE OR REPLACE MACRO __km_needs_hosted_tier(
  "caller",
  "what"
) AS
error(concat(caller, ': ', what, ' needs the hosted tier: use duckdb_kmeans.connect() in Python, its plugin in ',
  'dbt, open() in Node, or the duckdb-kmeans command'));

-- The columns of source that the model in the CTE named model_step reads.
CREATE OR REPLACE MACRO __km_model_layout(
  "caller",
  "source",
  "model_step"
) AS TABLE
WITH __km_with_model_numeric AS NOT MATERIALIZED (
  FROM (
    SELECT *,
      list_transform(coalesce(m.features, []), lambda wanted: coalesce(
        coalesce(list_position(names, wanted), list_position(list_transform(names, lambda n: lower(n)), lower(wanted))),
        error(concat(caller, ': the model needs the column "', wanted,
          '", which is not in the source. Its columns are: ', array_to_string(names, ', '))))) AS in_model
    FROM (
      SELECT
        [UNPACK(alias(COLUMNS(__km_source.*)))] AS names,
        [UNPACK(typeof(COLUMNS(__km_source.*)))] AS types
      FROM (SELECT 1) LEFT JOIN (FROM query_table(__km_quote_paths(source)) LIMIT 0) AS __km_source ON true
    ), (
      SELECT m, group_keys,
        CAST(m.options['group_by'] AS VARCHAR[]) AS group_columns,
        list_transform(group_keys[1], lambda unused, c:
          list_sort(list_distinct(list_transform(group_keys, lambda key: key[c])))) AS group_values,
        CASE WHEN group_keys IS NULL THEN m.transform.categories
          ELSE list_transform(m.transform.categories, lambda own, f:
          CASE WHEN own IS NOT NULL
          THEN list_sort(list_distinct(flatten(list_transform(each_categories, lambda others: others[f])))) END
        ) END AS all_categories
      FROM (
        SELECT
          list(m.transform.categories) AS each_categories,
          list(CAST(m.options['group'] AS VARCHAR[]) ORDER BY m.group_no ASC)
            FILTER (CAST(m.options['group'] AS VARCHAR[]) IS NOT NULL) AS group_keys
        FROM query_table(model_step) AS m
      ), (SELECT m FROM query_table(model_step) AS m WHERE m.group_no = 1 LIMIT 1)
    )
  )
  SELECT *,
    list_filter(in_model, lambda p, f: m.transform.categories[f] IS NULL) AS model_numeric,
    list_filter(in_model, lambda p, f: m.transform.categories[f] IS NOT NULL) AS model_categorical
),
__km_with_numeric_at AS NOT MATERIALIZED (
  FROM (
    SELECT *,
      list_transform(coalesce(group_columns, []), lambda wanted: coalesce(
        coalesce(list_position(names, wanted), list_position(list_transform(names, lambda n: lower(n)), lower(wanted))),
        error(concat(caller, ': the model is for each group of the column "', wanted,
          '", which is not in the source. Its columns are: ', array_to_string(names, ', '))))) AS group_at
    FROM __km_with_model_numeric
  )
  SELECT *,
    model_numeric AS numeric_at,
    model_categorical AS categorical_at,
    coalesce(list_position(names, m.options['weight']),
      list_position(list_transform(names, lambda n: lower(n)), lower(m.options['weight']))) AS weight_at,
    m.options['feature_weights'] AS weights_text
),
__km_with_unusable AS NOT MATERIALIZED (
  FROM (
    SELECT *,
      CASE WHEN false THEN
        list_transform(numeric_at, lambda p: __km_date_kind(types[p])) ELSE
        CAST(m.options['date_kinds'] AS VARCHAR[]) END AS kinds
    FROM __km_with_numeric_at
  )
  SELECT *,
    list_filter(numeric_at, lambda p, f:
      NOT regexp_matches(types[p],
      '^(U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|FLOAT|DOUBLE|BIGNUM|DECIMAL\(\d+,\d+\)|BOOLEAN|"NULL")(\[\d*\])?$')
      AND NOT (kinds[f] IS NOT NULL
        AND (regexp_matches(types[p], '^(VARCHAR|ENUM\([\s\S]*\))$')
        OR __km_date_kind(types[p]) IS NOT NULL))) AS unusable,
    list_filter(numeric_at, lambda p, f:
      kinds[f] IS NOT NULL AND regexp_matches(types[p], '^(VARCHAR|ENUM\([\s\S]*\))$')) AS dated_at,
    NOT regexp_matches(types[weight_at],
      '^(U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|FLOAT|DOUBLE|BIGNUM|DECIMAL\(\d+,\d+\)|BOOLEAN|"NULL")(\[\d*\])?$')
      OR regexp_matches(types[weight_at], '\[\d*\]$') AS bad_weight,
    list_filter([]::BIGINT[], lambda p: false AND types[p] = 'VARCHAR') AS text_at,
    list_transform(numeric_at, lambda p: regexp_matches(types[p], '\[\d*\]$')) AS vectors
),
__km_with_blank_at AS NOT MATERIALIZED (
  SELECT *,
    CASE WHEN bad_weight THEN list_append(unusable, weight_at) ELSE unusable END AS blank_at
  FROM __km_with_unusable
)
FROM __km_with_blank_at
SELECT
  list_transform(list_select(types, categorical_at), lambda type:
    regexp_matches(type, '^(VARCHAR|ENUM|CHAR)')) AS cfg_is_text,
  list_filter(all_categories, lambda texts: texts IS NOT NULL) AS cfg_known,
  list_transform(list_filter(all_categories, lambda texts: texts IS NOT NULL), lambda texts:
    list_transform(texts, lambda text: __km_strict_key(text))) AS cfg_strict_keys,
  list_transform(list_filter(all_categories, lambda texts: texts IS NOT NULL), lambda texts:
    list_transform(texts, lambda text: __km_loose_key(text))) AS cfg_loose_keys,
  list_transform(list_filter(all_categories, lambda texts: texts IS NOT NULL), lambda texts:
    list_transform(texts, lambda text: __km_date_keys(text))) AS cfg_date_keys,
  list_transform(list_select(types, group_at), lambda type:
    regexp_matches(type, '^(VARCHAR|ENUM|CHAR)')) AS cfg_group_is_text,
  list_filter(group_values, lambda texts: texts IS NOT NULL) AS cfg_group_known,
  list_transform(list_filter(group_values, lambda texts: texts IS NOT NULL), lambda texts:
    list_transform(texts, lambda text: __km_strict_key(text))) AS cfg_group_strict_keys,
  list_transform(list_filter(group_values, lambda texts: texts IS NOT NULL), lambda texts:
    list_transform(texts, lambda text: __km_loose_key(text))) AS cfg_group_loose_keys,
  list_transform(list_filter(group_values, lambda texts: texts IS NOT NULL), lambda texts:
    list_transform(texts, lambda text: __km_date_keys(text))) AS cfg_group_date_keys,
  group_at AS cfg_group_at,
  group_keys AS cfg_group_keys,
  caller AS cfg_caller,
  numeric_at AS cfg_numeric_at,
  categorical_at AS cfg_categorical_at,
  weight_at AS cfg_weight_at,
  vectors AS cfg_vectors,
  CASE WHEN list_count(kinds) > 0 THEN kinds END AS cfg_kinds,
  CAST(m.options['date_orders'] AS VARCHAR[]) AS cfg_date_orders,
  dated_at AS cfg_dated_at,
  list_select(names, numeric_at || categorical_at) AS cfg_features,
  list_select(names, categorical_at) AS cfg_categorical,
  text_at AS cfg_text_at,
  list_select(names, text_at) AS cfg_texts,
  list_filter([]::BIGINT[], lambda p:
    false AND regexp_matches(types[p],
    '^(BOOLEAN(\[\d*\])?|INTERVAL|DATE|TIME[A-Z_ ]*|ENUM.*\))$')) AS cfg_convertible_at,
  list_select(names, cfg_convertible_at) AS cfg_convertibles,
  list_filter(range(1, len(vectors) + 1), lambda f: false AND NOT vectors[f]) AS cfg_scalars,
  blank_at AS cfg_blank_at,
  list_transform(blank_at, lambda p: CASE WHEN p = weight_at THEN
    concat('the weight column "', names[p], '" is ', types[p], ', not a number: cast it') ELSE
    concat('column "', names[p], '" is ', types[p],
      ', not a number: cast it, or name it in categorical') END) AS cfg_blank_errors,
  list_select(names, categorical_at || dated_at || text_at || blank_at || group_at) AS cfg_as_text,
  names[weight_at] AS cfg_weight,
  CASE
    WHEN m.transform.fill IS NOT NULL THEN 'mean'
    WHEN m.options['missing'] = 'error' THEN 'error'
    ELSE 'skip'
  END AS cfg_missing,
  m.options['prepare'] = 'auto' AS cfg_is_prepared,
  CASE WHEN weights_text IS NOT NULL THEN list_filter(list_select(names, numeric_at || categorical_at), lambda feature:
    regexp_matches(weights_text,
      '(?i)(^.|, )' || regexp_escape('"' || replace(replace(feature, '\', '\\'), '"',
      '\"') || '"') || ': -?0[,}]')) END AS cfg_weightless,
  list_contains(vectors, true) OR coalesce(list_count(m.transform.lengths), 0) > 0 AS cfg_has_vectors
WHERE CASE
  WHEN len(numeric_at || categorical_at) = 0
    THEN error(concat(caller, ': the source has no numeric column to cluster. Its columns are: ',
    array_to_string(names, ', '), '. To use other types, pass prepare := ''auto'' (hosted)'))
  WHEN m IS NULL AND caller = 'kmeans_fit'
    AND regexp_matches(types[unusable[1]],
    concat('^((VARCHAR|ENUM\([\s\S]*\))\[\d*\]|MAP\((VARCHAR|U?[A-Z]*INT(EGER)?|ENUM\([\s\S]', '*\)), ',
    '(U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|FLOAT|DOUBLE|BIGNUM|DECIMAL\(\d+,\d+\))\))', '$'))
    THEN __km_needs_hosted_tier('kmeans_fit', 'a fit of text or sparse rows')
  WHEN m IS NULL AND len(blank_at) > 0 THEN error(concat(caller, ': ', cfg_blank_errors[1]))
  ELSE true
END;

-- The days of a duration or a time of day as text.
CREATE OR REPLACE MACRO __km_days_of_duration(
  "spelling"
) AS
list_transform([regexp_extract(lower(spelling),
  concat('^ *(?:(-?\d+) years? ?)?(?:(-?\d+) months? ?)?(?:(-?\d+) days? ',
  '?)?(?:(-?)(\d+):(\d\d)(?::(\d\d(?:\.\d+)?))?)? *$'),
  ['years', 'months', 'days', 'sign', 'hours', 'minutes', 'seconds'])], lambda __km_parts: CASE
  WHEN concat(struct_extract(__km_parts, 'years'), struct_extract(__km_parts, 'months'),
    struct_extract(__km_parts, 'days'), struct_extract(__km_parts, 'hours')) <> ''
  THEN 365.25e0 * coalesce(TRY_CAST(struct_extract(__km_parts, 'years') AS DOUBLE),
    0) + 30 * coalesce(TRY_CAST(struct_extract(__km_parts, 'months') AS DOUBLE),
    0) + coalesce(TRY_CAST(struct_extract(__km_parts, 'days') AS DOUBLE), 0)
    + CASE WHEN struct_extract(__km_parts, 'sign') = '-' THEN -1
      ELSE 1 END * (3600 * coalesce(TRY_CAST(struct_extract(__km_parts, 'hours') AS DOUBLE),
      0) + 60 * coalesce(TRY_CAST(struct_extract(__km_parts, 'minutes') AS DOUBLE),
      0) + coalesce(TRY_CAST(struct_extract(__km_parts, 'seconds') AS DOUBLE), 0)) / 86400
END)[1];

-- The days since 1970 of a date as text. The order is 'dmy' or 'mdy' if the year is last.
CREATE OR REPLACE MACRO __km_days_of_date(
  "spelling",
  "__km_order"
) AS
list_transform([regexp_extract(lower(spelling),
  concat('^ *(\d{1,4}|(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*)[-/., ',
  ']+(\d\d?|(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*)[-/., ',
  ']+(\d{1,4})(?:[t, ]+(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)? ', '?(?:z|utc|([-+]\d\d):?(\d\d)?)?)? *$'),
  ['a', 'b', 'c', 'hours', 'minutes', 'seconds', 'half', 'zone', 'zone_minutes'])], lambda __km_parts:
  TRY_CAST(CASE
    WHEN struct_extract(__km_parts, 'a') < 'a' AND len(struct_extract(__km_parts, 'a')) = 4
      THEN struct_extract(__km_parts, 'a') || '-' || coalesce(TRY_CAST(struct_extract(__km_parts, 'b') AS INTEGER),
      list_position(['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec'],
      left(struct_extract(__km_parts, 'b'), 3))) || '-' || struct_extract(__km_parts, 'c')
    WHEN struct_extract(__km_parts, 'a') >= 'a' OR (struct_extract(__km_parts, 'b') < 'a' AND __km_order = 'mdy')
    THEN CASE len(struct_extract(__km_parts, 'c')) WHEN 4 THEN '' WHEN 2 THEN CASE
      WHEN struct_extract(__km_parts, 'c') < '69' THEN '20'
      ELSE '19' END END || struct_extract(__km_parts,
      'c') || '-' || coalesce(TRY_CAST(struct_extract(__km_parts, 'a') AS INTEGER),
      list_position(['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec'],
      left(struct_extract(__km_parts, 'a'), 3))) || '-' || struct_extract(__km_parts, 'b')
    WHEN struct_extract(__km_parts, 'b') >= 'a' OR __km_order = 'dmy'
    THEN CASE len(struct_extract(__km_parts, 'c')) WHEN 4 THEN '' WHEN 2 THEN CASE
      WHEN struct_extract(__km_parts, 'c') < '69' THEN '20'
      ELSE '19' END END || struct_extract(__km_parts,
      'c') || '-' || coalesce(TRY_CAST(struct_extract(__km_parts, 'b') AS INTEGER),
      list_position(['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec'],
      left(struct_extract(__km_parts, 'b'), 3))) || '-' || struct_extract(__km_parts, 'a')
  END AS DATE) - DATE '1970-01-01' + (
    3600 * CASE WHEN struct_extract(__km_parts, 'half') = ''
      THEN coalesce(TRY_CAST(struct_extract(__km_parts, 'hours') AS DOUBLE), 0)
      ELSE coalesce(TRY_CAST(struct_extract(__km_parts, 'hours') AS DOUBLE), 0) % 12 + CASE
      WHEN struct_extract(__km_parts, 'half') = 'pm' THEN 12 ELSE 0 END END
    + 60 * coalesce(TRY_CAST(struct_extract(__km_parts, 'minutes') AS DOUBLE),
      0) - 3600 * coalesce(TRY_CAST(struct_extract(__km_parts, 'zone') AS DOUBLE), 0)
    - CASE WHEN struct_extract(__km_parts, 'zone') LIKE '-%' THEN -60
      ELSE 60 END * coalesce(TRY_CAST(struct_extract(__km_parts, 'zone_minutes') AS DOUBLE), 0)
    + coalesce(TRY_CAST(struct_extract(__km_parts, 'seconds') AS DOUBLE), 0)
  ) / 86400)[1];

-- A DOUBLE as people write it: -4, not -4.0.
CREATE OR REPLACE MACRO __km_number_text(
  "__km_number"
) AS
regexp_replace(__km_number::VARCHAR, '\.0$|(e-)0', '\1');

-- The features and the weight of each source row, checked. Reads the CTE __km_layout.
CREATE OR REPLACE MACRO __km_read(
  "source"
) AS TABLE
WITH __km_with_parts AS NOT MATERIALIZED (
  FROM (
    SELECT *,
      CASE
        WHEN len(cfg_dated_at) = 0 THEN list_select(as_numbers, cfg_numeric_at)
        ELSE list_transform(cfg_numeric_at, lambda p, f: CASE
          WHEN list_contains(cfg_dated_at, p) THEN coalesce(
            CASE WHEN cfg_kinds[f] IN ('time', 'duration') THEN __km_days_of_duration(as_texts[p])
              ELSE __km_days_of_date(as_texts[p], cfg_date_orders[f]) END,
            CASE WHEN cfg_date_orders[f] IS NULL AND NOT regexp_matches(lower(as_texts[p]), '^ *(-?infinity)? *$')
            THEN error(concat(cfg_caller, ': column "', cfg_features[f], '" holds ''', as_texts[p],
              ''', where the model needs a ', cfg_kinds[f], ': cast it, or write it as DuckDB does')) END)
          ELSE as_numbers[p]
        END)
      END AS singles
    FROM (
      SELECT
        COLUMNS(__km_source.*) AS 'source:\0',
        __km_l.*,
        [UNPACK(CASE
          WHEN regexp_matches(typeof(COLUMNS(__km_source.*)),
            '^(U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|FLOAT|DOUBLE|BIGNUM|DECIMAL\(\d+,\d+\)|BOOLEAN|"NULL")(\[\d*\])?$')
          THEN TRY_CAST(COLUMNS(__km_source.*) AS DOUBLE)
          ELSE CASE
            WHEN typeof(COLUMNS(__km_source.*)) = 'INTERVAL' THEN epoch(TRY_CAST(COLUMNS(__km_source.*) AS INTERVAL))
            WHEN typeof(COLUMNS(__km_source.*)) = 'TIMESTAMP WITH TIME ZONE'
              THEN epoch(TRY_CAST(COLUMNS(__km_source.*) AS TIMESTAMPTZ))
            WHEN typeof(COLUMNS(__km_source.*)) IN ('TIME', 'TIME_NS', 'TIME WITH TIME ZONE')
              THEN epoch(TRY_CAST(COLUMNS(__km_source.*) AS TIME))
            WHEN typeof(COLUMNS(__km_source.*)) IN ('DATE', 'TIMESTAMP', 'TIMESTAMP_S', 'TIMESTAMP_MS', 'TIMESTAMP_NS',
              'TIMESTAMP WITH TIME ZONE')
            THEN epoch(TRY_CAST(COLUMNS(__km_source.*) AS TIMESTAMP))
          END / 86400
        END)] AS as_numbers,
        CASE WHEN __km_l.cfg_has_vectors THEN [UNPACK(CASE
          WHEN regexp_matches(typeof(COLUMNS(__km_source.*)),
            '^(U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|FLOAT|DOUBLE|BIGNUM|DECIMAL\(\d+,\d+\)|BOOLEAN|"NULL")(\[\d*\])?$')
          THEN TRY_CAST(COLUMNS(__km_source.*) AS DOUBLE[])
        END)] END AS as_vectors,
        CASE WHEN len(__km_l.cfg_as_text) > 0 THEN [UNPACK(CASE
          WHEN list_contains(__km_l.cfg_as_text, alias(COLUMNS(__km_source.*)))
          THEN decode(encode(COLUMNS(__km_source.*)::VARCHAR))
        END)] END AS as_texts
      FROM query_table(__km_quote_paths(source)) AS __km_source, __km_layout AS __km_l
    )
  )
  SELECT *,
    CASE WHEN cfg_has_vectors THEN list_transform(cfg_numeric_at, lambda p, f: CASE
      WHEN cfg_vectors[f] THEN as_vectors[p]
      WHEN singles[f] IS NOT NULL THEN [singles[f]]
    END) END AS parts,
    CASE WHEN len(cfg_categorical_at) > 0 THEN
      list_transform(list_select(as_texts, cfg_categorical_at), lambda text, f: CASE
        WHEN list_contains(cfg_known[f], text) THEN text
        WHEN NOT cfg_is_text[f] AND regexp_matches(text, '^-?(nan|NaN)$') THEN NULL
        WHEN cfg_known IS NULL THEN text
        ELSE coalesce(
          cfg_known[f][list_position(cfg_strict_keys[f], coalesce(__km_strict_key(text), ''))],
          CASE WHEN NOT cfg_is_text[f]
            THEN cfg_known[f][list_position(cfg_loose_keys[f], coalesce(__km_loose_key(text), ''))] END,
          CASE WHEN regexp_matches(text,
            '^(\d{1,4})[-/. ](\d\d?)[-/. ](\d{1,4})(?:[ T](\d\d?:\d\d(?::\d\d(?:\.\d+)?)?)(?: ([AaPp])[Mm])?)?$')
            THEN list_transform(
            list_transform([__km_date_keys(text)], lambda own_keys:
              list_filter(cfg_known[f], lambda category, at_category:
              (len(own_keys) = 1) <> (len(cfg_date_keys[f][at_category]) = 1)
                AND list_has_any(own_keys, cfg_date_keys[f][at_category]))),
            lambda dates: CASE WHEN len(dates) > 1
              THEN error(concat('the value ', text, ' could be the model''s category ''', dates[1], ''' or ''',
              dates[2], ''', since DuckDB guesses the order of a date in a CSV. Give the column the type ',
              'that it had in the fit, as with the option types of read_csv')) ELSE dates[1] END)[1] END,
          text)
      END)
    END AS labels,
    list_transform(list_select(as_texts, cfg_text_at), lambda text: {
      vote: CASE
        WHEN text >= ':' OR strlen(text) > 30 THEN -1
        WHEN regexp_matches(text, '^ *[-+]?[$]?(\d+(,\d+)*(\.\d*)?|\.\d+)([eE][-+]?\d+)?%? *$') THEN 1
        WHEN text <> '' THEN -1
      END,
      key: CASE
        WHEN regexp_matches(text, '^\d{1,4}[-/.]\d\d?[-/.]\d{2,4}($|[ T])') THEN hash(text) % 8
        ELSE hash(text)
      END
    }) AS votes,
    CASE WHEN cfg_has_vectors THEN list_select(singles, cfg_scalars) END AS scalars,
    list_filter(cfg_blank_errors, lambda message, b: as_texts[cfg_blank_at[b]] IS NOT NULL)[1] AS not_blank,
    CASE
      WHEN cfg_weight IS NULL THEN 1
      WHEN isnan(as_numbers[cfg_weight_at]) THEN NULL
      WHEN abs(as_numbers[cfg_weight_at]) >= 1e+100
        THEN error(concat(cfg_caller, ': column "', cfg_weight, '" holds ', __km_number_text(as_numbers[cfg_weight_at]),
        ', but values must be finite and below 1e100: filter the row out'))
      WHEN as_numbers[cfg_weight_at] < 0
        THEN error(concat(cfg_caller, ': the weight column "', cfg_weight, '" holds ',
        __km_number_text(as_numbers[cfg_weight_at]), ', but weights must be 0 or more'))
      ELSE as_numbers[cfg_weight_at]
    END AS w
),
__km_with_numbers AS NOT MATERIALIZED (
  FROM (
    SELECT *,
      CASE WHEN cfg_has_vectors THEN flatten(parts) ELSE singles END AS unchecked,
      list_transform(parts, lambda part: len(part)::INTEGER) AS lengths
    FROM __km_with_parts
  )
  SELECT *,
    CASE
      WHEN list_min(unchecked) > -1e+100 AND list_max(unchecked) < 1e+100 THEN unchecked
      ELSE list_transform(unchecked, lambda v, i: CASE
        WHEN isnan(v) THEN NULL
        WHEN abs(v) >= 1e+100 AND isfinite(v) AND cfg_is_prepared THEN sign(v) * 1e+99
        WHEN abs(v) >= 1e+100 THEN error(concat(cfg_caller, ': column "', coalesce(
          flatten(list_transform(lengths, lambda n, f: repeat([cfg_features[f]], coalesce(n, 0)))),
          cfg_features
        )[i], '" holds ', __km_number_text(v), ', but values must be finite and below 1e100: filter the row out'))
        ELSE v
      END)
    END AS numbers
),
__km_with_usable AS NOT MATERIALIZED (
  FROM (
    SELECT *,
      CASE
        WHEN list_count(lengths) < len(lengths) OR list_count(numbers) < len(numbers)
          OR list_count(labels) < len(labels) OR w IS NULL
        THEN list_concat(
          list_filter(cfg_features, lambda feature, f: CASE
            WHEN list_contains(cfg_weightless, feature) THEN false
            WHEN f > len(cfg_numeric_at) THEN labels[f - len(cfg_numeric_at)] IS NULL
            WHEN parts IS NULL THEN numbers[f] IS NULL
            ELSE coalesce(list_count(parts[f]) < len(parts[f]) OR isnan(list_max(parts[f])), parts[f] IS NULL)
          END),
          CASE WHEN w IS NULL THEN [cfg_weight] END)
      END AS gaps
    FROM __km_with_numbers
  )
  SELECT *,
    CASE
      WHEN not_blank IS NOT NULL THEN error(concat(cfg_caller, ': ', not_blank))
      WHEN gaps IS NULL OR len(gaps) = 0 THEN true
      WHEN cfg_missing = 'error'
        THEN error(concat(cfg_caller, ': column "', gaps[1],
        '" holds NULL or NaN: pass missing := ''skip'' or ''mean'''))
      ELSE cfg_missing = 'mean'
    END AS usable
)
FROM __km_with_usable
SELECT COLUMNS('^source:'), numbers, lengths, labels, w, usable, gaps, votes, scalars, as_texts;

-- The distance between two prepared vectors, by the direct formula.
CREATE OR REPLACE MACRO __km_direct(
  "x",
  "c",
  "divergence"
) AS
greatest(0, list_sum(list_transform(list_zip(x, c), lambda pair:
  CASE divergence
    WHEN 'squared_euclidean' THEN (pair[1] - pair[2]) * (pair[1] - pair[2])
    WHEN 'kl' THEN pair[1] * ln(pair[1] / pair[2])
    WHEN 'generalized_i' THEN pair[1] * ln(pair[1] / pair[2]) - (pair[1] - pair[2])
    WHEN 'itakura_saito' THEN pair[1] / pair[2] - 1 - ln(pair[1] / pair[2])
    WHEN 'logistic' THEN pair[1] * ln(pair[1] / pair[2]) + (1 - pair[1]) * ln((1 - pair[1]) / (1 - pair[2]))
    WHEN 'cosine' THEN (pair[1] - pair[2]) * (pair[1] - pair[2]) / 2
    WHEN 'squared_chord' THEN (pair[1] - pair[2]) * (pair[1] - pair[2]) * 40589753.12967744e0
  END)));

-- The words of a text, in lower case. A run in a script without spaces gives each pair of neighbours.
CREATE OR REPLACE MACRO __km_words(
  "__km_text"
) AS
CASE
  WHEN strlen(__km_text) = length(__km_text) THEN regexp_extract_all(lower(__km_text), '[a-z0-9]+')
  ELSE flatten(list_transform(
    regexp_extract_all(
      regexp_replace(lower(nfc_normalize(__km_text)),
        concat('[\x{e00}-\x{eff}\x{1000}-\x{109f}\x{1780}-\x{17ff}\x{3005}-\x{3007}\x{3040}-\x{3',
        '0ff}\x{3400}-\x{4dbf}\x{4e00}-\x{9fff}\x{f900}-\x{faff}\x{ff66}-\x{ff9f}\x{20000', '}-\x{3ffff}]+'), ' \0 ',
        'g'),
      '[\p{L}\p{N}\p{M}]+'),
    lambda __km_letters: CASE
      WHEN regexp_matches(__km_letters,
        concat('[\x{e00}-\x{eff}\x{1000}-\x{109f}\x{1780}-\x{17ff}\x{3005}-\x{3007}\x{3040}-\x{3',
        '0ff}\x{3400}-\x{4dbf}\x{4e00}-\x{9fff}\x{f900}-\x{faff}\x{ff66}-\x{ff9f}\x{20000', '}-\x{3ffff}]'))
        AND length(__km_letters) > 2
      THEN list_transform(
        list_zip(string_split(__km_letters, '')[:-2], string_split(__km_letters, '')[2:]),
        lambda __km_pair: __km_pair[1] || __km_pair[2])
      ELSE [__km_letters]
    END))
END;

-- Adds raw, the filled values, and the point x to rows that hold laid_out and the cfg_ columns.
CREATE OR REPLACE MACRO __km_transform(
  "step"
) AS TABLE
WITH __km_with_raw AS NOT MATERIALIZED (
  FROM (
    SELECT *,
      CASE
        WHEN cfg_pooled IS NOT NULL AND CASE WHEN usable THEN laid_out ELSE NULL END IS NOT NULL
          THEN list_transform(CASE WHEN usable THEN laid_out ELSE NULL END, lambda v, i: CASE
          WHEN cfg_pooled[i] IS NULL THEN v
          ELSE v + (1 - list_sum(list_filter(CASE WHEN usable THEN laid_out ELSE NULL END, lambda u, j:
            cfg_owners[j] = cfg_owners[i])))
        END)
        ELSE CASE WHEN usable THEN laid_out ELSE NULL END
      END AS pooled
    FROM query_table(step)
  )
  SELECT *,
    list_transform(pooled, lambda v, i: coalesce(v, cfg_fill[i])) AS raw
),
__km_with_logged AS NOT MATERIALIZED (
  FROM (
    SELECT *,
      CASE
        WHEN cfg_clip_lows IS NOT NULL AND raw IS NOT NULL
          THEN list_transform(raw, lambda v, i: CASE WHEN v < cfg_clip_lows[i] THEN cfg_clip_lows[i]
          WHEN v > cfg_clip_highs[i] THEN cfg_clip_highs[i] ELSE v END)
        ELSE raw
      END AS clipped
    FROM __km_with_raw
  )
  SELECT *,
    CASE
      WHEN cfg_logged IS NOT NULL AND clipped IS NOT NULL THEN list_transform(clipped, lambda v, i: CASE
        WHEN NOT list_contains(cfg_logged, cfg_owners[i]) THEN v
        WHEN v < -1.1920928955078125e-7
          THEN error(concat(cfg_caller, ': column "', cfg_owners[i], '" holds ',
          regexp_replace(v::VARCHAR, '\.0$|(e-)0', '\1'), ', but log_features needs values of 0 or more'))
        WHEN v < 0 THEN 0
        ELSE ln(1 + v)
      END)
      ELSE clipped
    END AS logged
),
__km_with_scaled AS NOT MATERIALIZED (
  FROM (
    SELECT *,
      CASE
        WHEN cfg_log_units IS NOT NULL AND logged IS NOT NULL
          THEN list_transform(logged, lambda v, i:
          coalesce(ln(1 + CASE WHEN v < 0 THEN 0 ELSE v END / cfg_log_units[i]), v))
        ELSE logged
      END AS unskewed
    FROM __km_with_logged
  )
  SELECT *,
    CASE
      WHEN cfg_scale IS NOT NULL AND unskewed IS NOT NULL
        THEN list_transform(unskewed, lambda v, i: CASE WHEN cfg_scale[i] = 0 OR v IS NULL THEN 0
        ELSE (v - cfg_shift[i]) / cfg_scale[i] END)
      ELSE unskewed
    END AS scaled
),
__km_with_placed AS NOT MATERIALIZED (
  FROM (
    SELECT *,
      CASE
        WHEN cfg_components IS NOT NULL AND scaled IS NOT NULL THEN list_transform(
          [list_transform(scaled, lambda v, i: v - coalesce(cfg_pca_mean[i], 0))],
          lambda centered: list_transform(cfg_components, lambda axis: list_inner_product(centered, axis)))[1]
        ELSE scaled
      END AS projected
    FROM __km_with_scaled
  )
  SELECT *,
    CASE
      WHEN cfg_divergence = 'squared_chord' AND projected IS NOT NULL THEN CASE
        WHEN abs(projected[1]) > 90
          THEN error(concat(cfg_caller, ': column "', cfg_features[1], '" holds ',
          regexp_replace(projected[1]::VARCHAR, '\.0$|(e-)0', '\1'),
          ', but a latitude is within ±90: are the two columns swapped?'))
        WHEN abs(projected[2]) > 360
          THEN error(concat(cfg_caller, ': column "', cfg_features[2], '" holds ',
          regexp_replace(projected[2]::VARCHAR, '\.0$|(e-)0', '\1'),
          ', but a longitude is within ±360: give it in degrees'))
        ELSE [sin(radians(90 - abs(projected[1]))) * cos(radians((projected[2] - 360 * ceil((projected[2] - 180) / 360)))),
          sin(radians(90 - abs(projected[1]))) * sin(radians((projected[2] - 360 * ceil((projected[2] - 180) / 360)))),
          sin(radians(projected[1]))]
      END
      ELSE projected
    END AS placed
),
__km_with_divisor AS NOT MATERIALIZED (
  FROM (
    SELECT *,
      CASE
        WHEN cfg_bounds IS NOT NULL AND list_min(placed) < cfg_bounds.low
          THEN error(concat(cfg_caller, ': column "', cfg_owners[list_position(placed, list_min(placed))], '" holds ',
          __km_number_text(raw[list_position(placed, list_min(placed))]), ', but divergence ''', cfg_divergence,
          ''' needs ', cfg_bounds.wording))
        WHEN cfg_bounds IS NOT NULL AND list_max(placed) > cfg_bounds.high
          THEN error(concat(cfg_caller, ': column "', cfg_owners[list_position(placed, list_max(placed))], '" holds ',
          __km_number_text(raw[list_position(placed, list_max(placed))]), ', but divergence ''', cfg_divergence,
          ''' needs ', cfg_bounds.wording))
        WHEN cfg_normalize IS NOT NULL AND sqrt(list_inner_product(placed, placed)) = 0
          THEN error(concat(cfg_caller, ': a row holds 0 in all of ', array_to_string(cfg_features, ', '),
          ', but divergence ''', cfg_divergence, ''' needs a value that is not 0'))
        WHEN cfg_divergence = 'kl' THEN list_transform(placed, lambda v: v + cfg_smoothing)
        WHEN cfg_divergence = 'generalized_i' THEN list_transform(placed, lambda v: v + cfg_smoothing)
        WHEN cfg_divergence = 'itakura_saito' THEN list_transform(placed, lambda v: v + cfg_smoothing)
        WHEN cfg_divergence = 'logistic'
          THEN list_transform(placed, lambda v: least(greatest(v, cfg_smoothing), 1 - cfg_smoothing))
        ELSE placed
      END AS smoothed
    FROM __km_with_placed
  )
  SELECT *,
    CASE
      WHEN cfg_bounds IS NOT NULL AND list_min(smoothed) <= cfg_bounds.low
        THEN error(concat(cfg_caller, ': column "', cfg_owners[list_position(smoothed, list_min(smoothed))], '" holds ',
        __km_number_text(raw[list_position(smoothed, list_min(smoothed))]), ', for which divergence ''', cfg_divergence,
        ''' needs smoothing above 0'))
      WHEN cfg_bounds IS NOT NULL AND list_max(smoothed) >= cfg_bounds.high
        THEN error(concat(cfg_caller, ': column "', cfg_owners[list_position(smoothed, list_max(smoothed))], '" holds ',
        __km_number_text(raw[list_position(smoothed, list_max(smoothed))]), ', for which divergence ''', cfg_divergence,
        ''' needs smoothing above 0'))
      WHEN cfg_normalize = 'sum' THEN list_sum(smoothed)
      WHEN cfg_normalize = 'length' THEN sqrt(list_inner_product(smoothed, smoothed))
      ELSE NULL
    END AS divisor
),
__km_with_x AS NOT MATERIALIZED (
  SELECT *,
    CASE WHEN divisor IS NULL THEN smoothed ELSE list_transform(smoothed, lambda v: v / divisor) END AS x
  FROM __km_with_divisor
)
FROM __km_with_x;

-- Each source row, in order, under the model in the CTE named model_step: its weight w, its values
-- raw, its point x, its group_no, its nearest centre (from 1) and its distance. The centres of its
-- group are the n_centers after centers_before in the centroids and their prices.
-- A skipped row has no x, and its gaps name the columns in which it has no value.
-- A sparse row has its term_counts at its term_places, and its term_distances to all centres.
CREATE OR REPLACE MACRO __km_assigned(
  "caller",
  "source",
  "model_step"
) AS TABLE
-- A sparse model's terms by their hashes, and its centres with a total over each.
WITH __km_terms AS MATERIALIZED (
  SELECT unnest(parts[1]), terms_by_key
  FROM (
    SELECT list({
      term_kind: m.options['terms'],
      terms_are_needed: m.options['missing'] = 'error',
      term_idf: m.options['idf']::DOUBLE[],
      n_terms: len(m.centers[1]),
      term_centers: flatten(m.centers),
      term_totals: list_transform(m.centers, lambda c: list_sum(list_transform(c, lambda v:
        CASE WHEN m.divergence = 'kl' THEN ln(v) ELSE v * v END))),
      term_supports: list_transform(m.centers, lambda c:
        list_filter(range(1, len(c) + 1), lambda t: c[t] <> 0))
    } ORDER BY m.k ASC) AS parts
    FROM (SELECT m FROM query_table(model_step) AS m WHERE m.options['terms'] IS NOT NULL)
  ), (
    WITH __km_entries AS MATERIALIZED (
      SELECT entry, (hash(key) % count(*) OVER ()::UBIGINT)::BIGINT AS bucket, row_number() OVER () - 1 AS slot
      FROM (SELECT key, {key: key, place: place} AS entry FROM (
        SELECT unnest(m.transform.categories[1]) AS key, generate_subscripts(m.transform.categories[1], 1) AS place
        FROM (SELECT m FROM query_table(model_step) AS m WHERE m.options['terms'] IS NOT NULL)))
    )
    SELECT list(entries ORDER BY slot ASC) AS terms_by_key
    FROM (SELECT slot FROM __km_entries)
    LEFT JOIN (SELECT bucket AS slot, list(entry) AS entries FROM __km_entries GROUP BY bucket) USING (slot)
  )
) FROM (
-- The model, without any terms.
WITH __km_dense_model AS MATERIALIZED (
  SELECT * REPLACE (
    CASE WHEN m.options['terms'] IS NOT NULL THEN [[1e0]] ELSE m.centers END AS centers,
    struct_pack(
      lengths := m.transform.lengths,
      categories := list_transform(m.transform.categories, lambda own: CASE WHEN m.options['terms'] IS NOT NULL THEN []
        ELSE own END),
      fill := m.transform.fill, shift := m.transform.shift, scale := m.transform.scale,
      pca_mean := m.transform.pca_mean, components := m.transform.components, smoothing := m.transform.smoothing
    ) AS transform,
    CASE WHEN m.options['terms'] IS NOT NULL THEN map_concat(m.options, MAP {'missing': 'skip'})
      ELSE m.options END AS options)
  FROM query_table(model_step) AS m
) FROM (
-- Which columns to read. Numeric features come first, then categorical ones.
WITH __km_layout AS MATERIALIZED (
  FROM __km_model_layout(caller, source, '__km_dense_model')
) FROM (
-- The model's groups by their values, and each column's values by each of their spellings.
WITH __km_group_index AS MATERIALIZED (
  FROM (
    WITH __km_entries AS MATERIALIZED (
      SELECT entry, (hash(key) % count(*) OVER ()::UBIGINT)::BIGINT AS bucket, row_number() OVER () - 1 AS slot
      FROM (SELECT key, {key: key, group_no: group_no} AS entry FROM (
        SELECT unnest(cfg_group_keys) AS key, generate_subscripts(cfg_group_keys, 1) AS group_no FROM __km_layout))
    )
    SELECT list(entries ORDER BY slot ASC) AS groups_by_key
    FROM (SELECT slot FROM __km_entries)
    LEFT JOIN (SELECT bucket AS slot, list(entry) AS entries FROM __km_entries GROUP BY bucket) USING (slot)
  ), (
    WITH __km_entries AS MATERIALIZED (
      SELECT entry, (hash(key) % count(*) OVER ()::UBIGINT)::BIGINT AS bucket, row_number() OVER () - 1 AS slot
      FROM (
        SELECT unnest(list_distinct(list_concat([known, strict_keys, loose_keys], date_keys))) AS key,
          struct_pack(c, known, strict_keys, loose_keys, date_keys) AS entry
        FROM (
          SELECT c, unnest(known) AS known, unnest(strict_keys) AS strict_keys, unnest(loose_keys) AS loose_keys,
            unnest(date_keys) AS date_keys
          FROM (
            SELECT generate_subscripts(cfg_group_known, 1) AS c, unnest(cfg_group_known) AS known,
              unnest(cfg_group_strict_keys) AS strict_keys, unnest(cfg_group_loose_keys) AS loose_keys,
              unnest(cfg_group_date_keys) AS date_keys
            FROM __km_layout
          )
        )
      )
    )
    SELECT list(entries ORDER BY slot ASC) AS values_by_spelling
    FROM (SELECT slot FROM __km_entries)
    LEFT JOIN (SELECT bucket AS slot, list(entry) AS entries FROM __km_entries GROUP BY bucket) USING (slot)
  )
) FROM (
-- The source.
WITH __km_small_chunks AS NOT MATERIALIZED (
  SELECT * EXCLUDE (__km_copy)
  FROM (
    SELECT __km_source.*, unnest(__km_copies) AS __km_copy
    FROM query_table(__km_quote_paths(source)) AS __km_source, (
      SELECT range(least(
        8, 1 + max(len(flatten(list_transform(m.features, lambda feature, f:
          repeat([feature],
            coalesce(m.transform.lengths[f], len(m.transform.categories[f]), 1)))))) // 1024)) AS __km_copies
      FROM query_table('__km_dense_model') AS m
    )
  )
  WHERE __km_copy = 0
) FROM (
-- The rows, and which row of the model each falls under.
WITH __km_grouped AS NOT MATERIALIZED (
  WITH __km_with_unmatched AS NOT MATERIALIZED (
    FROM (
      SELECT *,
        CASE WHEN cfg_group_keys IS NOT NULL THEN list_select(as_texts, cfg_group_at) END AS group_texts,
        CASE WHEN cfg_group_keys IS NULL THEN 1
          ELSE list_filter(groups_by_key[(hash(list_select(as_texts,
          cfg_group_at)) % len(groups_by_key)::UBIGINT)::BIGINT + 1], lambda entry:
          entry.key IS NOT DISTINCT FROM list_select(as_texts, cfg_group_at))[1].group_no END AS as_spelled
      FROM __km_read('__km_small_chunks'), (SELECT cfg_group_keys, cfg_group_at, cfg_group_is_text FROM __km_layout),
        __km_group_index
    )
    SELECT *,
      CASE WHEN as_spelled IS NULL THEN list_transform(group_texts, lambda text: [text]) END AS unmatched
  ),
  __km_with_near AS NOT MATERIALIZED (
    FROM (
      SELECT *,
        list_transform([]::VARCHAR[], lambda type: regexp_matches(type, '^(VARCHAR|ENUM|CHAR)')) AS row_is_text,
        list_filter(unmatched, lambda texts: texts IS NOT NULL) AS row_known,
        list_transform(list_filter(unmatched, lambda texts: texts IS NOT NULL), lambda texts:
          list_transform(texts, lambda text: __km_strict_key(text))) AS row_strict_keys,
        list_transform(list_filter(unmatched, lambda texts: texts IS NOT NULL), lambda texts:
          list_transform(texts, lambda text: __km_loose_key(text))) AS row_loose_keys,
        list_transform(list_filter(unmatched, lambda texts: texts IS NOT NULL), lambda texts:
          list_transform(texts, lambda text: __km_date_keys(text))) AS row_date_keys
      FROM __km_with_unmatched
    )
    SELECT *,
      list_transform(unmatched, lambda unused, c: list_sort(list_distinct(list_filter(
        flatten(list_transform(list_distinct(list_concat([row_known[c][1], row_strict_keys[c][1], row_loose_keys[c][1]],
          row_date_keys[c][1])), lambda spelling:
          values_by_spelling[(hash(spelling) % len(values_by_spelling)::UBIGINT)::BIGINT + 1])),
        lambda entry: entry.c = c)))) AS near
  ),
  __km_with_respelled AS NOT MATERIALIZED (
    FROM (
      SELECT *,
        cfg_group_is_text AS near_is_text,
        list_transform(near, lambda entries: list_transform(entries, lambda entry: entry.known)) AS near_known,
        list_transform(near, lambda entries:
          list_transform(entries, lambda entry: entry.strict_keys)) AS near_strict_keys,
        list_transform(near, lambda entries:
          list_transform(entries, lambda entry: entry.loose_keys)) AS near_loose_keys,
        list_transform(near, lambda entries: list_transform(entries, lambda entry: entry.date_keys)) AS near_date_keys
      FROM __km_with_near
    )
    SELECT *,
      CASE WHEN as_spelled IS NULL THEN list_transform(group_texts, lambda text, f: CASE
        WHEN list_contains(near_known[f], text) THEN text
        WHEN NOT near_is_text[f] AND regexp_matches(text, '^-?(nan|NaN)$') THEN NULL
        WHEN near_known IS NULL THEN text
        ELSE coalesce(
          near_known[f][list_position(near_strict_keys[f], coalesce(__km_strict_key(text), ''))],
          CASE WHEN NOT near_is_text[f]
            THEN near_known[f][list_position(near_loose_keys[f], coalesce(__km_loose_key(text), ''))] END,
          CASE WHEN regexp_matches(text,
            '^(\d{1,4})[-/. ](\d\d?)[-/. ](\d{1,4})(?:[ T](\d\d?:\d\d(?::\d\d(?:\.\d+)?)?)(?: ([AaPp])[Mm])?)?$')
            THEN list_transform(
            list_transform([__km_date_keys(text)], lambda own_keys:
              list_filter(near_known[f], lambda category, at_category:
              (len(own_keys) = 1) <> (len(near_date_keys[f][at_category]) = 1)
                AND list_has_any(own_keys, near_date_keys[f][at_category]))),
            lambda dates: CASE WHEN len(dates) > 1
              THEN error(concat('the value ', text, ' could be the model''s category ''', dates[1], ''' or ''',
              dates[2], ''', since DuckDB guesses the order of a date in a CSV. Give the column the type ',
              'that it had in the fit, as with the option types of read_csv')) ELSE dates[1] END)[1] END,
          text)
      END) END AS respelled
  )
  FROM __km_with_respelled
  SELECT * EXCLUDE (cfg_group_keys, cfg_group_at, cfg_group_is_text),
    coalesce(as_spelled,
      list_filter(groups_by_key[(hash(respelled) % len(groups_by_key)::UBIGINT)::BIGINT + 1], lambda entry:
      entry.key IS NOT DISTINCT FROM respelled)[1].group_no) AS group_no
) FROM (
-- For each row of the model, its own part of what turns a row of the source into a point, and labels it.
WITH __km_each AS MATERIALIZED (
  SELECT *, sum(n_centers) OVER (ORDER BY group_no ASC)::BIGINT - n_centers AS centers_before
  FROM (
    WITH __km_with_cfg_lengths AS NOT MATERIALIZED (
      FROM (
        SELECT *,
          CASE WHEN m.divergence IN ('squared_chord') THEN m.divergence ELSE coalesce(
            ['squared_euclidean', 'kl', 'generalized_i', 'itakura_saito', 'logistic', 'cosine'][
              list_position(['squaredeuclidean', 'kl', 'generalizedi', 'itakurasaito', 'logistic', 'cosine'],
                translate(lower(m.divergence), '_-', ''))],
            error(concat(caller, ': divergence ''', m.divergence, ''' is not known here. Use one of ',
              '''squared_euclidean'', ''kl'', ''generalized_i'', ''itakura_saito'', ''logistic'', ''cosine''',
              ', or add it in Node with registerDivergence'))) END AS known
        FROM __km_layout, (SELECT m FROM __km_dense_model AS m)
      )
      SELECT *,
        m.transform.lengths AS cfg_lengths,
        m.transform.categories AS cfg_categories,
        list_transform(cfg_numeric_at, lambda p, f: coalesce(m.transform.lengths[f], 1)) AS cfg_widths,
        flatten(list_transform(cfg_features, lambda feature, f:
          repeat([feature], coalesce(m.transform.lengths[f], len(m.transform.categories[f]), 1)))) AS cfg_owners,
        m.transform.fill AS cfg_fill,
        m.transform.shift AS cfg_shift,
        m.transform.scale AS cfg_scale,
        m.transform.pca_mean AS cfg_pca_mean,
        m.transform.components AS cfg_components,
        m.transform.smoothing AS cfg_smoothing,
        CAST(m.options['date_kinds'] AS VARCHAR[]) AS cfg_date_kinds,
        CAST(m.options['pooled'] AS DOUBLE[]) AS cfg_pooled,
        CAST(m.options['missing_shares'] AS DOUBLE[]) AS cfg_missing_shares,
        CAST(m.options['clip_lows'] AS DOUBLE[]) AS cfg_clip_lows,
        CAST(m.options['clip_highs'] AS DOUBLE[]) AS cfg_clip_highs,
        nullif(list_filter(cfg_features, lambda feature:
          list_contains(list_transform(CAST(m.options['log_features'] AS VARCHAR[]), lambda n: lower(n)),
            lower(feature))), []) AS cfg_logged,
        CAST(m.options['log_units'] AS DOUBLE[]) AS cfg_log_units,
        known AS cfg_divergence,
        CASE known
          WHEN 'kl' THEN {low: 0::DOUBLE, high: 'Infinity'::DOUBLE::DOUBLE, wording: 'values of 0 or more'}
          WHEN 'generalized_i' THEN {low: 0::DOUBLE, high: 'Infinity'::DOUBLE::DOUBLE, wording: 'values of 0 or more'}
          WHEN 'itakura_saito' THEN {low: 0::DOUBLE, high: 'Infinity'::DOUBLE::DOUBLE, wording: 'values of 0 or more'}
          WHEN 'logistic' THEN {low: 0::DOUBLE, high: 1::DOUBLE, wording: 'values from 0 to 1'}
        END AS cfg_bounds,
        CASE known
          WHEN 'kl' THEN 'sum'
          WHEN 'cosine' THEN 'length'
          WHEN 'squared_chord' THEN 'length'
        END AS cfg_normalize
    ),
    __km_with_anchor AS NOT MATERIALIZED (
      FROM (
        SELECT *,
          m.centers AS centroids,
          CAST(m.options['prices'] AS DOUBLE[]) AS prices
        FROM __km_with_cfg_lengths
      )
      SELECT *,
        centroids[1] AS anchor,
        list_transform(centroids, lambda c:
          list_transform(c, lambda v:
            CASE cfg_divergence
              WHEN 'squared_euclidean' THEN 2 * v
              WHEN 'kl' THEN ln(v) + 1
              WHEN 'generalized_i' THEN ln(v)
              WHEN 'itakura_saito' THEN -1 / v
              WHEN 'logistic' THEN ln(v / (1 - v))
              WHEN 'cosine' THEN v
              WHEN 'squared_chord' THEN 81179506.25935487e0 * v
            END)) AS slopes
    ),
    __km_with_anchor_norm AS NOT MATERIALIZED (
      FROM (
        SELECT *,
          list_transform(list_zip(centroids, slopes), lambda c, j: {
            slope: c[2],
            height: list_inner_product(anchor, c[2]) + __km_direct(anchor, c[1], cfg_divergence) + coalesce(prices[j],
              0)
          }) AS planes
        FROM __km_with_anchor
      )
      SELECT *,
        sqrt(list_inner_product(anchor, anchor)) AS anchor_norm,
        1 + list_max(list_transform(slopes, lambda g: sqrt(list_inner_product(g, g)))) AS max_slope,
        list_max(list_transform(planes, lambda plane: abs(plane.height))) AS max_height
    )
    FROM __km_with_anchor_norm
    SELECT m.group_no,
      struct_pack(cfg_categories, cfg_owners, cfg_fill, cfg_shift, cfg_scale, cfg_pca_mean, cfg_components,
      cfg_date_kinds, cfg_pooled, cfg_missing_shares, cfg_clip_lows, cfg_clip_highs, cfg_logged, cfg_log_units) AS own,
      m.options['group_by'] IS NOT NULL AS is_grouped,
      centroids, planes, list_resize(coalesce(prices, []), len(centroids), 0) AS prices,
      anchor_norm, max_slope, max_height, len(centroids) AS n_centers
  )
) FROM (
-- What the model's rows share, all their centres end to end, and a list of each one's own part.
WITH __km_config AS MATERIALIZED (
  SELECT COLUMNS('^cfg_'), __km_parts.*
  FROM (
    WITH __km_with_cfg_lengths AS NOT MATERIALIZED (
      FROM (
        SELECT *,
          CASE WHEN m.divergence IN ('squared_chord') THEN m.divergence ELSE coalesce(
            ['squared_euclidean', 'kl', 'generalized_i', 'itakura_saito', 'logistic', 'cosine'][
              list_position(['squaredeuclidean', 'kl', 'generalizedi', 'itakurasaito', 'logistic', 'cosine'],
                translate(lower(m.divergence), '_-', ''))],
            error(concat(caller, ': divergence ''', m.divergence, ''' is not known here. Use one of ',
              '''squared_euclidean'', ''kl'', ''generalized_i'', ''itakura_saito'', ''logistic'', ''cosine''',
              ', or add it in Node with registerDivergence'))) END AS known
        FROM __km_layout, (FROM (SELECT m FROM __km_dense_model AS m) WHERE m.group_no = 1 LIMIT 1)
      )
      SELECT *,
        m.transform.lengths AS cfg_lengths,
        m.transform.categories AS cfg_categories,
        list_transform(cfg_numeric_at, lambda p, f: coalesce(m.transform.lengths[f], 1)) AS cfg_widths,
        flatten(list_transform(cfg_features, lambda feature, f:
          repeat([feature], coalesce(m.transform.lengths[f], len(m.transform.categories[f]), 1)))) AS cfg_owners,
        m.transform.fill AS cfg_fill,
        m.transform.shift AS cfg_shift,
        m.transform.scale AS cfg_scale,
        m.transform.pca_mean AS cfg_pca_mean,
        m.transform.components AS cfg_components,
        m.transform.smoothing AS cfg_smoothing,
        CAST(m.options['date_kinds'] AS VARCHAR[]) AS cfg_date_kinds,
        CAST(m.options['pooled'] AS DOUBLE[]) AS cfg_pooled,
        CAST(m.options['missing_shares'] AS DOUBLE[]) AS cfg_missing_shares,
        CAST(m.options['clip_lows'] AS DOUBLE[]) AS cfg_clip_lows,
        CAST(m.options['clip_highs'] AS DOUBLE[]) AS cfg_clip_highs,
        nullif(list_filter(cfg_features, lambda feature:
          list_contains(list_transform(CAST(m.options['log_features'] AS VARCHAR[]), lambda n: lower(n)),
            lower(feature))), []) AS cfg_logged,
        CAST(m.options['log_units'] AS DOUBLE[]) AS cfg_log_units,
        known AS cfg_divergence,
        CASE known
          WHEN 'kl' THEN {low: 0::DOUBLE, high: 'Infinity'::DOUBLE::DOUBLE, wording: 'values of 0 or more'}
          WHEN 'generalized_i' THEN {low: 0::DOUBLE, high: 'Infinity'::DOUBLE::DOUBLE, wording: 'values of 0 or more'}
          WHEN 'itakura_saito' THEN {low: 0::DOUBLE, high: 'Infinity'::DOUBLE::DOUBLE, wording: 'values of 0 or more'}
          WHEN 'logistic' THEN {low: 0::DOUBLE, high: 1::DOUBLE, wording: 'values from 0 to 1'}
        END AS cfg_bounds,
        CASE known
          WHEN 'kl' THEN 'sum'
          WHEN 'cosine' THEN 'length'
          WHEN 'squared_chord' THEN 'length'
        END AS cfg_normalize
    )
    FROM __km_with_cfg_lengths
  ), (
    SELECT
      flatten(list(centroids ORDER BY group_no ASC)) AS centroids,
      flatten(list(planes ORDER BY group_no ASC)) AS planes,
      flatten(list(prices ORDER BY group_no ASC)) AS prices,
      list(struct_pack(anchor_norm, max_slope, max_height, n_centers,
        centers_before) ORDER BY group_no ASC) AS each_centers,
      list(own ORDER BY group_no ASC) FILTER (is_grouped) AS each_group
    FROM __km_each
  ) AS __km_parts
) FROM (
-- The rows, each with its group's part. A row of a group that the model has not seen is skipped.
WITH __km_configured AS NOT MATERIALIZED (
  SELECT * REPLACE (
    usable AND group_no IS NOT NULL AND term_kind IS NULL AS usable,
    CASE WHEN each_group IS NULL THEN cfg_categories ELSE own.cfg_categories END AS cfg_categories,
    CASE WHEN each_group IS NULL THEN cfg_owners ELSE own.cfg_owners END AS cfg_owners,
    CASE WHEN each_group IS NULL THEN cfg_fill ELSE own.cfg_fill END AS cfg_fill,
    CASE WHEN each_group IS NULL THEN cfg_shift ELSE own.cfg_shift END AS cfg_shift,
    CASE WHEN each_group IS NULL THEN cfg_scale ELSE own.cfg_scale END AS cfg_scale,
    CASE WHEN each_group IS NULL THEN cfg_pca_mean ELSE own.cfg_pca_mean END AS cfg_pca_mean,
    CASE WHEN each_group IS NULL THEN cfg_components ELSE own.cfg_components END AS cfg_components,
    CASE WHEN each_group IS NULL THEN cfg_date_kinds ELSE own.cfg_date_kinds END AS cfg_date_kinds,
    CASE WHEN each_group IS NULL THEN cfg_pooled ELSE own.cfg_pooled END AS cfg_pooled,
    CASE WHEN each_group IS NULL THEN cfg_missing_shares ELSE own.cfg_missing_shares END AS cfg_missing_shares,
    CASE WHEN each_group IS NULL THEN cfg_clip_lows ELSE own.cfg_clip_lows END AS cfg_clip_lows,
    CASE WHEN each_group IS NULL THEN cfg_clip_highs ELSE own.cfg_clip_highs END AS cfg_clip_highs,
    CASE WHEN each_group IS NULL THEN cfg_logged ELSE own.cfg_logged END AS cfg_logged,
    CASE WHEN each_group IS NULL THEN cfg_log_units ELSE own.cfg_log_units END AS cfg_log_units
  ), own_centers.*,
    CASE WHEN term_kind IS NOT NULL THEN list_select(as_texts, cfg_categorical_at) END AS term_cells
  FROM (
    SELECT *, each_centers[coalesce(group_no, 1)] AS own_centers,
      CASE WHEN each_group IS NOT NULL THEN each_group[coalesce(group_no, 1)] END AS own
    FROM __km_grouped, __km_config, __km_terms
  )
) FROM (
-- The rows, laid end to end.
WITH __km_laid_out AS NOT MATERIALIZED (
  WITH __km_with_laid_out AS NOT MATERIALIZED (
    FROM (
      SELECT *,
        CASE
          WHEN lengths IS NULL OR lengths IS NOT DISTINCT FROM cfg_widths THEN numbers
          ELSE flatten(list_transform(cfg_widths, lambda width, f: CASE
            WHEN lengths[f] IS NULL THEN repeat([NULL::DOUBLE], width)
            WHEN lengths[f] <> width
            THEN error(concat(cfg_caller, ': column "', cfg_features[f], '" holds a vector of length ', lengths[f],
              ' where length ', width, ' is needed'))
            ELSE numbers[list_sum(lengths[:f])::BIGINT - width + 1:list_sum(lengths[:f])::BIGINT]
          END))
        END AS padded,
        CASE
          WHEN list_count(term_cells) = 0 THEN NULL
          WHEN term_kind = 'words' THEN __km_words(array_to_string(term_cells, ' '))
          WHEN starts_with(ltrim(term_cells[1]), '[') THEN TRY_CAST(term_cells[1] AS VARCHAR[])
        END AS term_list
      FROM __km_configured
    )
    SELECT *,
      CASE
        WHEN labels IS NULL THEN padded
        ELSE padded || flatten(list_transform(labels, lambda spelling, f:
          list_transform(cfg_categories[len(cfg_widths) + f], lambda category: (category = spelling)::DOUBLE)))
      END AS laid_out,
      CASE
        WHEN term_list IS NOT NULL THEN coalesce(map_entries(list_histogram(term_list)::MAP(VARCHAR, DOUBLE)), [])
        WHEN term_cells[1] IS NOT NULL THEN list_transform(
          coalesce(
            map_entries(TRY_CAST(term_cells[1] AS MAP(VARCHAR, DOUBLE))),
            error(concat(cfg_caller, ': column "', cfg_features[1], '" holds ', '''' || left(term_cells[1], 40) || '''',
              ', but the model needs a list of text, or a map from terms to numbers'))),
          lambda item: {key: item.key, value: CASE
            WHEN isnan(item.value) THEN NULL
            WHEN abs(item.value) >= 1e+100
              THEN error(concat(cfg_caller, ': column "', cfg_features[1], '" holds ', __km_number_text(item.value),
              ', but values must be finite and below 1e100: filter the row out'))
            WHEN item.value < cfg_bounds.low
              THEN error(concat(cfg_caller, ': column "', cfg_features[1], '" holds ', __km_number_text(item.value),
              ', but divergence ''', cfg_divergence, ''' needs ', cfg_bounds.wording))
            WHEN term_idf IS NOT NULL AND item.value < 1 AND item.value <> 0
              THEN error(concat(cfg_caller, ': column "', cfg_features[1], '" holds ', __km_number_text(item.value),
              ', but tfidf needs counts of 1 or more: fit with tfidf := false'))
            ELSE item.value
          END})
      END AS term_items
  )
  FROM __km_with_laid_out
) FROM (
WITH __km_with_lowest AS NOT MATERIALIZED (
  FROM (
    SELECT *,
      CASE
        WHEN n_centers = len(planes)
          THEN list_transform(planes, lambda plane: plane.height - list_inner_product(x, plane.slope))
        ELSE list_transform(range(centers_before + 1, centers_before + n_centers + 1), lambda j:
          planes[j].height - list_inner_product(x, planes[j].slope))
      END AS scores,
      CASE WHEN w IS NOT NULL AND len(list_filter(term_items, lambda item: item.value IS NULL)) = 0
      THEN list_sort(list_filter(
        list_transform(term_items, lambda item:
          {place: list_filter(terms_by_key[(hash(item.key) % len(terms_by_key)::UBIGINT)::BIGINT + 1], lambda entry:
          entry.key = item.key)[1].place, count: item.value}),
        lambda entry: entry.place IS NOT NULL AND entry.count <> 0)) END AS term_entries
    FROM (
      SELECT * REPLACE (CASE WHEN len(cfg_weightless) > 0 THEN list_transform(x, lambda v: v) ELSE x END AS x)
      FROM __km_transform('__km_laid_out')
    )
  )
  SELECT *,
    list_min(scores) AS lowest,
    (len(x) + 64) * 4e-16 * ((sqrt(list_inner_product(x, x)) + anchor_norm) * max_slope + max_height) AS error_bound,
    CASE
      WHEN len(term_entries) > 0 OR cfg_normalize IS NULL AND term_entries IS NOT NULL
      THEN list_transform(term_entries, lambda entry: entry.place)
      WHEN terms_are_needed AND term_entries IS NOT NULL
        THEN error(concat(cfg_caller, ': a row has none of the model''s terms in column "', cfg_features[1],
        '": pass missing := ''skip'''))
      WHEN terms_are_needed
        THEN error(concat(cfg_caller, ': column "', CASE WHEN w IS NULL THEN cfg_weight ELSE cfg_features[1] END,
        '" holds NULL or NaN: pass missing := ''skip'' or ''mean'''))
    END AS term_places,
    list_transform(term_entries, lambda entry: entry.count) AS term_counts
),
__km_with_nearest AS NOT MATERIALIZED (
  FROM (
    SELECT *,
      len(list_filter(scores, lambda score: score <= lowest + error_bound)) AS n_candidates,
      list_transform(term_places, lambda t, e: CASE
        WHEN term_idf IS NULL THEN term_counts[e]
        ELSE (1 + ln(term_counts[e])) * term_idf[t]
      END) AS term_values
    FROM __km_with_lowest
  )
  SELECT *,
    CASE
      WHEN n_candidates = 1 THEN list_position(scores, lowest)
      WHEN n_candidates > 1 THEN list_min(list_transform(scores, lambda score, j: CASE
        WHEN score <= lowest + error_bound
        THEN {distance: CASE
          WHEN false AND cfg_divergence = 'squared_euclidean' THEN list_distance(x, centroids[centers_before + j]) ** 2
          ELSE __km_direct(x, centroids[centers_before + j], cfg_divergence)
        END + coalesce(prices[centers_before + j], 0), j: j::INTEGER}
      END)).j
    END AS nearest,
    CASE cfg_normalize
      WHEN 'length' THEN sqrt(list_sum(list_transform(term_values, lambda v: v * v)))
      WHEN 'sum' THEN list_sum(term_values) + n_terms * cfg_smoothing
      ELSE 1
    END AS term_size
),
__km_with_distance AS NOT MATERIALIZED (
  FROM (
    SELECT *,
      centroids[centers_before + nearest] AS center,
      CASE WHEN cfg_divergence = 'kl' THEN cfg_smoothing / term_size ELSE 0 END AS term_floor,
      list_transform(term_values, lambda v: v / term_size + CASE WHEN cfg_divergence = 'kl'
        THEN cfg_smoothing / term_size ELSE 0 END) AS term_point,
      CASE WHEN term_places IS NOT NULL AND NOT cfg_divergence = 'kl'
        THEN list_transform(term_totals, lambda total, j:
        total - coalesce(list_sum(list_transform(term_places, lambda t, e:
        term_centers[(j - 1) * n_terms + t] * term_centers[(j - 1) * n_terms + t])), 0)) END AS term_rests
    FROM __km_with_nearest
  )
  SELECT *,
    CASE WHEN nearest IS NOT NULL THEN CASE
      WHEN false AND cfg_divergence = 'squared_euclidean' THEN list_distance(x, center) ** 2
      ELSE __km_direct(x, center, cfg_divergence)
    END END AS distance,
    CASE
      WHEN term_places IS NULL THEN NULL
      WHEN cfg_divergence = 'kl'
        THEN list_transform(term_totals, lambda total, j:
        greatest(0, coalesce(list_sum(list_transform(term_places, lambda t, e:
        term_point[e] * (ln(term_point[e]) - ln(term_centers[(j - 1) * n_terms + t])))), 0)
        + term_floor * ((n_terms - len(term_places)) * ln(term_floor) - (term_totals[j] - coalesce(list_sum(list_transform(term_places,
          lambda t, e: ln(term_centers[(j - 1) * n_terms + t]))), 0)))))
      ELSE list_transform(term_totals, lambda total, j: CASE WHEN cfg_normalize IS NULL THEN 1
        ELSE 0.5e0 END * (coalesce(list_sum(list_transform(term_places, lambda t, e:
        (term_point[e] - term_centers[(j - 1) * n_terms + t]) * (term_point[e] - term_centers[(j - 1) * n_terms + t]))),
        0) + CASE
        WHEN term_rests[j] >= 0.000001e0 * term_totals[j] THEN term_rests[j]
        ELSE coalesce(list_sum(list_transform(term_supports[j], lambda t:
          CASE WHEN list_contains(term_places, t) THEN 0
            ELSE term_centers[(j - 1) * n_terms + t] * term_centers[(j - 1) * n_terms + t] END)), 0)
      END))
    END AS term_distances
)
FROM __km_with_distance
SELECT COLUMNS('^source:'), w, gaps, raw, x, group_no,
  coalesce(nearest, list_position(term_distances, list_min(term_distances))) AS nearest,
  coalesce(distance, list_min(term_distances)) AS distance,
  term_places, term_counts, term_distances,
  center, centroids, prices, centers_before, n_centers, cfg_divergence AS model_divergence
))))))))));

-- Each source row under the model in the CTE named model_step, with lists that hold each
-- feature's value as a number, a vector or a text, and the values of its group.
CREATE OR REPLACE MACRO __km_watched_rows(
  "source",
  "model_step"
) AS TABLE
-- The model.
WITH __km_picked AS MATERIALIZED (
  FROM query_table(model_step)
) FROM (
-- The source's rows, labelled.
WITH __km_source_rows AS NOT MATERIALIZED (
  SELECT COLUMNS('^source:'), w, gaps, group_no, nearest, distance, model_divergence,
    x AS x
  FROM __km_assigned('kmeans_drift', source, '__km_picked')
  WHERE true
) FROM (
-- Where the model's features and groups are among the source's columns.
WITH __km_watched_columns AS MATERIALIZED (
  SELECT *, list_select(names, list_filter(feature_at, lambda p, f: as_text[f]) || group_at) AS text_names,
    list_select(types, feature_at) AS feature_types
  FROM (
    SELECT *, list_transform(feature_at, lambda p, f:
      m.transform.categories[f] IS NOT NULL OR m.options['terms'] IS NOT NULL
        OR (kinds[f] IS NOT NULL AND regexp_matches(types[p], '^(VARCHAR|ENUM\([\s\S]*\))$'))) AS as_text
    FROM (
      SELECT m, names, types,
        list_transform(coalesce(m.features, []), lambda wanted:
        coalesce(list_position(names, wanted),
        list_position(list_transform(names, lambda n: lower(n)), lower(wanted)))) AS feature_at,
        list_transform(coalesce(CAST(m.options['group_by'] AS VARCHAR[]), []), lambda wanted:
          coalesce(list_position(names, wanted),
          list_position(list_transform(names, lambda n: lower(n)), lower(wanted)))) AS group_at,
        CAST(m.options['date_kinds'] AS VARCHAR[]) AS kinds,
        CAST(m.options['date_orders'] AS VARCHAR[]) AS orders
      FROM (
        SELECT
          [UNPACK(alias(COLUMNS(__km_source.*)))] AS names,
          [UNPACK(typeof(COLUMNS(__km_source.*)))] AS types
        FROM (SELECT 1) LEFT JOIN (FROM query_table(__km_quote_paths(source)) LIMIT 0) AS __km_source ON true
      ), (SELECT m FROM __km_picked AS m WHERE m.group_no = 1 LIMIT 1)
    )
  )
) FROM (
SELECT group_no, nearest, distance, w,
  CASE
    WHEN list_count(kinds) > 0 THEN list_transform(feature_at, lambda p, f:
      CASE WHEN as_text[f] AND kinds[f] IS NOT NULL THEN coalesce(
        CASE WHEN kinds[f] IN ('time', 'duration') THEN __km_days_of_duration(as_texts[p])
          ELSE __km_days_of_date(as_texts[p], orders[f]) END,
        CASE WHEN orders[f] IS NULL AND NOT regexp_matches(lower(as_texts[p]), '^ *(-?infinity)? *$')
        THEN error(concat('kmeans_drift', ': column "', features[f], '" holds ''', as_texts[p],
          ''', where the model needs a ', kinds[f], ': cast it, or write it as DuckDB does')) END)
          ELSE as_numbers[p] END)
    ELSE list_select(as_numbers, feature_at)
  END AS numbers,
  list_select(as_vectors, feature_at) AS vectors,
  list_select(as_texts, feature_at) AS texts,
  CASE WHEN len(group_at) > 0 THEN list_select(as_texts, group_at) END AS group_texts,
  CASE WHEN as_texts IS NOT NULL THEN feature_types END AS feature_types
FROM (
  SELECT group_no, nearest, distance, w, l.*,
    [UNPACK(CASE
      WHEN regexp_matches(typeof(COLUMNS('^source:')),
        '^(U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|FLOAT|DOUBLE|BIGNUM|DECIMAL\(\d+,\d+\)|BOOLEAN|"NULL")(\[\d*\])?$')
        THEN nullif(TRY_CAST(COLUMNS('^source:') AS DOUBLE), 'NaN')
      ELSE CASE
        WHEN typeof(COLUMNS('^source:')) = 'INTERVAL' THEN epoch(TRY_CAST(COLUMNS('^source:') AS INTERVAL))
        WHEN typeof(COLUMNS('^source:')) = 'TIMESTAMP WITH TIME ZONE'
          THEN epoch(TRY_CAST(COLUMNS('^source:') AS TIMESTAMPTZ))
        WHEN typeof(COLUMNS('^source:')) IN ('TIME', 'TIME_NS', 'TIME WITH TIME ZONE')
          THEN epoch(TRY_CAST(COLUMNS('^source:') AS TIME))
        WHEN typeof(COLUMNS('^source:')) IN ('DATE', 'TIMESTAMP', 'TIMESTAMP_S', 'TIMESTAMP_MS', 'TIMESTAMP_NS',
          'TIMESTAMP WITH TIME ZONE')
        THEN epoch(TRY_CAST(COLUMNS('^source:') AS TIMESTAMP))
      END / 86400
    END)] AS as_numbers,
    CASE WHEN has_vectors THEN [UNPACK(CASE
      WHEN regexp_matches(typeof(COLUMNS('^source:')),
        '^(U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|FLOAT|DOUBLE|BIGNUM|DECIMAL\(\d+,\d+\)|BOOLEAN|"NULL")(\[\d*\])?$')
        THEN TRY_CAST(COLUMNS('^source:') AS DOUBLE[])
    END)] END AS as_vectors,
    CASE WHEN len(text_names) > 0 THEN [UNPACK(CASE
      WHEN list_contains(text_names, substr(alias(COLUMNS('^source:')), length('source:') + 1))
        THEN COLUMNS('^source:')::VARCHAR
    END)] END AS as_texts
  FROM __km_source_rows, (
    SELECT feature_at, feature_types, group_at, text_names, as_text, kinds, orders, m.features,
      list_count(m.transform.lengths) > 0 AS has_vectors
    FROM __km_watched_columns
  ) AS l
)
)));

-- An argument as an error quotes it.
CREATE OR REPLACE MACRO __km_shown(
  "__km_argument"
) AS
CASE WHEN typeof(__km_argument) = 'VARCHAR' THEN concat('''', __km_argument::VARCHAR, '''')
  ELSE left(__km_argument::VARCHAR, 80) END;

-- A list of columns, with the names that match in place of a pattern such as 'Mnt*'. One that is a
-- column's name, or matches none, stays.
CREATE OR REPLACE MACRO __km_expand_patterns(
  "__km_wanted",
  "__km_names"
) AS
flatten(list_transform(__km_wanted, lambda __km_pattern: CASE
  WHEN regexp_matches(__km_pattern, '[*?]') IS NOT TRUE
    OR coalesce(list_position(__km_names, __km_pattern),
    list_position(list_transform(__km_names, lambda n: lower(n)), lower(__km_pattern))) IS NOT NULL
  THEN [__km_pattern]
  ELSE coalesce(nullif(list_filter(__km_names, lambda __km_name: regexp_full_match(
    lower(__km_name),
    replace(replace(regexp_escape(lower(__km_pattern)), '\?', '.'), '\*', '.*'),
    's')), []), [__km_pattern])
END));

-- The columns of source that __km_options and __km_start ask for.
CREATE OR REPLACE MACRO __km_asked_layout(
  "caller",
  "source"
) AS TABLE
WITH __km_with_in_features AS NOT MATERIALIZED (
  FROM (
    SELECT *,
      __km_expand_patterns(o.features, names) AS wanted_features,
      __km_expand_patterns(o.exclude, names) AS wanted_exclude,
      __km_expand_patterns(o.categorical, names) AS wanted_categorical
    FROM (
      SELECT
        [UNPACK(alias(COLUMNS(__km_source.*)))] AS names,
        [UNPACK(typeof(COLUMNS(__km_source.*)))] AS types
      FROM (SELECT 1) LEFT JOIN (FROM query_table(__km_quote_paths(source)) LIMIT 0) AS __km_source ON true
    ), (SELECT o FROM __km_options AS o), __km_start
  )
  SELECT *,
    list_transform(coalesce(wanted_features, []), lambda wanted: coalesce(
      coalesce(list_position(names, wanted), list_position(list_transform(names, lambda n: lower(n)), lower(wanted))),
      error(concat(caller, ': ', 'features', ' names the column "', wanted,
        '", which is not in the source. Its columns are: ', array_to_string(names, ', '))))) AS in_features,
    list_transform(coalesce(wanted_exclude, []), lambda wanted: coalesce(
      coalesce(list_position(names, wanted), list_position(list_transform(names, lambda n: lower(n)), lower(wanted))),
      error(concat(caller, ': ', 'exclude', ' names the column "', wanted,
        '", which is not in the source. Its columns are: ', array_to_string(names, ', '))))) AS in_exclude,
    list_transform(coalesce(wanted_categorical, []), lambda wanted: coalesce(
      coalesce(list_position(names, wanted), list_position(list_transform(names, lambda n: lower(n)), lower(wanted))),
      error(concat(caller, ': ', 'categorical', ' names the column "', wanted,
        '", which is not in the source. Its columns are: ', array_to_string(names, ', '))))) AS in_categorical,
    list_transform(coalesce(CASE WHEN o.weight IS NULL THEN [] ELSE [o.weight] END, []), lambda wanted: coalesce(
      coalesce(list_position(names, wanted), list_position(list_transform(names, lambda n: lower(n)), lower(wanted))),
      error(concat(caller, ': ', 'weight', ' names the column "', wanted,
        '", which is not in the source. Its columns are: ', array_to_string(names, ', ')))))[1] AS asked_weight,
    list_transform(coalesce(CASE WHEN o.latitude IS NULL THEN [] ELSE [o.latitude] END, []), lambda wanted: coalesce(
      coalesce(list_position(names, wanted), list_position(list_transform(names, lambda n: lower(n)), lower(wanted))),
      error(concat(caller, ': ', 'latitude', ' names the column "', wanted,
        '", which is not in the source. Its columns are: ',
        array_to_string(names, ', '))))) || list_transform(coalesce(CASE WHEN o.longitude IS NULL THEN []
        ELSE [o.longitude] END, []), lambda wanted: coalesce(
      coalesce(list_position(names, wanted), list_position(list_transform(names, lambda n: lower(n)), lower(wanted))),
      error(concat(caller, ': ', 'longitude', ' names the column "', wanted,
        '", which is not in the source. Its columns are: ', array_to_string(names, ', '))))) AS in_place
),
__km_with_asked_numeric AS NOT MATERIALIZED (
  FROM (
    SELECT *,
      list_filter(CASE
        WHEN o.features IS NOT NULL THEN list_filter(in_features, lambda p, i: list_position(in_features, p) = i)
        ELSE list_filter(range(1, len(names) + 1), lambda p:
          p IS DISTINCT FROM asked_weight
            AND NOT (regexp_matches(lower(names[p]),
            concat('(^|[ ', '_.:#/-]|account|client|cust|customer|employee|invoice|item|member|movie|order|pa',
            'ssenger|patient|person|product|record|row|session|store|student|transaction|user',
            '|gu|uu)id *#? *$|^id[ _.:#/-][a-z]{3}|^(unnamed: ',
            '0([._]\d+)?|__index_level_\d+__|row[._]?names?|cluster|cluster_distance|coreset_', 'weight)$'))
            OR regexp_matches(names[p], '([a-z0-9]ID|[A-Za-z0-9]Id) *#? *$|^(id|Id|ID)[A-Z][a-z]{2}')))
      END, lambda p: NOT list_contains(in_exclude || in_categorical, p)) AS candidates
    FROM __km_with_in_features
  )
  SELECT *,
    CASE
      WHEN len(in_place) = 0
      THEN list_filter(candidates, lambda p:
        o.features IS NOT NULL
        OR regexp_matches(types[p],
        '^(U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|FLOAT|DOUBLE|BIGNUM|DECIMAL\(\d+,\d+\))(\[\d*\])?$'))
      WHEN in_place[1] <> in_place[2] AND list_has_all(in_place, in_features)
        AND NOT regexp_matches(types[in_place[1]], '\[\d*\]$') AND NOT regexp_matches(types[in_place[2]], '\[\d*\]$')
          THEN in_place
      ELSE error(concat(caller, ': latitude and longitude must name two columns of single numbers, and those are ',
        'the only features'))
    END AS asked_numeric,
    list_filter(in_categorical, lambda p, i: list_position(in_categorical, p) = i) AS asked_categorical
),
__km_with_model_numeric AS NOT MATERIALIZED (
  FROM (
    SELECT *,
      list_transform(coalesce(m.features, []), lambda wanted: coalesce(
        coalesce(list_position(names, wanted), list_position(list_transform(names, lambda n: lower(n)), lower(wanted))),
        error(concat(caller, ': the model needs the column "', wanted,
          '", which is not in the source. Its columns are: ', array_to_string(names, ', '))))) AS in_model
    FROM __km_with_asked_numeric
  )
  SELECT *,
    list_filter(in_model, lambda p, f: m.transform.categories[f] IS NULL) AS model_numeric,
    list_filter(in_model, lambda p, f: m.transform.categories[f] IS NOT NULL) AS model_categorical
),
__km_with_kinds AS NOT MATERIALIZED (
  FROM (
    SELECT *,
      CASE WHEN m IS NULL THEN asked_numeric ELSE model_numeric END AS numeric_at,
      CASE WHEN m IS NULL THEN asked_categorical ELSE model_categorical END AS categorical_at,
      asked_weight AS weight_at,
      CASE WHEN m IS NULL THEN '{' || list_aggregate(list_transform(map_entries(o.feature_weights), lambda e:
        '"' || replace(replace(e.key, '\', '\\'), '"', '\"') || '"' || ': ' || __km_number_text(e.value)), 'string_agg',
          ', ') || '}' ELSE m.options['feature_weights'] END AS weights_text
    FROM __km_with_model_numeric
  )
  SELECT *,
    CASE WHEN m IS NULL AND o.latitude IS NULL THEN
      list_transform(numeric_at, lambda p: __km_date_kind(types[p])) ELSE
      CAST(m.options['date_kinds'] AS VARCHAR[]) END AS kinds
),
__km_with_blank_at AS NOT MATERIALIZED (
  FROM (
    SELECT *,
      list_filter(numeric_at, lambda p, f:
        NOT regexp_matches(types[p],
        '^(U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|FLOAT|DOUBLE|BIGNUM|DECIMAL\(\d+,\d+\)|BOOLEAN|"NULL")(\[\d*\])?$')
        AND NOT (kinds[f] IS NOT NULL
          AND (regexp_matches(types[p], '^(VARCHAR|ENUM\([\s\S]*\))$')
          OR __km_date_kind(types[p]) IS NOT NULL))) AS unusable,
      list_filter(numeric_at, lambda p, f:
        kinds[f] IS NOT NULL AND regexp_matches(types[p], '^(VARCHAR|ENUM\([\s\S]*\))$')) AS dated_at,
      NOT regexp_matches(types[weight_at],
        '^(U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|FLOAT|DOUBLE|BIGNUM|DECIMAL\(\d+,\d+\)|BOOLEAN|"NULL")(\[\d*\])?$')
        OR regexp_matches(types[weight_at], '\[\d*\]$') AS bad_weight,
      list_filter(candidates, lambda p:
        m IS NULL AND o.features IS NULL AND o.latitude IS NULL AND types[p] = 'VARCHAR') AS text_at,
      list_transform(numeric_at, lambda p: regexp_matches(types[p], '\[\d*\]$')) AS vectors
    FROM __km_with_kinds
  )
  SELECT *,
    CASE WHEN bad_weight THEN list_append(unusable, weight_at) ELSE unusable END AS blank_at
)
FROM __km_with_blank_at
SELECT
  list_transform(list_select(types, categorical_at), lambda type:
    regexp_matches(type, '^(VARCHAR|ENUM|CHAR)')) AS cfg_is_text,
  list_filter(m.transform.categories, lambda texts: texts IS NOT NULL) AS cfg_known,
  list_transform(list_filter(m.transform.categories, lambda texts: texts IS NOT NULL), lambda texts:
    list_transform(texts, lambda text: __km_strict_key(text))) AS cfg_strict_keys,
  list_transform(list_filter(m.transform.categories, lambda texts: texts IS NOT NULL), lambda texts:
    list_transform(texts, lambda text: __km_loose_key(text))) AS cfg_loose_keys,
  list_transform(list_filter(m.transform.categories, lambda texts: texts IS NOT NULL), lambda texts:
    list_transform(texts, lambda text: __km_date_keys(text))) AS cfg_date_keys,
  caller AS cfg_caller,
  numeric_at AS cfg_numeric_at,
  categorical_at AS cfg_categorical_at,
  weight_at AS cfg_weight_at,
  vectors AS cfg_vectors,
  CASE WHEN list_count(kinds) > 0 THEN kinds END AS cfg_kinds,
  CAST(m.options['date_orders'] AS VARCHAR[]) AS cfg_date_orders,
  dated_at AS cfg_dated_at,
  list_select(names, numeric_at || categorical_at) AS cfg_features,
  list_select(names, categorical_at) AS cfg_categorical,
  text_at AS cfg_text_at,
  list_select(names, text_at) AS cfg_texts,
  list_filter(candidates, lambda p:
    m IS NULL AND o.features IS NULL AND o.latitude IS NULL
    AND regexp_matches(types[p], '^(BOOLEAN(\[\d*\])?|INTERVAL|DATE|TIME[A-Z_ ]*|ENUM.*\))$')) AS cfg_convertible_at,
  list_select(names, cfg_convertible_at) AS cfg_convertibles,
  list_filter(range(1, len(vectors) + 1), lambda f:
    m IS NULL AND o.features IS NULL AND o.latitude IS NULL AND NOT vectors[f]) AS cfg_scalars,
  blank_at AS cfg_blank_at,
  list_transform(blank_at, lambda p: CASE WHEN p = weight_at THEN
    concat('the weight column "', names[p], '" is ', types[p], ', not a number: cast it') ELSE
    concat('column "', names[p], '" is ', types[p],
      ', not a number: cast it, or name it in categorical') END) AS cfg_blank_errors,
  list_select(names, categorical_at || dated_at || text_at || blank_at || []) AS cfg_as_text,
  names[weight_at] AS cfg_weight,
  CASE WHEN m IS NULL OR o.missing = 'error' THEN o.missing ELSE CASE
    WHEN m.transform.fill IS NOT NULL THEN 'mean'
    WHEN m.options['missing'] = 'error' THEN 'error'
    ELSE 'skip'
  END END AS cfg_missing,
  m.options['prepare'] = 'auto' AS cfg_is_prepared,
  CASE WHEN weights_text IS NOT NULL THEN list_filter(list_select(names, numeric_at || categorical_at), lambda feature:
    regexp_matches(weights_text,
      '(?i)(^.|, )' || regexp_escape('"' || replace(replace(feature, '\', '\\'), '"',
      '\"') || '"') || ': -?0[,}]')) END AS cfg_weightless,
  list_contains(vectors, true) OR coalesce(list_count(m.transform.lengths), 0) > 0 AS cfg_has_vectors
WHERE CASE
  WHEN len(numeric_at || categorical_at) = 0
    THEN error(concat(caller, ': the source has no numeric column to cluster. Its columns are: ',
    array_to_string(names, ', '), '. To use other types, pass prepare := ''auto'' (hosted)'))
  WHEN m IS NULL AND caller = 'kmeans_fit'
    AND regexp_matches(types[unusable[1]],
    concat('^((VARCHAR|ENUM\([\s\S]*\))\[\d*\]|MAP\((VARCHAR|U?[A-Z]*INT(EGER)?|ENUM\([\s\S]', '*\)), ',
    '(U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|FLOAT|DOUBLE|BIGNUM|DECIMAL\(\d+,\d+\))\))', '$'))
    THEN __km_needs_hosted_tier('kmeans_fit', 'a fit of text or sparse rows')
  WHEN m IS NULL AND len(blank_at) > 0 THEN error(concat(caller, ': ', cfg_blank_errors[1]))
  ELSE true
END;

-- How many rows are used, and the weight of one that has none.
CREATE OR REPLACE MACRO __km_counts_step(
  "first_step"
) AS TABLE
SELECT n.*
FROM query_table(first_step) AS __km_layout, (
  SELECT
    count(*) FILTER (usable) AS n_rows,
    count(*) FILTER (NOT usable) AS n_skipped,
    favg(w) FILTER (usable) AS mean_weight
  FROM __km_rows
) AS n
WHERE CASE
  WHEN n_rows = 0 THEN error(concat(cfg_caller, ': ', coalesce((
    SELECT arg_min(concat('the source has no usable rows (', total, ' skipped for missing values): column "', gap,
      '" has no value in ', n, ' of them. Fill it in, or fit without it'), (-n, gap))
    FROM (SELECT gap, count(*) AS n FROM (SELECT unnest(gaps) AS gap FROM __km_rows) GROUP BY gap),
      (SELECT count(*) AS total FROM __km_rows)
  ), concat('the source has no usable rows (', 0, ' skipped for missing values)'))))
  WHEN mean_weight IS NULL
    THEN error(concat(cfg_caller, ': column "', cfg_weight, '" holds no values to take a mean of: exclude it'))
  WHEN mean_weight = 0
    THEN error(concat(cfg_caller, ': all rows have a weight of 0 in column "', cfg_weight,
    '": give at least one a positive weight'))
  ELSE true
END;

-- Where each feature lies in a row laid end to end.
CREATE OR REPLACE MACRO __km_shape_step(
  "first_step"
) AS TABLE
SELECT *
FROM (
  WITH __km_with_own_lengths AS NOT MATERIALIZED (
    SELECT *,
      coalesce(m.transform.lengths, list_transform(cfg_features, lambda feature, f: CASE
        WHEN cfg_vectors[f] IS NOT TRUE THEN NULL
        WHEN usual_lengths[f] > 0 THEN usual_lengths[f]
        WHEN usual_lengths[f] = 0
          THEN error(concat(cfg_caller, ': column "', feature, '" holds vectors of length 0: exclude it'))
        ELSE error(concat(cfg_caller, ': column "', feature, '" holds no values to take a mean of: exclude it'))
      END)) AS own_lengths,
      coalesce(m.transform.categories, list_transform(cfg_features, lambda feature, f: CASE
        WHEN f <= len(cfg_numeric_at) THEN NULL
        WHEN len(seen_categories[f - len(cfg_numeric_at)]) > 0
        THEN seen_categories[f - len(cfg_numeric_at)]
        ELSE error(concat(cfg_caller, ': column "', feature, '" holds no values to take a mean of: exclude it'))
      END)) AS own_categories
    FROM query_table(first_step) AS __km_layout, __km_counts, __km_usual_lengths, __km_seen_categories, __km_start,
      (SELECT o FROM __km_options AS o)
  )
  FROM __km_with_own_lengths
  SELECT COLUMNS('^cfg_'), mean_weight AS cfg_mean_weight,
    CASE
      WHEN m IS NULL THEN cfg_kinds
      ELSE CAST(m.options['date_kinds'] AS VARCHAR[])
    END AS cfg_date_kinds,
    CASE
      WHEN m IS NULL THEN CAST((NULL::MAP(VARCHAR, VARCHAR))['pooled'] AS DOUBLE[])
      ELSE CAST(m.options['pooled'] AS DOUBLE[])
    END AS cfg_pooled,
    CASE
      WHEN m IS NULL THEN CAST((NULL::MAP(VARCHAR, VARCHAR))['missing_shares'] AS DOUBLE[])
      ELSE CAST(m.options['missing_shares'] AS DOUBLE[])
    END AS cfg_missing_shares,
    CASE
      WHEN m IS NULL THEN CAST((NULL::MAP(VARCHAR, VARCHAR))['clip_lows'] AS DOUBLE[])
      ELSE CAST(m.options['clip_lows'] AS DOUBLE[])
    END AS cfg_clip_lows,
    CASE
      WHEN m IS NULL THEN CAST((NULL::MAP(VARCHAR, VARCHAR))['clip_highs'] AS DOUBLE[])
      ELSE CAST(m.options['clip_highs'] AS DOUBLE[])
    END AS cfg_clip_highs,
    CASE
      WHEN m IS NULL THEN nullif(list_transform(
        list_transform(coalesce(flatten(list_transform(o.log_features, lambda __km_pattern: CASE
        WHEN regexp_matches(__km_pattern, '[*?]') IS NOT TRUE
          OR coalesce(list_position(cfg_features, __km_pattern),
          list_position(list_transform(cfg_features, lambda n: lower(n)), lower(__km_pattern))) IS NOT NULL
        THEN [__km_pattern]
        ELSE coalesce(nullif(list_filter(cfg_features, lambda __km_name: regexp_full_match(
          lower(__km_name),
          replace(replace(regexp_escape(lower(__km_pattern)), '\?', '.'), '\*', '.*'),
          's')), []), [__km_pattern])
      END)), []), lambda wanted: coalesce(
        coalesce(list_position(cfg_features, wanted),
          list_position(list_transform(cfg_features, lambda n: lower(n)), lower(wanted))),
        error(concat(cfg_caller, ': ', 'log_features', ' names "', wanted,
          '", which is not a feature. The features are: ', array_to_string(cfg_features, ', '))))),
        lambda f: CASE WHEN f > len(cfg_numeric_at)
          THEN error(concat(cfg_caller, ': log_features names "', cfg_features[f],
          '", which is categorical: leave it out')) ELSE cfg_features[f] END), [])
      ELSE nullif(list_filter(cfg_features, lambda feature:
        list_contains(list_transform(CAST(m.options['log_features'] AS VARCHAR[]), lambda n: lower(n)),
          lower(feature))), [])
    END AS cfg_logged,
    CASE
      WHEN m IS NULL THEN CAST((NULL::MAP(VARCHAR, VARCHAR))['log_units'] AS DOUBLE[])
      ELSE CAST(m.options['log_units'] AS DOUBLE[])
    END AS cfg_log_units,
    CASE WHEN cardinality(o.feature_weights) > 0 THEN list_transform(
      [list_transform(coalesce(map_keys(o.feature_weights), []), lambda wanted: coalesce(
      coalesce(list_position(cfg_features, wanted),
        list_position(list_transform(cfg_features, lambda n: lower(n)), lower(wanted))),
      error(concat(cfg_caller, ': ', 'feature_weights', ' names "', wanted,
        '", which is not a feature. The features are: ', array_to_string(cfg_features, ', ')))))],
      lambda weighted: list_transform(cfg_features, lambda feature, f:
        coalesce(map_values(o.feature_weights)[list_position(weighted, f)], 1)))[1] END AS cfg_feature_weights,
    own_lengths AS cfg_lengths,
    own_categories AS cfg_categories,
    list_transform(cfg_numeric_at, lambda p, f: coalesce(own_lengths[f], 1)) AS cfg_widths,
    flatten(list_transform(cfg_features, lambda feature, f:
      repeat([feature], coalesce(own_lengths[f], len(own_categories[f]), 1)))) AS cfg_owners
)
WHERE CASE
  WHEN len(cfg_owners) > 100000
    THEN error(concat(cfg_caller, ': the features come to ', len(cfg_owners), ' dimensions, over the limit of ', 100000,
    ': use fewer. Column "', list_mode(cfg_owners), '" alone makes ', list_max(map_values(list_histogram(cfg_owners)))))
  ELSE true
END;

-- The mean, the ends and the quartiles of each value, where filling or scaling needs them.
CREATE OR REPLACE MACRO __km_ranges_step(
  "first_step"
) AS TABLE
SELECT
  list(coalesce(mean, if_blank) ORDER BY i ASC) AS means,
  list(low ORDER BY i ASC) AS lows,
  list(high ORDER BY i ASC) AS highs,
  list(quartiles ORDER BY i ASC) AS quartiles
FROM (
  SELECT i, min(v) AS low, max(v) AS high, least(greatest(favg(v), min(v)), max(v)) AS mean,
    quantile_cont(v, [0.25, 0.5, 0.75]) FILTER (is_robust) AS quartiles,
    min(0) FILTER (is_weightless) AS if_blank
  FROM (
    WITH __km_with_laid_out AS NOT MATERIALIZED (
      FROM (
        SELECT *,
          CASE
            WHEN lengths IS NULL OR lengths IS NOT DISTINCT FROM cfg_widths THEN numbers
            ELSE flatten(list_transform(cfg_widths, lambda width, f: CASE
              WHEN lengths[f] IS NULL THEN repeat([NULL::DOUBLE], width)
              WHEN lengths[f] <> width
              THEN error(concat(cfg_caller, ': column "', cfg_features[f], '" holds a vector of length ', lengths[f],
                ' where length ', width, ' is needed'))
              ELSE numbers[list_sum(lengths[:f])::BIGINT - width + 1:list_sum(lengths[:f])::BIGINT]
            END))
          END AS padded
        FROM (FROM query_table(first_step) AS __km_rows WHERE usable AND w IS DISTINCT FROM 0),
        (
          SELECT __km_shape.*, o.scale = 'robust' AS is_robust
          FROM __km_shape, __km_options AS o, __km_start
          WHERE m IS NULL AND (o.missing = 'mean' OR o.scale <> 'none' OR len(cfg_weightless) > 0)
        )
      )
      SELECT *,
        CASE
          WHEN labels IS NULL THEN padded
          ELSE padded || flatten(list_transform(labels, lambda spelling, f:
            list_transform(cfg_categories[len(cfg_widths) + f], lambda category: (category = spelling)::DOUBLE)))
        END AS laid_out
    ),
    __km_with_logged AS NOT MATERIALIZED (
      SELECT *,
        CASE
          WHEN cfg_logged IS NOT NULL AND laid_out IS NOT NULL THEN list_transform(laid_out, lambda v, i: CASE
            WHEN NOT list_contains(cfg_logged, cfg_owners[i]) THEN v
            WHEN v < -1.1920928955078125e-7
              THEN error(concat(cfg_caller, ': column "', cfg_owners[i], '" holds ',
              regexp_replace(v::VARCHAR, '\.0$|(e-)0', '\1'), ', but log_features needs values of 0 or more'))
            WHEN v < 0 THEN 0
            ELSE ln(1 + v)
          END)
          ELSE laid_out
        END AS logged
      FROM __km_with_laid_out
    )
    FROM __km_with_logged
    SELECT generate_subscripts(cfg_owners, 1) AS i, unnest(logged) AS v, is_robust,
      unnest(list_transform(cfg_owners, lambda feature: list_contains(cfg_weightless, feature))) AS is_weightless
  )
  GROUP BY i
);

-- Sample standard deviations, in a second pass that no offset upsets. A filled value adds 0.
CREATE OR REPLACE MACRO __km_deviations_step(
  "first_step"
) AS TABLE
SELECT list(deviation ORDER BY i ASC) AS deviations
FROM (
  SELECT i, sqrt(fsum((v - mean) * (v - mean)) / greatest(count(*) - 1, 1)) AS deviation
  FROM (
    WITH __km_with_laid_out AS NOT MATERIALIZED (
      FROM (
        SELECT *,
          CASE
            WHEN lengths IS NULL OR lengths IS NOT DISTINCT FROM cfg_widths THEN numbers
            ELSE flatten(list_transform(cfg_widths, lambda width, f: CASE
              WHEN lengths[f] IS NULL THEN repeat([NULL::DOUBLE], width)
              WHEN lengths[f] <> width
              THEN error(concat(cfg_caller, ': column "', cfg_features[f], '" holds a vector of length ', lengths[f],
                ' where length ', width, ' is needed'))
              ELSE numbers[list_sum(lengths[:f])::BIGINT - width + 1:list_sum(lengths[:f])::BIGINT]
            END))
          END AS padded
        FROM (FROM query_table(first_step) AS __km_rows WHERE usable AND w IS DISTINCT FROM 0),
        (
          SELECT __km_shape.*, o.scale = 'robust' AS is_robust
          FROM __km_shape, __km_options AS o, __km_start
          WHERE m IS NULL AND (o.scale = 'standard')
        )
      )
      SELECT *,
        CASE
          WHEN labels IS NULL THEN padded
          ELSE padded || flatten(list_transform(labels, lambda spelling, f:
            list_transform(cfg_categories[len(cfg_widths) + f], lambda category: (category = spelling)::DOUBLE)))
        END AS laid_out
    ),
    __km_with_logged AS NOT MATERIALIZED (
      SELECT *,
        CASE
          WHEN cfg_logged IS NOT NULL AND laid_out IS NOT NULL THEN list_transform(laid_out, lambda v, i: CASE
            WHEN NOT list_contains(cfg_logged, cfg_owners[i]) THEN v
            WHEN v < -1.1920928955078125e-7
              THEN error(concat(cfg_caller, ': column "', cfg_owners[i], '" holds ',
              regexp_replace(v::VARCHAR, '\.0$|(e-)0', '\1'), ', but log_features needs values of 0 or more'))
            WHEN v < 0 THEN 0
            ELSE ln(1 + v)
          END)
          ELSE laid_out
        END AS logged
      FROM __km_with_laid_out
    )
    FROM __km_with_logged
    SELECT generate_subscripts(cfg_owners, 1) AS i, unnest(logged) AS v, unnest((SELECT means FROM __km_ranges)) AS mean
  )
  GROUP BY i
);

-- All that turns a row into a point.
CREATE OR REPLACE MACRO __km_config_step(
  "first_step"
) AS TABLE
SELECT __km_shape.*,
  CASE
    WHEN m IS NULL THEN o.smoothing
    ELSE m.transform.smoothing
  END AS cfg_smoothing,
  CASE
    WHEN m IS NULL THEN CASE WHEN o.missing = 'mean' THEN CASE
      WHEN cfg_logged IS NOT NULL
        THEN list_transform(cfg_owners, lambda owner, i: CASE WHEN list_contains(cfg_logged, cfg_owners[i])
        THEN exp(means[i]) - 1 ELSE means[i] END)
      ELSE means
    END ELSE NULL END
    ELSE m.transform.fill
  END AS cfg_fill,
  CASE
    WHEN m IS NULL THEN CASE
      WHEN cfg_feature_weights IS NULL THEN 
      CASE WHEN o.scale <> 'none' THEN list_transform(cfg_owners, lambda feature, i: CASE
        WHEN i > list_sum(cfg_widths || [0]) THEN 0
        WHEN o.scale = 'standard' THEN means[i]
        WHEN o.scale = 'robust' THEN quartiles[i][2]
        ELSE lows[i]
      END) END
      WHEN list_max(cfg_feature_weights) = 0
        THEN error(concat(cfg_caller, ': feature_weights gives every feature a weight of 0: raise one'))
      ELSE list_transform(coalesce(
      CASE WHEN o.scale <> 'none' THEN list_transform(cfg_owners, lambda feature, i: CASE
        WHEN i > list_sum(cfg_widths || [0]) THEN 0
        WHEN o.scale = 'standard' THEN means[i]
        WHEN o.scale = 'robust' THEN quartiles[i][2]
        ELSE lows[i]
      END) END, repeat([0e0], len(cfg_owners))), lambda v, i: CASE
        WHEN cfg_feature_weights[list_position(cfg_features, cfg_owners[i])] = 0 THEN means[i] ELSE v END)
    END
    ELSE m.transform.shift
  END AS cfg_shift,
  CASE
    WHEN m IS NULL THEN CASE
      WHEN cfg_feature_weights IS NULL THEN 
      CASE WHEN o.scale <> 'none' THEN list_transform(cfg_owners, lambda feature, i: CASE
        WHEN i > list_sum(cfg_widths || [0]) THEN 1
        WHEN highs[i] - lows[i] <= 1.7763568394002505e-15 * abs(highs[i]) THEN 0
        WHEN o.scale = 'standard' THEN deviations[i]
        WHEN o.scale = 'minmax' THEN highs[i] - lows[i]
        WHEN quartiles[i][3] - quartiles[i][1] <= 1.7763568394002505e-15 * abs(quartiles[i][3]) THEN 1
        ELSE quartiles[i][3] - quartiles[i][1]
      END) END
      WHEN list_max(cfg_feature_weights) = 0
        THEN error(concat(cfg_caller, ': feature_weights gives every feature a weight of 0: raise one'))
      ELSE list_transform(coalesce(
      CASE WHEN o.scale <> 'none' THEN list_transform(cfg_owners, lambda feature, i: CASE
        WHEN i > list_sum(cfg_widths || [0]) THEN 1
        WHEN highs[i] - lows[i] <= 1.7763568394002505e-15 * abs(highs[i]) THEN 0
        WHEN o.scale = 'standard' THEN deviations[i]
        WHEN o.scale = 'minmax' THEN highs[i] - lows[i]
        WHEN quartiles[i][3] - quartiles[i][1] <= 1.7763568394002505e-15 * abs(quartiles[i][3]) THEN 1
        ELSE quartiles[i][3] - quartiles[i][1]
      END) END, repeat([1e0], len(cfg_owners))), lambda v, i: CASE
        WHEN cfg_feature_weights[list_position(cfg_features, cfg_owners[i])] = 0 THEN 1
        ELSE v END / sqrt(greatest(cfg_feature_weights[list_position(cfg_features, cfg_owners[i])], 1e-240)))
    END
    ELSE m.transform.scale
  END AS cfg_scale,
  CASE
    WHEN m IS NULL THEN NULL
    ELSE m.transform.pca_mean
  END AS cfg_pca_mean,
  CASE
    WHEN m IS NULL THEN NULL
    ELSE m.transform.components
  END AS cfg_components,
  start_divergence AS cfg_divergence,
  CASE start_divergence
    WHEN 'kl' THEN {low: 0::DOUBLE, high: 'Infinity'::DOUBLE::DOUBLE, wording: 'values of 0 or more'}
    WHEN 'generalized_i' THEN {low: 0::DOUBLE, high: 'Infinity'::DOUBLE::DOUBLE, wording: 'values of 0 or more'}
    WHEN 'itakura_saito' THEN {low: 0::DOUBLE, high: 'Infinity'::DOUBLE::DOUBLE, wording: 'values of 0 or more'}
    WHEN 'logistic' THEN {low: 0::DOUBLE, high: 1::DOUBLE, wording: 'values from 0 to 1'}
  END AS cfg_bounds,
  CASE start_divergence
    WHEN 'kl' THEN 'sum'
    WHEN 'cosine' THEN 'length'
    WHEN 'squared_chord' THEN 'length'
  END AS cfg_normalize
FROM query_table(first_step) AS __km_shape, __km_options AS o, __km_start, __km_ranges, __km_deviations
WHERE CASE
  WHEN list_count(means) < len(means)
    THEN error(concat(cfg_caller, ': column "', cfg_owners[list_position(means, NULL)],
    '" holds no values to take a mean of: exclude it'))
  ELSE true
END;

-- Gives each point x its nearest centre (counted from 1), that center, and its distance. The CTE
-- named centers_step has one row, with the list centroids; if it has none, no point is read.
CREATE OR REPLACE MACRO __km_assign(
  "points_step",
  "centers_step",
  "is_rough"
) AS TABLE
-- Each centre as a plane, such that the lowest plane at a point is that of its nearest centre.
WITH __km_planes AS NOT MATERIALIZED (
  WITH __km_with_planes AS NOT MATERIALIZED (
    FROM (
      SELECT *,
        centroids[1] AS anchor,
        list_transform(centroids, lambda c:
          list_transform(c, lambda v:
            CASE cfg_divergence
              WHEN 'squared_euclidean' THEN 2 * v
              WHEN 'kl' THEN ln(v) + 1
              WHEN 'generalized_i' THEN ln(v)
              WHEN 'itakura_saito' THEN -1 / v
              WHEN 'logistic' THEN ln(v / (1 - v))
              WHEN 'cosine' THEN v
              WHEN 'squared_chord' THEN 81179506.25935487e0 * v
            END)) AS slopes
      FROM query_table(centers_step), (SELECT cfg_divergence FROM __km_config)
    )
    SELECT *,
      list_transform(list_zip(centroids, slopes), lambda c, j: {
        slope: c[2],
        height: list_inner_product(anchor, c[2]) + __km_direct(anchor, c[1], cfg_divergence)
      }) AS planes
  ),
  __km_with_anchor_norm AS NOT MATERIALIZED (
    SELECT *,
      sqrt(list_inner_product(anchor, anchor)) AS anchor_norm,
      1 + list_max(list_transform(slopes, lambda g: sqrt(list_inner_product(g, g)))) AS max_slope,
      list_max(list_transform(planes, lambda plane: abs(plane.height))) AS max_height
    FROM __km_with_planes
  )
  FROM __km_with_anchor_norm
) FROM (
WITH __km_with_lowest AS NOT MATERIALIZED (
  FROM (
    SELECT *,
      list_transform(planes, lambda plane: plane.height - list_inner_product(x, plane.slope)) AS scores
    FROM query_table(points_step), __km_planes
  )
  SELECT *,
    list_min(scores) AS lowest,
    (len(x) + 64) * 4e-16 * ((sqrt(list_inner_product(x, x)) + anchor_norm) * max_slope + max_height) AS error_bound
),
__km_with_nearest AS NOT MATERIALIZED (
  FROM (
    SELECT *,
      len(list_filter(scores, lambda score: score <= lowest + error_bound)) AS n_candidates
    FROM __km_with_lowest
  )
  SELECT *,
    CASE
      WHEN n_candidates = 1 THEN list_position(scores, lowest)
      WHEN n_candidates > 1 THEN list_min(list_transform(scores, lambda score, j: CASE
        WHEN score <= lowest + error_bound
        THEN {distance: CASE
          WHEN is_rough AND cfg_divergence = 'squared_euclidean' THEN list_distance(x, centroids[j]) ** 2
          ELSE __km_direct(x, centroids[j], cfg_divergence)
        END, j: j::INTEGER}
      END)).j
    END AS nearest
),
__km_with_distance AS NOT MATERIALIZED (
  FROM (
    SELECT *,
      centroids[nearest] AS center
    FROM __km_with_nearest
  )
  SELECT *,
    CASE WHEN nearest IS NOT NULL THEN CASE
      WHEN is_rough AND cfg_divergence = 'squared_euclidean' THEN list_distance(x, center) ** 2
      ELSE __km_direct(x, center, cfg_divergence)
    END END AS distance
)
FROM __km_with_distance
);

-- One turn of the loop __km_oversampled.
-- Draws candidates for k-means||, or a random start.
CREATE OR REPLACE MACRO __km_oversampled_next(
  "previous"
) AS TABLE
-- The candidates so far, while more are needed.
WITH __km_so_far AS MATERIALIZED (
  SELECT turn, centroids,
    o.init = 'random' AS by_weight,
    hash(hash(run_salt, turn)) AS salt,
    CASE WHEN by_weight THEN wanted - len(centroids) WHEN turn = 0 THEN 1 ELSE greatest(wanted, 20) END AS draws
  FROM query_table(previous), __km_run, __km_plan, __km_options AS o
  WHERE growing AND (len(centroids) < wanted OR (o.init <> 'random' AND turn <= o.init_steps))
) FROM (
SELECT turn + 1, centroids || drawn, len(drawn) > 0
FROM __km_so_far, (
  WITH __km_distinct AS NOT MATERIALIZED (
    SELECT fingerprint, fsum(w * coalesce(CASE WHEN by_weight THEN sign(distance) ELSE distance END, 1)) AS mass
    FROM __km_assign('__km_seeding_points', '__km_so_far', true)
    GROUP BY fingerprint
  ),
  __km_winners AS NOT MATERIALIZED (
    SELECT min_by(fingerprint, -ln(((hash(xor(fingerprint, salt)) >> 12) + 0.5e0) / 2 ** 52) / mass, draws) AS winners
    FROM __km_distinct, (SELECT draws::BIGINT AS draws, salt FROM __km_so_far)
    WHERE mass > 0
  )
  SELECT coalesce(list(x ORDER BY draw_order ASC), []) AS drawn
  FROM (
    SELECT x, min(draw_order) AS draw_order
    FROM __km_seeding_points
    JOIN (SELECT generate_subscripts(winners, 1) AS draw_order, unnest(winners) AS fingerprint FROM __km_winners)
      USING (fingerprint)
    GROUP BY x
  )
)
);

-- One turn of the loop __km_spreading.
-- k-means++, which keeps each point's distance to the centres so far.
CREATE OR REPLACE MACRO __km_spreading_next(
  "previous"
) AS TABLE
-- How many centres to add, and how many to try. Past k = 100, a turn adds several.
WITH __km_turn AS MATERIALIZED (
  SELECT *, keeps * CASE WHEN turn = 0 THEN 1 ELSE 2 + floor(ln(wanted)) END AS draws
  FROM (
    SELECT turn, chosen, distances, wanted,
      hash(hash(run_salt, -1 - turn)) AS salt,
      CASE WHEN turn = 0 THEN 1 ELSE least(wanted - len(chosen), ceil(wanted / 100e0)) END::BIGINT AS keeps
    FROM query_table(previous), __km_run, __km_plan
    WHERE growing AND len(chosen) < wanted
  )
) FROM (
-- Each point's distance to the centres so far.
WITH __km_scored AS NOT MATERIALIZED (
  SELECT x, w, fingerprint, id, distances[id] AS so_far FROM __km_pool, __km_turn
) FROM (
-- Points to try, the farther from the centres so far the likelier.
WITH __km_trials AS MATERIALIZED (
  SELECT drawn AS centroids
  FROM (
    WITH __km_distinct AS NOT MATERIALIZED (
      SELECT fingerprint, fsum(w * coalesce(so_far, 1)) AS mass
      FROM __km_scored
      GROUP BY fingerprint
    ),
    __km_winners AS NOT MATERIALIZED (
      SELECT min_by(fingerprint, -ln(((hash(xor(fingerprint, salt)) >> 12) + 0.5e0) / 2 ** 52) / mass, draws) AS winners
      FROM __km_distinct, (SELECT draws::BIGINT AS draws, salt FROM __km_turn)
      WHERE mass > 0
    )
    SELECT coalesce(list(x ORDER BY draw_order ASC), []) AS drawn
    FROM (
      SELECT x, min(draw_order) AS draw_order
      FROM __km_pool
      JOIN (SELECT generate_subscripts(winners, 1) AS draw_order, unnest(winners) AS fingerprint FROM __km_winners)
        USING (fingerprint)
      GROUP BY x
    )
  )
) FROM (
-- How much each trial would lower the cost. Rounding makes equal gains tie, in whatever order they were summed.
WITH __km_gains AS NOT MATERIALIZED (
  SELECT nearest, round(gain / max(gain) OVER (), 9) AS share
  FROM (
    SELECT nearest, fsum(w * greatest(so_far - distance, 0)) AS gain
    FROM __km_assign('__km_scored', '__km_trials', false)
    GROUP BY nearest
  )
  WHERE nearest IS NOT NULL
) FROM (
-- The trials that lower the cost most.
WITH __km_kept AS MATERIALIZED (
  SELECT list_select(centroids, ranking[:keeps]) AS centroids
  FROM __km_trials, __km_turn, (SELECT list(nearest ORDER BY share DESC, nearest ASC) AS ranking FROM __km_gains)
) FROM (
SELECT turn + 1, list_concat(chosen, centroids), lowered, centroids IS NOT NULL
FROM __km_turn, __km_kept, (
  SELECT list(least(so_far, distance) ORDER BY id ASC) AS lowered
  FROM __km_assign('__km_scored', '__km_kept', false)
)
)))));

-- One turn of the loop __km_lloyd.
-- Lloyd's iterations.
CREATE OR REPLACE MACRO __km_lloyd_next(
  "previous"
) AS TABLE
-- The centres, until they converge or the iterations run out.
WITH __km_current AS MATERIALIZED (
  SELECT iteration, centroids, labelling, range(len(centroids[1])) AS dimensions
  FROM query_table(previous), __km_options AS o
  WHERE NOT converged AND iteration < o.max_iter
) FROM (
-- Each value beside its centre's. A mark hashes a row and its cluster, so their sum shows if any row moved.
WITH __km_values AS NOT MATERIALIZED (
  SELECT cfg_divergence, w, nearest, mark, unnest(dimensions) AS i, unnest(x) AS v, unnest(center) AS c
  FROM (
    SELECT *, (hash(xor(fingerprint, nearest::UBIGINT)) >> 24)::BIGINT AS mark
    FROM __km_assign('__km_points', '__km_current', false)
    WHERE w > 0
  )
) FROM (
-- The mean and the cost of each cluster that has any weight.
WITH __km_sums AS NOT MATERIALIZED (
  SELECT nearest AS j, list(mean ORDER BY i ASC) AS mean, fsum(cost) AS cost, min(marks) AS marks
  FROM (
    SELECT nearest, i,
      fsum(w * v) / fsum(w) AS mean,
      sum(w * CASE cfg_divergence
        WHEN 'squared_euclidean' THEN (v - c) * (v - c)
        WHEN 'kl' THEN v * ln(v / c)
        WHEN 'generalized_i' THEN v * ln(v / c) - (v - c)
        WHEN 'itakura_saito' THEN v / c - 1 - ln(v / c)
        WHEN 'logistic' THEN v * ln(v / c) + (1 - v) * ln((1 - v) / (1 - c))
        WHEN 'cosine' THEN (v - c) * (v - c) / 2
        WHEN 'squared_chord' THEN (v - c) * (v - c) * 40589753.12967744e0
      END) AS cost,
      sum(mark) AS marks
    FROM __km_values
    GROUP BY nearest, i
  )
  GROUP BY nearest
) FROM (
-- Where each centre moves to. An empty cluster has no mean, and vacancy counts the empty ones so far.
WITH __km_means AS MATERIALIZED (
  SELECT j, center, cost, marks,
    CASE
      WHEN cfg_normalize IS DISTINCT FROM 'length' THEN mean
      WHEN mean_length = 0 THEN center
      ELSE list_transform(mean, lambda v: v / mean_length)
    END AS moved,
    count(*) FILTER (mean IS NULL) OVER (ORDER BY j ASC) AS vacancy
  FROM (SELECT generate_subscripts(centroids, 1) AS j, unnest(centroids) AS center FROM __km_current)
  LEFT JOIN (SELECT *, sqrt(list_inner_product(mean, mean)) AS mean_length FROM __km_sums) USING (j), __km_config
) FROM (
-- The centres again, only if some must be reseeded.
WITH __km_vacancies AS MATERIALIZED (
  SELECT centroids, vacancies
  FROM __km_current, __km_options AS o, (SELECT max(vacancy) AS vacancies FROM __km_means)
  WHERE vacancies > 0 AND o.empty = 'reseed'
) FROM (
-- The distinct points that lie farthest from their centres, one for each vacancy.
WITH __km_spares AS MATERIALIZED (
  SELECT min_by(x, (-distance, x), vacancies) FILTER (NOT coincides) AS spares
  FROM (
    SELECT DISTINCT x, distance, vacancies,
      list_bool_and(list_transform(list_zip(x, center), lambda pair:
        abs(pair[1] - pair[2]) <= 1.7763568394002505e-15 * abs(pair[1]))) AS coincides
    FROM __km_assign('__km_points', '__km_vacancies', false)
    WHERE w > 0
  )
) FROM (
SELECT b.iteration + 1, n.centroids, n.cost, n.movement, n.labelling,
  CASE
    WHEN NOT n.none_empty THEN false
    WHEN n.labelling IS NOT DISTINCT FROM b.labelling THEN true
    WHEN n.movement <= greatest(o.tol, 1e-13) * spread
      THEN NOT list_bool_or(list_transform(n.centroids, lambda own, j: n.moves[j] > 0 AND 1 < len(list_filter(
      n.centroids,
      lambda other: 10 * greatest(o.tol, 1e-13) * list_distance(own, other) < n.moves[j]))))
    ELSE false
  END
FROM __km_current AS b, __km_options AS o, __km_spread, (
  SELECT
    list(placed ORDER BY j ASC) FILTER (placed IS NOT NULL) AS centroids,
    greatest(fsum(cost), 0) AS cost,
    list(list_distance(center, placed) ORDER BY j ASC) AS moves,
    max(list_distance(center, placed)) AS movement,
    sum(marks) AS labelling,
    max(vacancy) = 0 AS none_empty
  FROM (SELECT *, coalesce(moved, spares[vacancy]) AS placed FROM __km_means, __km_spares)
) AS n
))))));

-- One turn of the loop __km_measured.
-- Sizes, weights and costs, in final order. The origins are the places that the centres had before.
CREATE OR REPLACE MACRO __km_measured_next(
  "previous"
) AS TABLE
-- The centres, until their order and their sizes agree.
WITH __km_provisional AS MATERIALIZED (
  SELECT centroids, origins FROM query_table(previous) WHERE NOT is_final
) FROM (
SELECT
  list(center ORDER BY place ASC) FILTER (stays),
  list(n ORDER BY place ASC) FILTER (stays),
  list(mass ORDER BY place ASC) FILTER (stays),
  list(cost ORDER BY place ASC) FILTER (stays),
  list_select((SELECT origins FROM __km_provisional), list(j ORDER BY place ASC) FILTER (stays)),
  bool_and(stays OR n = 0) AND (bool_and(place = j) OR NOT bool_or(tied))
FROM (
  SELECT j, center, tied,
    coalesce(n, 0) AS n,
    coalesce(mass, 0) AS mass,
    coalesce(cost, 0) AS cost,
    coalesce(mass, 0) > 0 OR o.empty <> 'drop' OR o.max_iter = 0 AS stays,
    row_number() OVER (ORDER BY
      order_sign * CASE
        WHEN cfg_components IS NOT NULL
          THEN coalesce(cfg_pca_mean[order_at],
          0) + list_sum(list_transform(cfg_components, lambda axis, a: center[a] * axis[order_at]))
        WHEN cfg_divergence = 'squared_chord'
          THEN [degrees(atan2(center[3], sqrt(center[1] ** 2 + center[2] ** 2))),
          degrees(atan2(center[2], center[1]))][order_at]
        ELSE center[order_at]
      END ASC,
      CASE WHEN by_size THEN coalesce(n, 0) ELSE 0 END DESC,
      CASE WHEN by_size THEN center ELSE NULL END ASC,
      j ASC) AS place
  FROM (SELECT generate_subscripts(centroids, 1) AS j, unnest(centroids) AS center FROM __km_provisional)
  LEFT JOIN (
    FROM __km_assign('__km_points', '__km_provisional', false)
    SELECT nearest AS j,
      count(*) AS n, fsum(w) AS mass, fsum(w * distance) AS cost, bool_or(n_candidates > 1) AS tied
    GROUP BY nearest
  ) USING (j), __km_options AS o, (SELECT needs_seeds AS by_size FROM __km_plan), __km_ordering
)
HAVING count(*) > 0
);

-- One turn of the loop __km_runs.
-- One run after another: seed, iterate, measure.
CREATE OR REPLACE MACRO __km_runs_next(
  "previous"
) AS TABLE
-- The next run, while one is due.
WITH __km_run AS MATERIALIZED (
  SELECT run + 1 AS run, hash(hash(o.seed, run)) AS run_salt
  FROM query_table(previous), __km_plan, __km_options AS o
  WHERE run < attempts
) FROM (
-- Draws candidates for k-means||, or a random start.
WITH RECURSIVE __km_oversampled AS MATERIALIZED (
  SELECT 0 AS turn, []::DOUBLE[][] AS centroids, true AS growing
  FROM __km_run, __km_plan, __km_options AS o
  WHERE needs_seeds AND o.init <> 'k-means++'
  UNION ALL
  FROM __km_oversampled_next('__km_oversampled')
) FROM (
-- The candidates of k-means||.
WITH __km_candidates AS MATERIALIZED (
  SELECT centroids
  FROM __km_oversampled, __km_options AS o
  WHERE o.init = 'k-means||'
  ORDER BY turn DESC
  LIMIT 1
) FROM (
-- What k-means++ picks from: each candidate with the weight nearest to it, or else every point.
WITH __km_pool AS MATERIALIZED (
  SELECT row_number() OVER () AS id, *
  FROM (
    SELECT centroids[nearest] AS x, w, fingerprint
    FROM (
      SELECT nearest, fsum(w) AS w, min(fingerprint) AS fingerprint
      FROM __km_assign('__km_seeding_points', '__km_candidates', true)
      WHERE w > 0
      GROUP BY nearest
    ), __km_candidates
    UNION ALL
    SELECT x, w, fingerprint
    FROM __km_seeding_points, (
      SELECT 1 FROM __km_run, __km_plan, __km_options AS o
      WHERE needs_seeds AND o.init = 'k-means++'
    )
  )
) FROM (
-- k-means++, which keeps each point's distance to the centres so far.
WITH RECURSIVE __km_spreading AS MATERIALIZED (
  SELECT 0 AS turn, []::DOUBLE[][] AS chosen, []::DOUBLE[] AS distances, true AS growing
  FROM __km_run, __km_plan, __km_options AS o
  WHERE needs_seeds AND o.init <> 'random'
  UNION ALL
  FROM __km_spreading_next('__km_spreading')
) FROM (
-- The centres that this run starts from.
WITH __km_seeds AS MATERIALIZED (
  SELECT coalesce(
    starting,
    (SELECT arg_max(chosen, turn) FROM __km_spreading),
    (SELECT arg_max(centroids, turn) FROM __km_oversampled)
  ) AS seeds
  FROM __km_run, __km_starting
) FROM (
-- Lloyd's iterations.
WITH RECURSIVE __km_lloyd AS MATERIALIZED (
  SELECT
    0 AS iteration,
    seeds AS centroids,
    NULL::DOUBLE AS cost_before,
    NULL::DOUBLE AS movement,
    NULL::HUGEINT AS labelling,
    false AS converged
  FROM __km_seeds
  UNION ALL
  FROM __km_lloyd_next('__km_lloyd')
) FROM (
-- Sizes, weights and costs, in final order. The origins are the places that the centres had before.
WITH RECURSIVE __km_measured AS MATERIALIZED (
  SELECT centroids,
    NULL::BIGINT[] AS sizes, NULL::DOUBLE[] AS masses, NULL::DOUBLE[] AS costs,
    range(1, len(centroids) + 1) AS origins, false AS is_final
  FROM (FROM __km_lloyd ORDER BY iteration DESC LIMIT 1)
  UNION ALL
  FROM __km_measured_next('__km_measured')
) FROM (
SELECT run, {
  centers: centroids,
  sizes: sizes,
  weights: masses,
  costs: costs,
  cost: list_sum(costs),
  history: list_transform(turns, lambda turn, i: {
    iteration: i,
    cost: coalesce(turns[i + 1].cost_before, list_sum(costs)),
    movement: turn.movement
  }),
  converged: converged,
  seeded: len(seeds),
  origins: origins
}::STRUCT(centers DOUBLE[][], sizes BIGINT[], weights DOUBLE[], costs DOUBLE[], cost DOUBLE,
  history STRUCT(iteration INTEGER, cost DOUBLE, movement DOUBLE)[], converged BOOLEAN, seeded INTEGER,
  origins BIGINT[])
FROM __km_run, __km_seeds, (FROM __km_measured WHERE is_final), (
  SELECT
    list({cost_before: cost_before, movement: movement} ORDER BY iteration ASC)[2:] AS turns,
    bool_or(converged) AS converged
  FROM __km_lloyd
)
))))))));

-- Clusters the rows of source, and returns the model as one row.
-- Example: INSERT INTO kmeans_models FROM kmeans_fit('customers', k := 3, scale := 'standard');
CREATE OR REPLACE MACRO kmeans_fit(
  "source",
  "k" := NULL,
  "features" := NULL,
  "exclude" := NULL,
  "weight" := NULL,
  "divergence" := 'squared_euclidean',
  "smoothing" := 1e-10,
  "init" := 'k-means||',
  "init_steps" := 5,
  "centers" := NULL,
  "start_from" := NULL,
  "runs" := 1,
  "refine" := NULL,
  "max_iter" := 1000,
  "tol" := 0.0001e0,
  "seed" := 0,
  "strategy" := 'auto',
  "empty" := 'reseed',
  "scale" := 'none',
  "pca" := NULL,
  "missing" := 'skip',
  "categorical" := NULL,
  "checkpoint_interval" := NULL,
  "name" := NULL,
  "save" := NULL,
  "min_size" := NULL,
  "max_size" := NULL,
  "balance" := NULL,
  "group_by" := NULL,
  "order_by" := NULL,
  "number_like" := NULL,
  "feature_weights" := NULL,
  "log_features" := NULL,
  "latitude" := NULL,
  "longitude" := NULL,
  "trim" := NULL,
  "prepare" := NULL,
  "text" := NULL,
  "tfidf" := NULL,
  "stop_words" := NULL,
  "min_term_rows" := NULL,
  "max_terms" := NULL
) AS TABLE
SELECT * REPLACE (map_from_entries(list_prepend(
  {key: 'note', value: concat('not saved by this call: in the portable tier, only INSERT INTO kmeans_models ',
    'saves a model')},
  map_entries(options))) AS options)
FROM (
  SELECT *
  FROM (
    -- The arguments, of whatever types they came in.
    WITH __km_given AS MATERIALIZED (
      SELECT
        "k" AS k,
        "features" AS features,
        "exclude" AS exclude,
        "weight" AS weight,
        "divergence" AS divergence,
        "smoothing" AS smoothing,
        "init" AS init,
        "init_steps" AS init_steps,
        "centers" AS centers,
        "start_from" AS start_from,
        "runs" AS runs,
        "refine" AS refine,
        "max_iter" AS max_iter,
        "tol" AS tol,
        "seed" AS seed,
        "strategy" AS strategy,
        "empty" AS empty,
        "scale" AS scale,
        "pca" AS pca,
        "missing" AS missing,
        "categorical" AS categorical,
        "checkpoint_interval" AS checkpoint_interval,
        "name" AS name,
        "save" AS save,
        "min_size" AS min_size,
        "max_size" AS max_size,
        "balance" AS balance,
        "group_by" AS group_by,
        "order_by" AS order_by,
        "number_like" AS number_like,
        "feature_weights" AS feature_weights,
        "log_features" AS log_features,
        "latitude" AS latitude,
        "longitude" AS longitude,
        "trim" AS trim,
        "prepare" AS prepare,
        "text" AS text,
        "tfidf" AS tfidf,
        "stop_words" AS stop_words,
        "min_term_rows" AS min_term_rows,
        "max_terms" AS max_terms
    ) FROM (
    -- The options, checked, with NULL for a default filled in.
    WITH __km_options AS MATERIALIZED (
      SELECT o.k, o.features, o.exclude, o.weight, o.divergence, o.smoothing, o.init, o.init_steps, o.start_from,
        o.runs, o.max_iter, o.tol, o.seed, o.strategy, o.empty, o.scale, o.missing, o.categorical, o.name, o.order_by,
        o.feature_weights, o.log_features, o.latitude, o.longitude
      FROM __km_given AS g, (
        SELECT
          TRY_CAST(g.k::VARCHAR AS DOUBLE) AS k,
          CASE
            WHEN typeof(g.features) LIKE '%]' THEN TRY_CAST(g.features AS VARCHAR[])
            WHEN g.features IS NOT NULL THEN [g.features::VARCHAR]
          END AS features,
          CASE
            WHEN typeof(g.exclude) LIKE '%]' THEN TRY_CAST(g.exclude AS VARCHAR[])
            WHEN g.exclude IS NOT NULL THEN [g.exclude::VARCHAR]
          END AS exclude,
          g.weight::VARCHAR AS weight,
          coalesce(g.divergence::VARCHAR, 'squared_euclidean') AS divergence,
          TRY_CAST(coalesce(g.smoothing::VARCHAR, '1e-10') AS DOUBLE) AS smoothing,
          ['k-means||', 'k-means++', 'random'][
            list_position(['kmeans||', 'kmeans++', 'random'],
              translate(lower(coalesce(g.init::VARCHAR, 'k-means||')), '_-', ''))] AS init,
          TRY_CAST(coalesce(g.init_steps::VARCHAR, '5') AS DOUBLE) AS init_steps,
          TRY_CAST(g.centers AS DOUBLE[][]) AS centers,
          g.start_from::VARCHAR AS start_from,
          TRY_CAST(coalesce(g.runs::VARCHAR, '1') AS DOUBLE) AS runs,
          TRY_CAST(g.refine::VARCHAR AS BOOLEAN) AS refine,
          TRY_CAST(coalesce(g.max_iter::VARCHAR, '1000') AS DOUBLE) AS max_iter,
          TRY_CAST(coalesce(g.tol::VARCHAR, '0.0001') AS DOUBLE) AS tol,
          TRY_CAST(coalesce(g.seed::VARCHAR, '0') AS DOUBLE) AS seed,
          ['auto', 'crossjoin', 'broadcast'][
            list_position(['auto', 'crossjoin', 'broadcast'],
              translate(lower(coalesce(g.strategy::VARCHAR, 'auto')), '_-', ''))] AS strategy,
          ['reseed', 'drop'][
            list_position(['reseed', 'drop'],
              translate(lower(coalesce(g.empty::VARCHAR, 'reseed')), '_-', ''))] AS empty,
          ['none', 'standard', 'minmax', 'robust'][
            list_position(['none', 'standard', 'minmax', 'robust'],
              translate(lower(coalesce(g.scale::VARCHAR, 'none')), '_-', ''))] AS scale,
          TRY_CAST(g.pca::VARCHAR AS DOUBLE) AS pca,
          ['skip', 'mean', 'error'][
            list_position(['skip', 'mean', 'error'],
              translate(lower(coalesce(g.missing::VARCHAR, 'skip')), '_-', ''))] AS missing,
          CASE
            WHEN typeof(g.categorical) LIKE '%]' THEN TRY_CAST(g.categorical AS VARCHAR[])
            WHEN g.categorical IS NOT NULL THEN [g.categorical::VARCHAR]
          END AS categorical,
          TRY_CAST(g.checkpoint_interval::VARCHAR AS DOUBLE) AS checkpoint_interval,
          g.name::VARCHAR AS name,
          TRY_CAST(g.save::VARCHAR AS BOOLEAN) AS save,
          TRY_CAST(g.min_size::VARCHAR AS DOUBLE) AS min_size,
          TRY_CAST(g.max_size::VARCHAR AS DOUBLE) AS max_size,
          ['size', 'weight'][
            list_position(['size', 'weight'], translate(lower(g.balance::VARCHAR), '_-', ''))] AS balance,
          CASE
            WHEN typeof(g.group_by) LIKE '%]' THEN TRY_CAST(g.group_by AS VARCHAR[])
            WHEN g.group_by IS NOT NULL THEN [g.group_by::VARCHAR]
          END AS group_by,
          g.order_by::VARCHAR AS order_by,
          g.number_like::VARCHAR AS number_like,
          TRY_CAST(g.feature_weights AS MAP(VARCHAR, DOUBLE)) AS feature_weights,
          CASE
            WHEN typeof(g.log_features) LIKE '%]' THEN TRY_CAST(g.log_features AS VARCHAR[])
            WHEN g.log_features IS NOT NULL THEN [g.log_features::VARCHAR]
          END AS log_features,
          g.latitude::VARCHAR AS latitude,
          g.longitude::VARCHAR AS longitude,
          TRY_CAST(g.trim::VARCHAR AS DOUBLE) AS trim,
          ['none', 'auto'][
            list_position(['none', 'auto'], translate(lower(g.prepare::VARCHAR), '_-', ''))] AS prepare,
          CASE
            WHEN typeof(g.text) LIKE '%]' THEN TRY_CAST(g.text AS VARCHAR[])
            WHEN g.text IS NOT NULL THEN [g.text::VARCHAR]
          END AS text,
          TRY_CAST(g.tfidf::VARCHAR AS BOOLEAN) AS tfidf,
          CASE
            WHEN typeof(g.stop_words) LIKE '%]' THEN TRY_CAST(g.stop_words AS VARCHAR[])
            WHEN g.stop_words IS NOT NULL THEN [g.stop_words::VARCHAR]
          END AS stop_words,
          TRY_CAST(g.min_term_rows::VARCHAR AS DOUBLE) AS min_term_rows,
          TRY_CAST(g.max_terms::VARCHAR AS DOUBLE) AS max_terms
        FROM __km_given AS g
      ) AS o
      WHERE CASE
        WHEN (g.latitude IS NULL) <> (g.longitude IS NULL)
          THEN error(concat('kmeans_fit: latitude and longitude go together: give both'))
        WHEN o.latitude IS NOT NULL AND translate(lower(o.latitude), '_-', '') IS DISTINCT FROM NULL
          AND o.divergence IS NOT NULL AND translate(lower(o.divergence), '_-', '') IS DISTINCT FROM 'squaredeuclidean'
          THEN error(concat('kmeans_fit: latitude and divergence cannot go together, since places are ',
          'clustered by their distance on the globe alone: leave one out'))
        WHEN o.latitude IS NOT NULL AND translate(lower(o.latitude), '_-', '') IS DISTINCT FROM NULL
          AND o.scale IS NOT NULL AND translate(lower(o.scale), '_-', '') IS DISTINCT FROM 'none'
          THEN error(concat('kmeans_fit: latitude and scale cannot go together, since places are clustered ',
          'by their distance on the globe alone: leave one out'))
        WHEN o.latitude IS NOT NULL AND translate(lower(o.latitude), '_-', '') IS DISTINCT FROM NULL
          AND cardinality(o.feature_weights) > 0
          THEN error(concat('kmeans_fit: latitude and feature_weights cannot go together, since places are ',
          'clustered by their distance on the globe alone: leave one out'))
        WHEN o.latitude IS NOT NULL AND translate(lower(o.latitude), '_-', '') IS DISTINCT FROM NULL
          AND len(o.log_features) > 0
          THEN error(concat('kmeans_fit: latitude and log_features cannot go together, since places are ',
          'clustered by their distance on the globe alone: leave one out'))
        WHEN o.latitude IS NOT NULL AND translate(lower(o.latitude), '_-', '') IS DISTINCT FROM NULL
          AND len(o.categorical) > 0
          THEN error(concat('kmeans_fit: latitude and categorical cannot go together, since places are ',
          'clustered by their distance on the globe alone: leave one out'))
        WHEN o.latitude IS NOT NULL AND translate(lower(o.latitude), '_-', '') IS DISTINCT FROM NULL
          AND o.missing = 'mean'
          THEN error(concat('kmeans_fit: latitude and missing := ''mean'' cannot go together, since a missing ',
          'place cannot be filled in: leave one out'))
        WHEN lower(g.k::VARCHAR) = 'auto' THEN __km_needs_hosted_tier('kmeans_fit', 'k := ''auto''')
        WHEN typeof(g.k) LIKE '%]' AND g.k IS NOT NULL THEN __km_needs_hosted_tier('kmeans_fit', 'a list of k')
        WHEN o.strategy = 'broadcast' THEN __km_needs_hosted_tier('kmeans_fit', 'strategy := ''broadcast''')
        WHEN g.centers IS NOT NULL AND g.start_from IS NOT NULL
          THEN error(concat('kmeans_fit: centers and start_from are both given: keep one'))
        WHEN g.k IS NULL AND g.centers IS NULL AND g.start_from IS NULL
          THEN error(concat('kmeans_fit: k is required: pass k := 5, say, or give centers or start_from'))
        WHEN g.k IS NOT NULL AND (o.k BETWEEN 1 AND 100000 AND o.k = floor(o.k)) IS NOT TRUE
          THEN error(concat('kmeans_fit: k must be a whole number from 1 to 100000, not ', __km_shown(g.k)))
        WHEN g.weight IS NOT NULL AND (o.weight <> '') IS NOT TRUE
          THEN error(concat('kmeans_fit: weight must be a name, not ', __km_shown(g.weight)))
        WHEN g.divergence IS NOT NULL AND (o.divergence <> '') IS NOT TRUE
          THEN error(concat('kmeans_fit: divergence must be a divergence''s name, not ', __km_shown(g.divergence)))
        WHEN g.smoothing IS NOT NULL AND (o.smoothing BETWEEN 0 AND 1000) IS NOT TRUE
          THEN error(concat('kmeans_fit: smoothing must be a number from 0 to 1000, not ', __km_shown(g.smoothing)))
        WHEN g.init IS NOT NULL AND (o.init <> '') IS NOT TRUE
          THEN error(concat('kmeans_fit: init must be one of ''k-means||'', ''k-means++'', ''random'', not ',
          __km_shown(g.init)))
        WHEN g.init_steps IS NOT NULL
          AND (o.init_steps BETWEEN 1 AND 100 AND o.init_steps = floor(o.init_steps)) IS NOT TRUE
          THEN error(concat('kmeans_fit: init_steps must be a whole number from 1 to 100, not ',
          __km_shown(g.init_steps)))
        WHEN g.centers IS NOT NULL AND (len(o.centers) <= 100000 AND list_count(o.centers) = len(o.centers)) IS NOT TRUE
          THEN error(concat('kmeans_fit: centers must be a list of centres, each a list of finite numbers, ', 'not ',
          __km_shown(g.centers)))
        WHEN len(o.centers) = 0
          OR len(list_filter(flatten(o.centers), lambda v: abs(v) < 1e+100)) < len(flatten(o.centers))
          THEN error(concat('kmeans_fit: centers must hold at least one centre, and only finite numbers'))
        WHEN g.start_from IS NOT NULL AND (o.start_from <> '') IS NOT TRUE
          THEN error(concat('kmeans_fit: start_from must be a name, not ', __km_shown(g.start_from)))
        WHEN g.runs IS NOT NULL AND (o.runs BETWEEN 1 AND 1000 AND o.runs = floor(o.runs)) IS NOT TRUE
          THEN error(concat('kmeans_fit: runs must be a whole number from 1 to 1000, not ', __km_shown(g.runs)))
        WHEN g.refine IS NOT NULL AND (o.refine IS NOT NULL) IS NOT TRUE
          THEN error(concat('kmeans_fit: refine must be true or false, not ', __km_shown(g.refine)))
        WHEN o.refine::DOUBLE <> 0 THEN __km_needs_hosted_tier('kmeans_fit', 'refine')
        WHEN g.max_iter IS NOT NULL
          AND (o.max_iter BETWEEN 0 AND 1000000 AND o.max_iter = floor(o.max_iter)) IS NOT TRUE
          THEN error(concat('kmeans_fit: max_iter must be a whole number from 0 to 1000000, not ',
          __km_shown(g.max_iter)))
        WHEN g.tol IS NOT NULL AND (o.tol BETWEEN 0 AND 1000000000) IS NOT TRUE
          THEN error(concat('kmeans_fit: tol must be a number from 0 to 1000000000, not ', __km_shown(g.tol)))
        WHEN g.seed IS NOT NULL AND (isfinite(o.seed) AND o.seed = floor(o.seed)) IS NOT TRUE
          THEN error(concat('kmeans_fit: seed must be a whole number, not ', __km_shown(g.seed)))
        WHEN g.strategy IS NOT NULL AND (o.strategy <> '') IS NOT TRUE
          THEN error(concat('kmeans_fit: strategy must be one of ''auto'', ''crossjoin'', ''broadcast'', not ',
          __km_shown(g.strategy)))
        WHEN g.empty IS NOT NULL AND (o.empty <> '') IS NOT TRUE
          THEN error(concat('kmeans_fit: empty must be one of ''reseed'', ''drop'', not ', __km_shown(g.empty)))
        WHEN g.scale IS NOT NULL AND (o.scale <> '') IS NOT TRUE
          THEN error(concat('kmeans_fit: scale must be one of ''none'', ''standard'', ''minmax'', ''robust'', not ',
          __km_shown(g.scale)))
        WHEN g.pca IS NOT NULL AND (isfinite(o.pca)) IS NOT TRUE
          THEN error(concat('kmeans_fit: pca must be a whole number of components, or a share between 0 and ',
          '1, not ', __km_shown(g.pca)))
        WHEN o.pca::DOUBLE <> 0 THEN __km_needs_hosted_tier('kmeans_fit', 'pca')
        WHEN g.missing IS NOT NULL AND (o.missing <> '') IS NOT TRUE
          THEN error(concat('kmeans_fit: missing must be one of ''skip'', ''mean'', ''error'', not ',
          __km_shown(g.missing)))
        WHEN g.checkpoint_interval IS NOT NULL
          AND (o.checkpoint_interval BETWEEN 0 AND 1000000
          AND o.checkpoint_interval = floor(o.checkpoint_interval)) IS NOT TRUE
          THEN error(concat('kmeans_fit: checkpoint_interval must be a whole number from 0 to 1000000, not ',
          __km_shown(g.checkpoint_interval)))
        WHEN o.checkpoint_interval::DOUBLE <> 0 THEN __km_needs_hosted_tier('kmeans_fit', 'checkpoint_interval')
        WHEN g.name IS NOT NULL AND (o.name <> '') IS NOT TRUE
          THEN error(concat('kmeans_fit: name must be a name, not ', __km_shown(g.name)))
        WHEN g.save IS NOT NULL AND (o.save IS NOT NULL) IS NOT TRUE
          THEN error(concat('kmeans_fit: save must be true or false, not ', __km_shown(g.save)))
        WHEN o.save::DOUBLE <> 0 THEN __km_needs_hosted_tier('kmeans_fit', 'save')
        WHEN g.min_size IS NOT NULL
          AND (o.min_size BETWEEN 0 AND 9007199254740991 AND o.min_size = floor(o.min_size)) IS NOT TRUE
          THEN error(concat('kmeans_fit: min_size must be a whole number of 0 or more, not ', __km_shown(g.min_size)))
        WHEN o.min_size::DOUBLE <> 0 THEN __km_needs_hosted_tier('kmeans_fit', 'min_size')
        WHEN g.max_size IS NOT NULL
          AND (o.max_size BETWEEN 1 AND 9007199254740991 AND o.max_size = floor(o.max_size)) IS NOT TRUE
          THEN error(concat('kmeans_fit: max_size must be a whole number of 1 or more, not ', __km_shown(g.max_size)))
        WHEN o.max_size::DOUBLE <> 0 THEN __km_needs_hosted_tier('kmeans_fit', 'max_size')
        WHEN g.balance IS NOT NULL AND (o.balance <> '') IS NOT TRUE
          THEN error(concat('kmeans_fit: balance must be one of ''size'', ''weight'', not ', __km_shown(g.balance)))
        WHEN o.balance IS NOT NULL AND translate(lower(o.balance), '_-', '') IS DISTINCT FROM NULL
          THEN __km_needs_hosted_tier('kmeans_fit', 'balance')
        WHEN len(o.group_by) > 0 THEN __km_needs_hosted_tier('kmeans_fit', 'group_by')
        WHEN g.order_by IS NOT NULL AND (o.order_by <> '') IS NOT TRUE
          THEN error(concat('kmeans_fit: order_by must be a feature''s name, which DESC may follow, not ',
          __km_shown(g.order_by)))
        WHEN g.number_like IS NOT NULL AND (o.number_like <> '') IS NOT TRUE
          THEN error(concat('kmeans_fit: number_like must be a name, not ', __km_shown(g.number_like)))
        WHEN o.number_like IS NOT NULL AND translate(lower(o.number_like), '_-', '') IS DISTINCT FROM NULL
          THEN __km_needs_hosted_tier('kmeans_fit', 'number_like')
        WHEN g.feature_weights IS NOT NULL
          AND (len(list_filter(map_values(o.feature_weights), lambda w:
          w >= 0 AND w < 1e+100)) = cardinality(o.feature_weights)) IS NOT TRUE
          THEN error(concat('kmeans_fit: feature_weights must be a map of features to numbers of 0 or more, ',
          'such as MAP {''spend'': 4}, not ', __km_shown(g.feature_weights)))
        WHEN g.latitude IS NOT NULL AND (o.latitude <> '') IS NOT TRUE
          THEN error(concat('kmeans_fit: latitude must be a name, not ', __km_shown(g.latitude)))
        WHEN g.longitude IS NOT NULL AND (o.longitude <> '') IS NOT TRUE
          THEN error(concat('kmeans_fit: longitude must be a name, not ', __km_shown(g.longitude)))
        WHEN g.trim IS NOT NULL AND (o.trim BETWEEN 0 AND 0.5e0) IS NOT TRUE
          THEN error(concat('kmeans_fit: trim must be a share from 0 to 0.5, not ', __km_shown(g.trim)))
        WHEN o.trim::DOUBLE <> 0 THEN __km_needs_hosted_tier('kmeans_fit', 'trim')
        WHEN g.prepare IS NOT NULL AND (o.prepare <> '') IS NOT TRUE
          THEN error(concat('kmeans_fit: prepare must be one of ''none'', ''auto'', not ', __km_shown(g.prepare)))
        WHEN o.prepare IS NOT NULL AND translate(lower(o.prepare), '_-', '') IS DISTINCT FROM 'none'
          THEN __km_needs_hosted_tier('kmeans_fit', 'prepare')
        WHEN len(o.text) > 0 THEN __km_needs_hosted_tier('kmeans_fit', 'text')
        WHEN g.tfidf IS NOT NULL AND (o.tfidf IS NOT NULL) IS NOT TRUE
          THEN error(concat('kmeans_fit: tfidf must be true or false, not ', __km_shown(g.tfidf)))
        WHEN o.tfidf::DOUBLE <> 0 THEN __km_needs_hosted_tier('kmeans_fit', 'tfidf')
        WHEN len(o.stop_words) > 0 THEN __km_needs_hosted_tier('kmeans_fit', 'stop_words')
        WHEN g.min_term_rows IS NOT NULL
          AND (o.min_term_rows BETWEEN 1 AND 9007199254740991 AND o.min_term_rows = floor(o.min_term_rows)) IS NOT TRUE
          THEN error(concat('kmeans_fit: min_term_rows must be a whole number of 1 or more, not ',
          __km_shown(g.min_term_rows)))
        WHEN o.min_term_rows::DOUBLE <> 0 THEN __km_needs_hosted_tier('kmeans_fit', 'min_term_rows')
        WHEN g.max_terms IS NOT NULL
          AND (o.max_terms BETWEEN 1 AND 100000 AND o.max_terms = floor(o.max_terms)) IS NOT TRUE
          THEN error(concat('kmeans_fit: max_terms must be a whole number from 1 to 100000, not ',
          __km_shown(g.max_terms)))
        WHEN o.max_terms::DOUBLE <> 0 THEN __km_needs_hosted_tier('kmeans_fit', 'max_terms')
        ELSE true
      END
    ) FROM (
    -- The model to start from, if any, and the divergence.
    WITH __km_start AS MATERIALIZED (
      WITH __km_with_bounds AS NOT MATERIALIZED (
        FROM (
          SELECT *,
            coalesce(
              ['squared_euclidean', 'kl', 'generalized_i', 'itakura_saito', 'logistic', 'cosine'][
                list_position(['squaredeuclidean', 'kl', 'generalizedi', 'itakurasaito', 'logistic', 'cosine'],
                  translate(lower(o.divergence), '_-', ''))],
              error(concat('kmeans_fit: divergence ''', o.divergence, ''' is not known here. Use one of ',
                '''squared_euclidean'', ''kl'', ''generalized_i'', ''itakura_saito'', ''logistic'', ''cosine''',
                ', or add it in Node with registerDivergence'))) AS asked,
            CASE WHEN CASE WHEN m IS NOT NULL THEN m.divergence WHEN o.latitude IS NOT NULL THEN 'squared_chord'
              ELSE o.divergence END IN ('squared_chord') THEN CASE WHEN m IS NOT NULL THEN m.divergence
              WHEN o.latitude IS NOT NULL THEN 'squared_chord' ELSE o.divergence END ELSE coalesce(
              ['squared_euclidean', 'kl', 'generalized_i', 'itakura_saito', 'logistic', 'cosine'][
                list_position(['squaredeuclidean', 'kl', 'generalizedi', 'itakurasaito', 'logistic', 'cosine'],
                  translate(lower(CASE WHEN m IS NOT NULL THEN m.divergence WHEN o.latitude IS NOT NULL
                  THEN 'squared_chord' ELSE o.divergence END), '_-', ''))],
              error(concat('kmeans_fit: divergence ''', CASE WHEN m IS NOT NULL THEN m.divergence
                WHEN o.latitude IS NOT NULL THEN 'squared_chord' ELSE o.divergence END,
                ''' is not known here. Use one of ',
                '''squared_euclidean'', ''kl'', ''generalized_i'', ''itakura_saito'', ''logistic'', ''cosine''',
                ', or add it in Node with registerDivergence'))) END AS start_divergence
          FROM (SELECT o FROM __km_options AS o), query(CASE WHEN
            "start_from" IS NULL THEN
            concat('SELECT NULL::STRUCT(name VARCHAR, k INTEGER, cost DOUBLE, iterations INTEGER, ',
              'converged BOOLEAN, n_rows BIGINT, n_skipped BIGINT, warnings VARCHAR[], ',
              'divergence VARCHAR, features VARCHAR[], centers DOUBLE[][], sizes BIGINT[], ',
              'weights DOUBLE[], costs DOUBLE[], transform STRUCT(lengths INTEGER[], ',
              'categories VARCHAR[][], fill DOUBLE[], shift DOUBLE[], scale DOUBLE[], pca_mean ',
              'DOUBLE[], components DOUBLE[][], smoothing DOUBLE), history STRUCT(iteration ',
              'INTEGER, cost DOUBLE, movement DOUBLE)[], options MAP(VARCHAR, VARCHAR), ',
              'fitted_at TIMESTAMP, format_version INTEGER) AS m') ELSE
            concat('SELECT m FROM __km_model(''kmeans_fit'', (SELECT o.start_from FROM __km_options ',
              'AS o), NULL, NULL) AS m') END)
        )
        SELECT *,
          CASE asked
            WHEN 'kl' THEN {low: 0::DOUBLE, high: 'Infinity'::DOUBLE::DOUBLE, wording: 'values of 0 or more'}
            WHEN 'generalized_i' THEN {low: 0::DOUBLE, high: 'Infinity'::DOUBLE::DOUBLE, wording: 'values of 0 or more'}
            WHEN 'itakura_saito' THEN {low: 0::DOUBLE, high: 'Infinity'::DOUBLE::DOUBLE, wording: 'values of 0 or more'}
            WHEN 'logistic' THEN {low: 0::DOUBLE, high: 1::DOUBLE, wording: 'values from 0 to 1'}
          END AS bounds,
          CASE
            WHEN lower('[' || list_aggregate(list_transform(o.log_features, lambda n:
              coalesce('"' || replace(replace(n, '\', '\\'), '"', '\"') || '"', 'NULL')), 'string_agg',
              ', ') || ']') <> coalesce(lower(m.options['log_features']), '') THEN 'log_features'
            WHEN lower('{' || list_aggregate(list_transform(map_entries(o.feature_weights), lambda e:
              '"' || replace(replace(e.key, '\', '\\'), '"', '\"') || '"' || ': ' || __km_number_text(e.value)),
                'string_agg', ', ') || '}') <> coalesce(lower(m.options['feature_weights']), '') THEN 'feature_weights'
            WHEN lower(o.latitude) <> coalesce(lower(m.options['latitude']), '') THEN 'latitude'
            WHEN lower(o.longitude) <> coalesce(lower(m.options['longitude']), '') THEN 'longitude'
            WHEN lower(CASE WHEN o.scale = 'robust' THEN o.scale ELSE NULL END) <> coalesce(lower(m.options['scale']),
              '') THEN 'scale'
            ELSE NULL
          END AS overridden
      )
      FROM __km_with_bounds
      SELECT m, start_divergence
      WHERE CASE
        WHEN asked NOT IN (start_divergence, 'squared_euclidean')
          THEN error(concat('kmeans_fit: start_from has divergence ''', start_divergence, ''', not ''', asked,
          ''': leave divergence out'))
        WHEN o.scale IN ['standard', 'robust'] AND bounds.low >= 0
          THEN error(concat('kmeans_fit: scale ''', o.scale, ''' makes negative values, which divergence ''', asked,
          ''' cannot take: use ''minmax'''))
        WHEN cardinality(o.feature_weights) > 0 AND asked NOT IN ['squared_euclidean', 'cosine']
          THEN error(concat('kmeans_fit: feature_weights multiplies squared differences, which divergence ''', asked,
          ''' does not sum: leave it out'))
        WHEN m.options['terms'] IS NOT NULL THEN __km_needs_hosted_tier('kmeans_fit', 'a fit of text or sparse rows')
        WHEN m.options['group_by'] IS NOT NULL
          THEN error(concat('kmeans_fit: start_from names ''', m.name,
          ''', which has a model for each group of its group_by: name one without'))
        WHEN m IS NOT NULL AND overridden IS NOT NULL
          THEN error(concat('kmeans_fit: start_from brings its own transform, which has another ', overridden,
          ': leave that out'))
        ELSE true
      END
    ) FROM (
    -- Which columns to read. Numeric features come first, then categorical ones.
    WITH __km_layout AS MATERIALIZED (
      FROM __km_asked_layout('kmeans_fit', "source")
    ) FROM (
    -- The one read of the source.
    WITH __km_rows AS MATERIALIZED (
      SELECT votes, scalars, numbers, lengths, labels, w, usable, gaps FROM __km_read("source")
    ) FROM (
    -- How many rows are used, and the weight of one that has none.
    WITH __km_counts AS MATERIALIZED (
      FROM __km_counts_step('__km_layout')
    ) FROM (
    -- Each numeric feature's most common length, if any feature is a vector.
    WITH __km_usual_lengths AS NOT MATERIALIZED (
      SELECT list(usual ORDER BY f ASC) AS usual_lengths
      FROM (
        SELECT f, mode(n) AS usual
        FROM (SELECT generate_subscripts(lengths, 1) AS f, unnest(lengths) AS n FROM __km_rows)
        GROUP BY f
      )
    ) FROM (
    -- Each categorical feature's categories, in binary order.
    WITH __km_seen_categories AS NOT MATERIALIZED (
      SELECT list(seen ORDER BY f ASC) AS seen_categories
      FROM (
        SELECT f, coalesce(list(spelling ORDER BY encode(spelling) ASC) FILTER (spelling IS NOT NULL), []) AS seen
        FROM (SELECT DISTINCT generate_subscripts(labels, 1) AS f,
          unnest(labels) AS spelling FROM __km_rows WHERE usable)
        GROUP BY f
      )
    ) FROM (
    -- Where each feature lies in a row laid end to end.
    WITH __km_shape AS MATERIALIZED (
      FROM __km_shape_step('__km_layout')
    ) FROM (
    -- The mean, the ends and the quartiles of each value, where filling or scaling needs them.
    WITH __km_ranges AS MATERIALIZED (
      FROM __km_ranges_step('__km_rows')
    ) FROM (
    -- Sample standard deviations, in a second pass that no offset upsets. A filled value adds 0.
    WITH __km_deviations AS MATERIALIZED (
      FROM __km_deviations_step('__km_rows')
    ) FROM (
    -- All that turns a row into a point.
    WITH __km_config AS MATERIALIZED (
      FROM __km_config_step('__km_shape')
    ) FROM (
    -- The centres to start from, if they are given.
    WITH __km_starting AS MATERIALIZED (
      SELECT coalesce(given_centers, m.centers) AS starting
      FROM __km_start, (
        -- Given centres go through all that a row does.
        WITH __km_given_centers AS NOT MATERIALIZED (
          SELECT *, true AS usable,
            CASE WHEN len(center) = len(cfg_owners) THEN center
              ELSE error(concat('kmeans_fit: each centre needs a length of ', len(cfg_owners),
              ', one value for each feature, but one has ', len(center))) END AS laid_out
          FROM (
            SELECT generate_subscripts(all_centers, 1) AS j, unnest(all_centers) AS center
            FROM (SELECT TRY_CAST(g.centers AS DOUBLE[][]) AS all_centers FROM __km_given AS g)
          ), __km_config
        )
        SELECT list(x ORDER BY j ASC) AS given_centers
        FROM __km_transform('__km_given_centers')
      )
    ) FROM (
    -- How many centres are wanted, and whether they must be seeded.
    WITH __km_plan AS MATERIALIZED (
      SELECT
        coalesce(n_given, o.k::BIGINT) AS wanted,
        n_given IS NULL AS needs_seeds,
        CASE WHEN n_given IS NULL THEN o.runs ELSE 1 END AS attempts
      FROM __km_options AS o, __km_config, (SELECT len(starting) AS n_given FROM __km_starting)
      WHERE CASE
        WHEN o.k <> wanted
          THEN error(concat('kmeans_fit: k is ', o.k::BIGINT, ', but ', wanted, ' starting ', CASE WHEN wanted = 1
          THEN 'centre was' ELSE 'centres were' END, ' given: leave k out'))
        WHEN wanted * coalesce(len(cfg_components), len(cfg_owners)) > 50000000
          THEN error(concat('kmeans_fit: k × dimensions is ', wanted * coalesce(len(cfg_components), len(cfg_owners)),
          ', over the limit of ', 50000000, ': lower k, or use fewer features'))
        ELSE true
      END
    ) FROM (
    -- The usable rows, laid end to end.
    WITH __km_laid_out AS NOT MATERIALIZED (
      WITH __km_with_laid_out AS NOT MATERIALIZED (
        FROM (
          SELECT *,
            CASE
              WHEN lengths IS NULL OR lengths IS NOT DISTINCT FROM cfg_widths THEN numbers
              ELSE flatten(list_transform(cfg_widths, lambda width, f: CASE
                WHEN lengths[f] IS NULL THEN repeat([NULL::DOUBLE], width)
                WHEN lengths[f] <> width
                THEN error(concat(cfg_caller, ': column "', cfg_features[f], '" holds a vector of length ', lengths[f],
                  ' where length ', width, ' is needed'))
                ELSE numbers[list_sum(lengths[:f])::BIGINT - width + 1:list_sum(lengths[:f])::BIGINT]
              END))
            END AS padded
          FROM __km_rows, __km_config
        )
        SELECT *,
          CASE
            WHEN labels IS NULL THEN padded
            ELSE padded || flatten(list_transform(labels, lambda spelling, f:
              list_transform(cfg_categories[len(cfg_widths) + f], lambda category: (category = spelling)::DOUBLE)))
          END AS laid_out
      )
      FROM __km_with_laid_out
      WHERE CASE WHEN usable THEN true ELSE len(laid_out) < 0 END
    ) FROM (
    -- The usable rows, in the space that is clustered.
    WITH __km_points AS MATERIALIZED (
      SELECT x, coalesce(w, cfg_mean_weight) AS w, hash(laid_out) AS fingerprint
      FROM __km_transform('__km_laid_out')
    ) FROM (
    -- The weighted variance of each dimension, measured from the heaviest point to avoid cancellation.
    WITH __km_spread AS MATERIALIZED (
      SELECT list(variance ORDER BY i ASC) AS variances, sqrt(avg(variance)) AS spread
      FROM (
        SELECT i, greatest(0, fsum(w * gap * gap) / fsum(w) - (fsum(w * gap) / fsum(w)) ** 2) AS variance
        FROM (
          SELECT w, generate_subscripts(heaviest, 1) AS i, unnest(x) - unnest(heaviest) AS gap
          FROM __km_points, (SELECT arg_max(x, (w, fingerprint)) AS heaviest FROM __km_points)
        )
        GROUP BY i
      )
    ) FROM (
    -- One row if the seeds are to come from a sample, and otherwise none.
    WITH __km_sampling AS MATERIALIZED (
      SELECT greatest(20000, 200 * wanted) AS sample_size, 20 AS draws, hash(hash(o.seed, -1)) AS salt
      FROM __km_plan, __km_options AS o, (SELECT count(*) AS n FROM __km_points WHERE w > 0)
      WHERE needs_seeds AND n > sample_size
    ) FROM (
    -- A few points, drawn by weight. A point that is far from all of them is rare or remote.
    WITH __km_rough_centers AS MATERIALIZED (
      SELECT drawn AS centroids
      FROM __km_sampling, (
        WITH __km_distinct AS NOT MATERIALIZED (
          SELECT fingerprint, fsum(w) AS mass
          FROM __km_points, __km_sampling
          GROUP BY fingerprint
        ),
        __km_winners AS NOT MATERIALIZED (
          SELECT min_by(fingerprint, -ln(((hash(xor(fingerprint, salt)) >> 12) + 0.5e0) / 2 ** 52) / mass,
            draws) AS winners
          FROM __km_distinct, (SELECT draws::BIGINT AS draws, salt FROM __km_sampling)
          WHERE mass > 0
        )
        SELECT coalesce(list(x ORDER BY draw_order ASC), []) AS drawn
        FROM (
          SELECT x, min(draw_order) AS draw_order
          FROM __km_points
          JOIN (SELECT generate_subscripts(winners, 1) AS draw_order, unnest(winners) AS fingerprint FROM __km_winners)
            USING (fingerprint)
          GROUP BY x
        )
      )
    ) FROM (
    -- Each distinct point's share of the weight and of the cost.
    WITH __km_shares AS NOT MATERIALIZED (
      SELECT fingerprint, w,
        w / sum(w) OVER () AS weight_share,
        coalesce(cost / nullif(sum(cost) OVER (), 0), 0) AS cost_share
      FROM (
        SELECT min(fingerprint) AS fingerprint, fsum(w) AS w, fsum(w * distance) AS cost
        FROM __km_assign('__km_points', '__km_rough_centers', true)
        WHERE w > 0
        GROUP BY hash(x)
      )
    ) FROM (
    -- The costliest points are always sampled, so that one extreme outlier cannot hide the others.
    WITH __km_priorities AS NOT MATERIALIZED (
      SELECT fingerprint, w, sample_size,
        CASE
          WHEN row_number() OVER (ORDER BY cost_share::FLOAT DESC, fingerprint ASC) <= sample_size / 20
          THEN 'inf'::DOUBLE
          ELSE weight_share + cost_share
        END AS importance,
        importance / (((hash(xor(fingerprint, hash(salt))) >> 12) + 0.5e0) / 2 ** 52) AS priority
      FROM __km_shares, __km_sampling
    ) FROM (
    -- The points of highest priority, each weighted to stand for those like it that are left out.
    WITH __km_sampled AS NOT MATERIALIZED (
      SELECT fingerprint,
        w * greatest(1, nth_value(priority, sample_size + 1) OVER by_priority / importance) AS w
      FROM __km_priorities
      WINDOW by_priority AS (
        ORDER BY priority DESC, fingerprint ASC ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING
      )
      QUALIFY row_number() OVER by_priority <= sample_size
    ) FROM (
    -- The points that seeds are drawn from: the sample, or else all.
    WITH __km_seeding_points AS MATERIALIZED (
      SELECT DISTINCT x, s.w, fingerprint
      FROM __km_points JOIN __km_sampled AS s USING (fingerprint)
      UNION ALL
      SELECT x, w, fingerprint
      FROM __km_points, (SELECT 1 FROM __km_plan WHERE needs_seeds AND NOT EXISTS (FROM __km_sampling))
    ) FROM (
    -- What the clusters are to be numbered by, if not by size.
    WITH __km_ordering AS MATERIALIZED (
      WITH __km_with_whole_at AS NOT MATERIALIZED (
        FROM (
          SELECT *,
            flatten(list_transform(cfg_features, lambda feature, f: coalesce(
              list_transform(range(1, cfg_lengths[f] + 1), lambda i: concat(feature, '[', i, ']')),
              list_transform(cfg_categories[f], lambda category: concat(feature, '=', category)),
              [feature]))) AS names
          FROM __km_config, (SELECT o FROM __km_options AS o)
        )
        SELECT *,
          coalesce(list_position(names, o.order_by),
            list_position(list_transform(names, lambda n: lower(n)), lower(o.order_by))) AS whole_at
      ),
      __km_with_order_at AS NOT MATERIALIZED (
        SELECT *,
          CASE WHEN o.order_by IS NOT NULL
            THEN coalesce(whole_at,
            coalesce(list_position(names,
            concat(regexp_extract(o.order_by, '^ *(?:"([^"]*)"|(.*?))(?: +(asc|desc))? *$', 1, 'is'),
            regexp_extract(o.order_by, '^ *(?:"([^"]*)"|(.*?))(?: +(asc|desc))? *$', 2, 'is'))),
            list_position(list_transform(names, lambda n: lower(n)),
            lower(concat(regexp_extract(o.order_by, '^ *(?:"([^"]*)"|(.*?))(?: +(asc|desc))? *$', 1, 'is'),
            regexp_extract(o.order_by, '^ *(?:"([^"]*)"|(.*?))(?: +(asc|desc))? *$', 2, 'is'))))),
            error(concat('kmeans_fit: ', 'order_by', ' names "',
            concat(regexp_extract(o.order_by, '^ *(?:"([^"]*)"|(.*?))(?: +(asc|desc))? *$', 1, 'is'),
            regexp_extract(o.order_by, '^ *(?:"([^"]*)"|(.*?))(?: +(asc|desc))? *$', 2, 'is')),
            '", which is not a feature. The features are: ', array_to_string(names, ', ')))) END AS order_at,
          CASE WHEN whole_at IS NULL
            AND lower(regexp_extract(o.order_by, '^ *(?:"([^"]*)"|(.*?))(?: +(asc|desc))? *$', 3, 'is')) = 'desc'
            THEN -1 ELSE 1 END AS order_sign
        FROM __km_with_whole_at
      )
      FROM __km_with_order_at
      SELECT order_at, order_sign, cfg_divergence, cfg_fill, cfg_shift, cfg_scale, cfg_pca_mean, cfg_components,
        cfg_smoothing, cfg_date_kinds, cfg_pooled, cfg_missing_shares, cfg_clip_lows, cfg_clip_highs, cfg_logged,
        cfg_log_units
    ) FROM (
    -- One run after another: seed, iterate, measure.
    WITH RECURSIVE __km_runs AS MATERIALIZED (
      SELECT 0 AS run,
        NULL::STRUCT(centers DOUBLE[][], sizes BIGINT[], weights DOUBLE[], costs DOUBLE[], cost DOUBLE,
        history STRUCT(iteration INTEGER, cost DOUBLE, movement DOUBLE)[], converged BOOLEAN, seeded INTEGER,
        origins BIGINT[]) AS r
      UNION ALL
      FROM __km_runs_next('__km_runs')
    ) FROM (
    -- The first run whose cost is the lowest, rounding aside.
    WITH __km_best AS MATERIALIZED (
      SELECT r
      FROM __km_runs
      WHERE r.cost <= (SELECT min(r.cost) * (1 + 1e-12) FROM __km_runs)
      ORDER BY run ASC
      LIMIT 1
    ) FROM (
    -- The centres of the best run.
    WITH __km_final AS MATERIALIZED (
      SELECT r.centers AS centroids FROM __km_best
    ) FROM (
    -- The distances at ranks that grow by a fixed ratio, from the farthest row to the nearest.
    WITH __km_baseline AS MATERIALIZED (
      SELECT '[' || string_agg(
        printf('[%d,%.9g]', place, distance * 1.0000000074505806e0), ',' ORDER BY place ASC
      ) || ']' AS distance_ranks
      FROM (
        SELECT distance,
          row_number() OVER (ORDER BY distance DESC) - 1 AS place,
          count(*) OVER () - 1 AS last_place
        FROM __km_assign('__km_points', '__km_final', false)
        WHERE w > 0
      )
      WHERE place IN (0, last_place)
        OR place = floor(1.045e0 ** ceil(ln(greatest(place, 1)) / ln(1.045e0)))
    ) FROM (
    -- Each value of each default scalar feature f, and the same as v if it is a whole number.
    WITH __km_whole_numbers AS NOT MATERIALIZED (
      SELECT f, value, CASE WHEN value = floor(value) AND abs(value) < 1e15 THEN value::BIGINT END AS v
      FROM (
        SELECT generate_subscripts(scalars, 1) AS f, unnest(scalars) AS value
        FROM (SELECT coalesce(scalars, numbers) AS scalars FROM __km_rows, __km_layout WHERE len(cfg_scalars) > 0)
      )
    ) FROM (
    -- Warns of n whole numbers that span n values and hash as that span does, or that differ under the name of a label.
    WITH __km_row_numbers AS NOT MATERIALIZED (
      SELECT list(concat('feature "', cfg_features[cfg_scalars[f]],
        '" only numbers the rows: name it in exclude, or in features to keep it') ORDER BY f ASC) AS numbering_warnings
      FROM __km_layout, (
        SELECT f, count(*) AS n, min(v) AS low, max(v) AS high, bit_xor(hash(v)) AS hashes, count(v) AS n_whole,
          bool_and(value = floor(value)) AS are_whole,
          min(value, 1000) FILTER (NOT isnan(value)) AS lowest
        FROM __km_whole_numbers
        GROUP BY f
      )
      WHERE CASE
        WHEN regexp_matches(lower(cfg_features[cfg_scalars[f]]),
          concat('^(index|idx|level_\d+|row|obs|serial|phone|s[lr]?no)$|(number|code|#)$|(^|[ ',
          '_.:#/-])(no|nr|nbr|key)\.?$|(account|client|cust|customer|employee|invoice|item|',
          'member|movie|order|passenger|patient|person|product|record|row|session|store|stu',
          'dent|transaction|user|gu|uu|acct|card|case|line|policy|ref|seq|serial|ticket)[ ',
          '_.:#/-]?(num|no|nr|nbr|key|index)$'))
        THEN are_whole AND len(lowest) >= 10 AND list_unique(lowest) = len(lowest)
        WHEN n >= 10 AND n_whole = n AND high - low + 1 = n
        THEN hashes = list_bit_xor(list_transform(range(low, high + 1), lambda v: hash(v)))
      END
    ) FROM (
    -- Warns of columns of text that hold mostly numbers, and names all that could be features if prepared.
    WITH __km_numeric_text AS NOT MATERIALIZED (
      SELECT
        list(concat('column "', column_name,
          '" is left out: its numbers are stored as text. Cast it to use it, or name it in ', 'exclude') ORDER BY p ASC)
          FILTER (holds = 1) AS text_warnings,
        string_agg(column_name, '", "' ORDER BY p ASC) FILTER (holds = 2) AS convertibles
      FROM (
        SELECT cfg_text_at[f] AS p, cfg_texts[f] AS column_name, holds
        FROM __km_layout, (
          SELECT f, CASE
            WHEN sum(cell.vote) / count(*) > 0 THEN 1
            WHEN sum(cell.vote) / count(*) <= -0.5 AND (approx_count_distinct(cell.key) - 1) / count(*) > 0
              AND 2 * (approx_count_distinct(cell.key) - 1) / count(*) + sum(cell.vote) / count(*) < 0
            THEN 2
          END AS holds
          FROM (SELECT generate_subscripts(votes, 1) AS f, unnest(votes) AS cell FROM __km_rows)
          GROUP BY f
        )
        UNION ALL
        SELECT unnest(cfg_convertible_at), unnest(cfg_convertibles), 2 FROM __km_layout
      )
    ) FROM (
    -- Warns if the values that scaling leaves as they are drown the others.
    WITH __km_unscaled AS NOT MATERIALIZED (
      WITH __km_with_names AS NOT MATERIALIZED (
        FROM (
          SELECT *,
            list_transform(variances, lambda variance, i: (cfg_scale[i] = 1 AND CASE o.scale
              WHEN 'robust' THEN variance > 4
              WHEN 'minmax' THEN list_contains(cfg_categorical, cfg_owners[i])
            END) IS TRUE) AS is_unscaled
          FROM __km_config, __km_spread, (SELECT o FROM __km_options AS o)
        )
        SELECT *,
          list_filter(cfg_features, lambda feature:
            list_contains(list_where(cfg_owners, is_unscaled), feature)) AS names,
          list_sum(list_where(variances, is_unscaled)) / list_sum(variances) AS share,
          list_sum(list_filter(variances, lambda variance, i: NOT is_unscaled[i])) AS scaled
      )
      FROM __km_with_names
      SELECT CASE
        WHEN cfg_bounds IS NULL AND cfg_components IS NULL
          AND scaled >= 1e-120 AND share > 0.6666666666666666e0
        THEN CASE WHEN o.scale = 'robust' THEN
          concat('scale ''robust'' leaves "', array_to_string(names, '", "'), '" unscaled, with ',
            round(100 * share)::INTEGER, '% of the variance, as it does a mostly constant column: use scale := ',
            '''standard'', or lower its weight in feature_weights') ELSE
          concat('the categories of "', array_to_string(names, '", "'), '" hold ', round(100 * share)::INTEGER,
            '% of the variance, and drown the numbers that scale ''minmax'' shrinks: use scale ',
            ':= ''standard'', or lower their weight in feature_weights') END
      END AS unscaled_warning
    ) FROM (
    -- The clusters of a few rows whose centres are far from all others.
    WITH __km_wild AS MATERIALIZED (
      SELECT CASE WHEN count(*) > 0
        THEN concat(count(*), ' ', CASE WHEN count(*) = 1 THEN 'cluster holds' ELSE 'clusters hold' END, ' only ',
        sum(n), ' ', CASE WHEN sum(n) = 1 THEN 'row' ELSE 'rows' END,
        ', far from all others: filter such rows out, or pass trim := 0.01 (hosted)') END AS wild_warning
      FROM (
        SELECT j, any_value(n) AS n
        FROM (
          SELECT j, n, reach, cfg_divergence, center, unnest(others) AS other
          FROM (
            SELECT j, r.sizes[j] AS n, r.centers[j] AS center, r.centers[:j - 1] || r.centers[j + 1:] AS others,
              50 * r.cost / list_sum(r.weights) AS reach, cfg_divergence
            FROM (SELECT r, generate_subscripts(r.sizes, 1) AS j FROM __km_best), __km_config
            WHERE r.cost > 0 AND r.sizes[j] BETWEEN 1 AND 5
              AND r.sizes[j] <= 0.1e0 * list_avg(r.sizes) AND r.weights[j] <= 0.1e0 * list_avg(r.weights)
          )
        )
        GROUP BY j
        HAVING bool_and(__km_direct(center, other, cfg_divergence) > reach)
      )
    ) FROM (
    SELECT
      CAST(coalesce(o.name, "source"::VARCHAR) AS VARCHAR) AS name,
      CAST(len(r.centers) AS INTEGER) AS k,
      CAST(r.cost AS DOUBLE) AS cost,
      CAST(len(r.history) AS INTEGER) AS iterations,
      CAST(r.converged AS BOOLEAN) AS converged,
      CAST(n_rows AS BIGINT) AS n_rows,
      CAST(n_skipped AS BIGINT) AS n_skipped,
      CAST(list_concat(list_filter([
        CASE WHEN CASE WHEN o.empty = 'drop' THEN r.seeded ELSE len(r.centers) END < wanted
          THEN concat('only ', len(r.centers), ' distinct ', CASE WHEN len(r.centers) = 1 THEN 'row' ELSE 'rows' END,
            ' for k = ', wanted, ': each has its own centre') END,
        CASE WHEN NOT r.converged AND o.max_iter > 0
          THEN concat('did not converge in ', len(r.history), ' ', CASE WHEN len(r.history) = 1 THEN 'iteration'
            ELSE 'iterations' END, ': raise max_iter or tol') END,
        CASE WHEN n_skipped > 0
          THEN concat('skipped ', n_skipped, ' ', CASE WHEN n_skipped = 1 THEN 'row' ELSE 'rows' END,
            ' with missing values') END,
        wild_warning,
        CASE
          WHEN cfg_scale IS NULL AND NOT (cfg_components IS NOT NULL OR cfg_divergence = 'squared_chord')
            AND cfg_is_prepared IS NOT TRUE
            AND len(variances) >= 3 AND list_max(variances) / nullif(list_sum(variances), 0) > 0.9e0
          THEN CASE WHEN convertibles IS NULL THEN
            concat('feature "', flatten(list_transform(cfg_features, lambda feature, f: coalesce(
              list_transform(range(1, cfg_lengths[f] + 1), lambda i: concat(feature, '[', i, ']')),
              list_transform(cfg_categories[f], lambda category: concat(feature, '=', category)),
              [feature])))[list_position(variances, list_max(variances))], '" holds ',
                round(100 * list_max(variances) / nullif(list_sum(variances), 0))::INTEGER,
                '% of the variance: consider scale := ''standard'', or prepare := ''auto'' (hosted)') ELSE
            concat('feature "', flatten(list_transform(cfg_features, lambda feature, f: coalesce(
              list_transform(range(1, cfg_lengths[f] + 1), lambda i: concat(feature, '[', i, ']')),
              list_transform(cfg_categories[f], lambda category: concat(feature, '=', category)),
              [feature])))[list_position(variances, list_max(variances))], '" holds ',
                round(100 * list_max(variances) / nullif(list_sum(variances), 0))::INTEGER,
                '% of the variance, and columns that are no numbers are left out: "', convertibles,
                '". Pass prepare := ''auto'' (hosted) to give each column an equal say') END
          WHEN convertibles IS NOT NULL
            THEN concat('columns that are no numbers are left out: "', convertibles,
            '". Pass prepare := ''auto'' (hosted) to use them, or name them in exclude')
        END,
        unscaled_warning
      ], lambda warning: warning IS NOT NULL), text_warnings, numbering_warnings) AS VARCHAR[]) AS warnings,
      CAST(cfg_divergence AS VARCHAR) AS divergence,
      CAST(cfg_features AS VARCHAR[]) AS features,
      CAST(r.centers AS DOUBLE[][]) AS centers,
      CAST(r.sizes AS BIGINT[]) AS sizes,
      CAST(r.weights AS DOUBLE[]) AS weights,
      CAST(r.costs AS DOUBLE[]) AS costs,
      CAST({
        lengths: cfg_lengths,
        categories: cfg_categories,
        fill: cfg_fill,
        shift: cfg_shift,
        scale: cfg_scale,
        pca_mean: cfg_pca_mean,
        components: cfg_components,
        smoothing: cfg_smoothing
      } AS STRUCT(lengths INTEGER[], categories VARCHAR[][], fill DOUBLE[], shift DOUBLE[], scale DOUBLE[],
        pca_mean DOUBLE[], components DOUBLE[][], smoothing DOUBLE)) AS transform,
      CAST(r.history AS STRUCT(iteration INTEGER, cost DOUBLE, movement DOUBLE)[]) AS history,
      CAST(map_from_entries(list_filter([
        ('source', "source"::VARCHAR),
        ('k', CASE WHEN needs_seeds THEN o.k::BIGINT::VARCHAR ELSE NULL END),
        ('weight', cfg_weight),
        ('divergence', cfg_divergence),
        ('smoothing', __km_number_text(cfg_smoothing)),
        ('init', o.init),
        ('init_steps', __km_number_text(o.init_steps)),
        ('start_from', o.start_from),
        ('runs', __km_number_text(o.runs)),
        ('max_iter', __km_number_text(o.max_iter)),
        ('tol', __km_number_text(o.tol)),
        ('seed', __km_number_text(o.seed)),
        ('strategy', 'crossjoin'),
        ('empty', o.empty),
        ('scale', CASE WHEN m IS NULL THEN o.scale ELSE coalesce(m.options['scale'], 'none') END),
        ('missing', cfg_missing),
        ('order_by', o.order_by),
        ('feature_weights', CASE WHEN m IS NULL
          THEN '{' || list_aggregate(list_transform(map_entries(o.feature_weights), lambda e:
          '"' || replace(replace(e.key, '\', '\\'), '"', '\"') || '"' || ': ' || __km_number_text(e.value)),
            'string_agg', ', ') || '}' ELSE m.options['feature_weights'] END),
        ('log_features', CASE WHEN m IS NULL
          THEN '[' || list_aggregate(list_transform(__km_expand_patterns(o.log_features, cfg_features), lambda n:
          coalesce('"' || replace(replace(n, '\', '\\'), '"', '\"') || '"', 'NULL')), 'string_agg', ', ') || ']'
          ELSE m.options['log_features'] END),
        ('latitude', CASE WHEN m IS NULL THEN o.latitude ELSE m.options['latitude'] END),
        ('longitude', CASE WHEN m IS NULL THEN o.longitude ELSE m.options['longitude'] END),
        ('terms', m.options['terms']),
        ('idf', m.options['idf']),
        ('date_kinds', '[' || list_aggregate(list_transform(cfg_date_kinds, lambda n:
          coalesce('"' || replace(replace(n, '\', '\\'), '"', '\"') || '"', 'NULL')), 'string_agg', ', ') || ']'),
        ('date_orders', m.options['date_orders']),
        ('pooled', m.options['pooled']),
        ('prepare', m.options['prepare']),
        ('missing_shares', m.options['missing_shares']),
        ('left_out', m.options['left_out']),
        ('left_out_reasons', m.options['left_out_reasons']),
        ('clip_lows', m.options['clip_lows']),
        ('clip_highs', m.options['clip_highs']),
        ('clipped', m.options['clipped']),
        ('log_units', m.options['log_units']),
        ('cluster_names', CASE
          WHEN list_count(CASE WHEN CAST(m.options['cluster_names'] AS VARCHAR[]) IS NOT NULL
          THEN list_select(CAST(m.options['cluster_names'] AS VARCHAR[]), CASE
          WHEN len(r.centers) = m.k THEN r.origins
          ELSE list_transform(r.centers, lambda own:
            list_grade_up(list_transform(m.centers, lambda other: list_distance(own, other)))[1])
        END) END) > 0 THEN '[' || list_aggregate(list_transform(CASE
          WHEN CAST(m.options['cluster_names'] AS VARCHAR[]) IS NOT NULL
          THEN list_select(CAST(m.options['cluster_names'] AS VARCHAR[]), CASE
          WHEN len(r.centers) = m.k THEN r.origins
          ELSE list_transform(r.centers, lambda own:
            list_grade_up(list_transform(m.centers, lambda other: list_distance(own, other)))[1])
        END) END, lambda n: coalesce('"' || replace(replace(n, '\', '\\'), '"', '\"') || '"', 'NULL')), 'string_agg',
          ', ') || ']' END),
        ('distance_ranks', distance_ranks)
      ], lambda entry: entry[2] IS NOT NULL)) AS MAP(VARCHAR, VARCHAR)) AS options,
      CAST(make_timestamp(epoch_us(now())) AS TIMESTAMP) AS fitted_at,
      CAST(CASE
        WHEN false THEN 3
        WHEN cfg_date_kinds IS NOT NULL THEN 3
        WHEN cfg_pooled IS NOT NULL THEN 3
        WHEN cfg_missing_shares IS NOT NULL THEN 3
        WHEN cfg_clip_lows IS NOT NULL THEN 3
        WHEN cfg_log_units IS NOT NULL THEN 3
        WHEN cfg_logged IS NOT NULL THEN 2
        WHEN cfg_divergence = 'squared_chord' THEN 2
        ELSE 1
      END AS INTEGER) AS format_version
    FROM __km_best, __km_options AS o, __km_config, __km_start, __km_plan, __km_counts, __km_spread,
      __km_baseline, __km_numeric_text, __km_row_numbers, __km_unscaled, __km_wild
    )))))))))))))))))))))))))))))))))
  )
  ORDER BY cost
  LIMIT 1
);

-- Every source row, in order, with its cluster and its distance to that centre.
-- Example: SELECT cluster, count(*) FROM kmeans_predict('customers') GROUP BY cluster;
CREATE OR REPLACE MACRO kmeans_predict(
  "source",
  "model" := NULL,
  "model_table" := NULL,
  "prediction_col" := 'cluster',
  "distance_col" := 'cluster_distance',
  "name_col" := NULL
) AS TABLE
-- The model: one row, or one for each group.
WITH __km_picked AS MATERIALIZED (
  SELECT *, row_number() OVER () AS group_no
  FROM __km_model('kmeans_predict', model, model_table, source) AS m
  WHERE true
  ORDER BY group_no ASC
) FROM (
-- The names of each group's clusters.
WITH __km_names AS MATERIALIZED (
  SELECT list(CAST(m.options['cluster_names'] AS VARCHAR[]) ORDER BY m.group_no ASC) AS each_names FROM __km_picked AS m
) FROM (
-- The source's rows, labelled.
WITH __km_source_rows AS NOT MATERIALIZED (
  SELECT COLUMNS('^source:'), w, gaps, group_no, nearest, distance, model_divergence,
    x AS x
  FROM __km_assigned('kmeans_predict', source, '__km_picked')
  WHERE true
) FROM (
-- The rows and their results, once the names prove free.
WITH __km_labelled AS NOT MATERIALIZED (
  SELECT COLUMNS('^source:'), nearest - 1 AS cluster, CASE
    WHEN model_divergence = 'squared_chord' AND distance > 0
      THEN 12742.0176e0 * asin(least(1, sqrt(distance) / 12742.0176e0))
    ELSE distance
  END AS distance, group_no
  FROM __km_source_rows
  WHERE (
    SELECT CASE
      WHEN coalesce(prediction_col::VARCHAR, 'cluster') = ''
        THEN error(concat('kmeans_predict: prediction_col must be a name, not '''''))
      WHEN coalesce(distance_col::VARCHAR, 'cluster_distance') = ''
        THEN error(concat('kmeans_predict: distance_col must be a name, not '''''))
      WHEN coalesce(name_col::VARCHAR, NULL) = ''
        THEN error(concat('kmeans_predict: name_col must be a name, not '''''))
      WHEN list_contains(list_transform(names, lambda n: lower(n)), lower(coalesce(prediction_col::VARCHAR, 'cluster')))
        THEN error(concat('kmeans_predict: the source already has a column named "',
        coalesce(prediction_col::VARCHAR, 'cluster'), '": pass another name as ', 'prediction_col'))
      WHEN list_contains(list_transform(names, lambda n: lower(n)),
        lower(coalesce(distance_col::VARCHAR, 'cluster_distance')))
        THEN error(concat('kmeans_predict: the source already has a column named "',
        coalesce(distance_col::VARCHAR, 'cluster_distance'), '": pass another name as ', 'distance_col'))
      WHEN list_contains(list_transform(names, lambda n: lower(n)), lower(coalesce(name_col::VARCHAR, NULL)))
        THEN error(concat('kmeans_predict: the source already has a column named "', coalesce(name_col::VARCHAR, NULL),
        '": pass another name as ', 'name_col'))
      WHEN lower(coalesce(prediction_col::VARCHAR, 'cluster')) = lower(coalesce(distance_col::VARCHAR,
        'cluster_distance'))
        THEN error(concat('kmeans_predict: prediction_col and distance_col are both "',
        coalesce(prediction_col::VARCHAR, 'cluster'), '": change one'))
      WHEN lower(coalesce(name_col::VARCHAR, NULL)) IN (lower(coalesce(prediction_col::VARCHAR, 'cluster')),
        lower(coalesce(distance_col::VARCHAR, 'cluster_distance')))
        THEN error(concat('kmeans_predict: name_col is "', coalesce(name_col::VARCHAR, NULL),
        '", as another added column is: choose another name'))
      ELSE true
    END
    FROM (
      SELECT
        [UNPACK(alias(COLUMNS(__km_source.*)))] AS names,
        [UNPACK(typeof(COLUMNS(__km_source.*)))] AS types
      FROM (SELECT 1) LEFT JOIN (FROM query_table(__km_quote_paths(source)) LIMIT 0) AS __km_source ON true
    )
  )
) FROM (
FROM query(
  'SELECT COLUMNS(''(?s)^source:(.*)'') AS ''\1'''
  || ', r.cluster AS ' || '"' || coalesce(nullif(replace(coalesce(prediction_col::VARCHAR, 'cluster'), '"', '""'), ''),
    ' ') || '"'
  || ', r.distance AS ' || '"' || coalesce(nullif(replace(coalesce(distance_col::VARCHAR, 'cluster_distance'), '"',
    '""'), ''), ' ') || '"'
  || ''
  || CASE WHEN name_col IS NULL THEN ' FROM __km_labelled AS r' ELSE
    ', coalesce(each_names[r.group_no][(r.cluster + 1)], ''Cluster '' || ((r.cluster + 1) - 1)) AS '
    || '"' || coalesce(nullif(replace(coalesce(name_col::VARCHAR, NULL), '"', '""'), ''),
      ' ') || '"' || ' FROM __km_labelled AS r, __km_names' END
  || '')
))));

-- A row for each cluster, with its centre in the source's units.
-- Example: FROM kmeans_centers('customers');
CREATE OR REPLACE MACRO kmeans_centers(
  "model" := NULL,
  "model_table" := NULL
) AS TABLE
-- The model: one row, or one for each group.
WITH __km_picked AS MATERIALIZED (
  SELECT *, row_number() OVER () AS group_no
  FROM __km_model('kmeans_centers', model, model_table, NULL) AS m
  WHERE true
  ORDER BY group_no ASC
) FROM (
WITH __km_with_unprojected AS NOT MATERIALIZED (
  FROM (
    SELECT *,
      CASE
        WHEN cfg_divergence = 'squared_chord'
          THEN list_transform(cfg_owners, lambda owner, i:
          [degrees(atan2(point[3], sqrt(point[1] ** 2 + point[2] ** 2))), degrees(atan2(point[2], point[1]))][i])
        ELSE point
      END AS unplaced
    FROM (
      SELECT
        group_no, map(CAST(m.options['group_by'] AS VARCHAR[]), CAST(m.options['group'] AS VARCHAR[])) AS group_key,
        m.transform.fill AS cfg_fill,
        m.transform.shift AS cfg_shift,
        m.transform.scale AS cfg_scale,
        m.transform.pca_mean AS cfg_pca_mean,
        m.transform.components AS cfg_components,
        m.transform.smoothing AS cfg_smoothing,
        CAST(m.options['date_kinds'] AS VARCHAR[]) AS cfg_date_kinds,
        CAST(m.options['pooled'] AS DOUBLE[]) AS cfg_pooled,
        CAST(m.options['missing_shares'] AS DOUBLE[]) AS cfg_missing_shares,
        CAST(m.options['clip_lows'] AS DOUBLE[]) AS cfg_clip_lows,
        CAST(m.options['clip_highs'] AS DOUBLE[]) AS cfg_clip_highs,
        nullif(list_filter(m.features, lambda feature:
          list_contains(list_transform(CAST(m.options['log_features'] AS VARCHAR[]), lambda n: lower(n)),
            lower(feature))), []) AS cfg_logged,
        CAST(m.options['log_units'] AS DOUBLE[]) AS cfg_log_units,
        m.divergence AS cfg_divergence,
        flatten(list_transform(m.features, lambda feature, f:
          repeat([feature], coalesce(m.transform.lengths[f], len(m.transform.categories[f]), 1)))) AS cfg_owners,
        generate_subscripts(m.centers, 1) AS j,
        unnest(m.centers) AS point,
        unnest(m.sizes) AS size,
        unnest(m.weights) AS weight,
        unnest(m.costs) AS cost
      FROM __km_picked AS m
    )
  )
  SELECT *,
    CASE
      WHEN cfg_components IS NOT NULL
        THEN list_transform(cfg_owners, lambda owner, i:
        coalesce(cfg_pca_mean[i], 0) + list_sum(list_transform(cfg_components, lambda axis, a: unplaced[a] * axis[i])))
      ELSE unplaced
    END AS unprojected
),
__km_with_ununskewed AS NOT MATERIALIZED (
  FROM (
    SELECT *,
      CASE
        WHEN cfg_scale IS NOT NULL
          THEN list_transform(cfg_owners, lambda owner, i: cfg_shift[i] + unprojected[i] * cfg_scale[i])
        ELSE unprojected
      END AS unscaled
    FROM __km_with_unprojected
  )
  SELECT *,
    CASE
      WHEN cfg_log_units IS NOT NULL
        THEN list_transform(cfg_owners, lambda owner, i: CASE WHEN cfg_log_units[i] IS NULL THEN unscaled[i]
        ELSE cfg_log_units[i] * (exp(unscaled[i]) - 1) END)
      ELSE unscaled
    END AS ununskewed
),
__km_with_unlogged AS NOT MATERIALIZED (
  SELECT *,
    CASE
      WHEN cfg_logged IS NOT NULL
        THEN list_transform(cfg_owners, lambda owner, i: CASE WHEN list_contains(cfg_logged, cfg_owners[i])
        THEN exp(ununskewed[i]) - 1 ELSE ununskewed[i] END)
      ELSE ununskewed
    END AS unlogged
  FROM __km_with_ununskewed
)
FROM __km_with_unlogged
SELECT (j - 1)::INTEGER AS cluster, size, weight, cost, unlogged AS center, group_key
ORDER BY group_no ASC, cluster ASC
);

-- A row for each cluster and dimension, with the centre's value in the source's units.
-- Example: FROM kmeans_center_values('customers');
CREATE OR REPLACE MACRO kmeans_center_values(
  "model" := NULL,
  "model_table" := NULL
) AS TABLE
-- The model: one row, or one for each group.
WITH __km_picked AS MATERIALIZED (
  SELECT *, row_number() OVER () AS group_no
  FROM __km_model('kmeans_center_values', model, model_table, NULL) AS m
  WHERE true
  ORDER BY group_no ASC
) FROM (
SELECT (j - 1)::INTEGER AS cluster, feature, value, group_key
FROM (
  WITH __km_with_unprojected AS NOT MATERIALIZED (
    FROM (
      SELECT *,
        CASE
          WHEN cfg_divergence = 'squared_chord'
            THEN list_transform(cfg_owners, lambda owner, i:
            [degrees(atan2(point[3], sqrt(point[1] ** 2 + point[2] ** 2))), degrees(atan2(point[2], point[1]))][i])
          ELSE point
        END AS unplaced
      FROM (
        SELECT
          group_no, map(CAST(m.options['group_by'] AS VARCHAR[]), CAST(m.options['group'] AS VARCHAR[])) AS group_key,
            flatten(list_transform(m.features, lambda feature, f: coalesce(
            list_transform(range(1, m.transform.lengths[f] + 1), lambda i: concat(feature, '[', i, ']')),
            list_transform(m.transform.categories[f], lambda category: concat(feature, '=', category)),
            [feature]))) AS names,
          m.transform.fill AS cfg_fill,
          m.transform.shift AS cfg_shift,
          m.transform.scale AS cfg_scale,
          m.transform.pca_mean AS cfg_pca_mean,
          m.transform.components AS cfg_components,
          m.transform.smoothing AS cfg_smoothing,
          CAST(m.options['date_kinds'] AS VARCHAR[]) AS cfg_date_kinds,
          CAST(m.options['pooled'] AS DOUBLE[]) AS cfg_pooled,
          CAST(m.options['missing_shares'] AS DOUBLE[]) AS cfg_missing_shares,
          CAST(m.options['clip_lows'] AS DOUBLE[]) AS cfg_clip_lows,
          CAST(m.options['clip_highs'] AS DOUBLE[]) AS cfg_clip_highs,
          nullif(list_filter(m.features, lambda feature:
            list_contains(list_transform(CAST(m.options['log_features'] AS VARCHAR[]), lambda n: lower(n)),
              lower(feature))), []) AS cfg_logged,
          CAST(m.options['log_units'] AS DOUBLE[]) AS cfg_log_units,
          m.divergence AS cfg_divergence,
          flatten(list_transform(m.features, lambda feature, f:
            repeat([feature], coalesce(m.transform.lengths[f], len(m.transform.categories[f]), 1)))) AS cfg_owners,
          generate_subscripts(m.centers, 1) AS j,
          unnest(m.centers) AS point,
          unnest(m.sizes) AS size,
          unnest(m.weights) AS weight,
          unnest(m.costs) AS cost
        FROM __km_picked AS m
      )
    )
    SELECT *,
      CASE
        WHEN cfg_components IS NOT NULL
          THEN list_transform(cfg_owners, lambda owner, i:
          coalesce(cfg_pca_mean[i],
          0) + list_sum(list_transform(cfg_components, lambda axis, a: unplaced[a] * axis[i])))
        ELSE unplaced
      END AS unprojected
  ),
  __km_with_ununskewed AS NOT MATERIALIZED (
    FROM (
      SELECT *,
        CASE
          WHEN cfg_scale IS NOT NULL
            THEN list_transform(cfg_owners, lambda owner, i: cfg_shift[i] + unprojected[i] * cfg_scale[i])
          ELSE unprojected
        END AS unscaled
      FROM __km_with_unprojected
    )
    SELECT *,
      CASE
        WHEN cfg_log_units IS NOT NULL
          THEN list_transform(cfg_owners, lambda owner, i: CASE WHEN cfg_log_units[i] IS NULL THEN unscaled[i]
          ELSE cfg_log_units[i] * (exp(unscaled[i]) - 1) END)
        ELSE unscaled
      END AS ununskewed
  ),
  __km_with_unlogged AS NOT MATERIALIZED (
    SELECT *,
      CASE
        WHEN cfg_logged IS NOT NULL
          THEN list_transform(cfg_owners, lambda owner, i: CASE WHEN list_contains(cfg_logged, cfg_owners[i])
          THEN exp(ununskewed[i]) - 1 ELSE ununskewed[i] END)
        ELSE ununskewed
      END AS unlogged
    FROM __km_with_ununskewed
  )
  FROM __km_with_unlogged
  SELECT group_no, group_key, j, generate_subscripts(names, 1) AS i,
    unnest(names) AS feature, unnest(unlogged) AS value
)
ORDER BY group_no ASC, j ASC, i ASC
);

-- A row for each of a model's columns: its role, what is done to it, and how much it matters.
-- Example: FROM kmeans_features('customers');
CREATE OR REPLACE MACRO kmeans_features(
  "model" := NULL,
  "model_table" := NULL
) AS TABLE
-- The model: one row, or one for each group.
WITH __km_picked AS MATERIALIZED (
  SELECT *, row_number() OVER () AS group_no
  FROM __km_model('kmeans_features', model, model_table, NULL) AS m
  WHERE true
  ORDER BY group_no ASC
) FROM (
-- Each value of each centre as it was clustered, but before its dimensions were mixed.
WITH __km_values AS NOT MATERIALIZED (
  SELECT group_no, j, w, generate_subscripts(cfg_owners, 1) AS i, unnest(cfg_owners) AS feature,
    unnest(CASE WHEN cfg_divergence = 'squared_chord'
      THEN [unmixed[1],
      ((unmixed[2] - degrees(atan2(middle[2],
      middle[1]))) - 360 * ceil(((unmixed[2] - degrees(atan2(middle[2],
      middle[1]))) - 180) / 360)) * cos(radians(unmixed[1]))] ELSE unmixed END) AS v
  FROM (
    SELECT *, CASE WHEN is_weighted THEN weight ELSE 1 END AS w,
      list_transform(cfg_owners, lambda owner, i: CASE
        WHEN cfg_components IS NOT NULL
          THEN coalesce(cfg_pca_mean[i],
          0) + list_sum(list_transform(cfg_components, lambda axis, a: point[a] * axis[i]))
        WHEN cfg_divergence = 'squared_chord'
          THEN [degrees(atan2(point[3], sqrt(point[1] ** 2 + point[2] ** 2))), degrees(atan2(point[2], point[1]))][i]
        ELSE point[i]
      END) AS unmixed
    FROM (
      SELECT
        group_no, map(CAST(m.options['group_by'] AS VARCHAR[]), CAST(m.options['group'] AS VARCHAR[])) AS group_key,
          list_max(m.weights) > 0 AS is_weighted, m.options['terms'] IS NOT NULL AS of_terms, CASE
          WHEN m.divergence = 'squared_chord' THEN list_transform([1, 2], lambda d:
          list_sum(list_transform(m.centers, lambda c, j: c[d] * coalesce(nullif(m.weights[j], 0), 1)))) END AS middle,
        m.transform.fill AS cfg_fill,
        m.transform.shift AS cfg_shift,
        m.transform.scale AS cfg_scale,
        m.transform.pca_mean AS cfg_pca_mean,
        m.transform.components AS cfg_components,
        m.transform.smoothing AS cfg_smoothing,
        CAST(m.options['date_kinds'] AS VARCHAR[]) AS cfg_date_kinds,
        CAST(m.options['pooled'] AS DOUBLE[]) AS cfg_pooled,
        CAST(m.options['missing_shares'] AS DOUBLE[]) AS cfg_missing_shares,
        CAST(m.options['clip_lows'] AS DOUBLE[]) AS cfg_clip_lows,
        CAST(m.options['clip_highs'] AS DOUBLE[]) AS cfg_clip_highs,
        nullif(list_filter(m.features, lambda feature:
          list_contains(list_transform(CAST(m.options['log_features'] AS VARCHAR[]), lambda n: lower(n)),
            lower(feature))), []) AS cfg_logged,
        CAST(m.options['log_units'] AS DOUBLE[]) AS cfg_log_units,
        m.divergence AS cfg_divergence,
        flatten(list_transform(m.features, lambda feature, f:
          repeat([feature], coalesce(m.transform.lengths[f], len(m.transform.categories[f]), 1)))) AS cfg_owners,
        generate_subscripts(m.centers, 1) AS j,
        unnest(m.centers) AS point,
        unnest(m.sizes) AS size,
        unnest(m.weights) AS weight,
        unnest(m.costs) AS cost
      FROM __km_picked AS m
    )
    WHERE NOT of_terms
  )
) FROM (
-- Each feature's weighted sum of squares between the centres. Gaps from the first centre make that of equal values exactly 0.
WITH __km_spreads AS NOT MATERIALIZED (
  SELECT group_no, feature, fsum(w * (gap - mean) ** 2) AS spread
  FROM (
    SELECT *, fsum(w * gap) OVER alike / fsum(w) OVER alike AS mean
    FROM (SELECT *, v - arg_min(v, j) OVER (PARTITION BY group_no, i) AS gap FROM __km_values)
    WINDOW alike AS (PARTITION BY group_no, i)
  )
  GROUP BY group_no, feature
) FROM (
-- Each feature f, whose first dimension is i, and what is done to it.
WITH __km_features AS NOT MATERIALIZED (
  SELECT group_no, f, feature,
    CASE
      WHEN cfg_divergence = 'squared_chord' THEN 'place'
      WHEN of_terms THEN 'terms'
      WHEN cfg_categories[f] IS NOT NULL THEN 'category'
      WHEN cfg_lengths[f] IS NOT NULL THEN 'list'
      WHEN cfg_date_kinds[f] IS NOT NULL THEN 'date'
      ELSE 'number'
    END AS role,
    coalesce(nullif(concat_ws(', ',
      CASE
        WHEN of_terms THEN concat('counts of ', len(cfg_owners), ' ', CASE WHEN len(cfg_owners) = 1 THEN 'term'
          ELSE 'terms' END)
        WHEN cfg_categories[f] IS NOT NULL
          THEN concat(len(cfg_categories[f]), ' ', CASE WHEN len(cfg_categories[f]) = 1 THEN 'category'
          ELSE 'categories' END)
      END,
      CASE WHEN cfg_lengths[f] IS NOT NULL
        THEN concat(cfg_lengths[f], ' ', CASE WHEN cfg_lengths[f] = 1 THEN 'value' ELSE 'values' END) END,
      CASE WHEN recorded['idf'] IS NOT NULL THEN 'weighed by TF-IDF' END,
      concat(
        CASE CAST(recorded['date_orders'] AS VARCHAR[])[f]
          WHEN 'dmy' THEN 'read from text with the day first, '
          WHEN 'mdy' THEN 'read from text with the month first, '
          WHEN 'ymd' THEN 'read from text, '
        END,
        'counted in days') || CASE
          WHEN cfg_date_kinds[f] IN ('date', 'timestamp') THEN ' since 1970'
          WHEN cfg_date_kinds[f] = 'time' THEN ' since midnight'
          WHEN cfg_date_kinds[f] = 'duration' THEN ''
        END,
      cfg_pooled[i - 1 + list_position(cfg_categories[f], 'other')]::BIGINT || ' rare values pooled as "other"',
      CASE WHEN cfg_fill IS NOT NULL
      THEN printf('%.2g', 100 * cfg_missing_shares[i]) || '% missing and filled in' END,
      CASE WHEN cfg_fill IS NOT NULL AND NOT (recorded['prepare'] IS NOT DISTINCT FROM 'auto')
        THEN 'missing values filled with the mean' END,
      CASE WHEN CAST(recorded['clipped'] AS DOUBLE[])[i] IS NOT NULL THEN 'far values clipped' END,
      CASE WHEN list_contains(cfg_logged, cfg_features[f]) THEN 'logarithm' END,
      CASE WHEN cfg_log_units[i] IS NOT NULL THEN 'logarithm for its skew' END,
      CASE
        WHEN recorded['prepare'] IS NOT DISTINCT FROM 'auto' AND recorded['scale'] = 'standard' AND cfg_scale[i] > 0
        THEN 'scaled to variance 1'
        WHEN cfg_scale IS NULL OR cfg_categories[f] IS NOT NULL THEN NULL
        WHEN cfg_lengths[f] IS NULL AND cfg_scale[i] = 0 THEN 'ignored as a constant'
        WHEN recorded['scale'] = 'standard' THEN 'standardized'
        WHEN recorded['scale'] = 'minmax' THEN 'scaled from 0 to 1'
        WHEN recorded['scale'] = 'robust' THEN 'scaled by quartiles'
        WHEN recorded['feature_weights'] IS NULL THEN 'scaled'
      END,
      'weight ' || nullif(regexp_extract(recorded['feature_weights'],
        '(?i)(^.|, )' || regexp_escape('"' || replace(replace(cfg_features[f], '\', '\\'), '"',
        '\"') || '"') || ': ([^,}]+)', 2), ''),
      CASE WHEN cfg_components IS NOT NULL THEN 'projected by PCA' END,
      CASE WHEN cfg_divergence = 'squared_chord' THEN ['latitude', 'longitude'][f] || ' on the globe' END
    ), ''), 'as it is') AS detail
  FROM (
    SELECT *, list_position(cfg_owners, feature) AS i
    FROM (
      SELECT group_no, m.options AS recorded, m.options['terms'] IS NOT NULL AS of_terms,
        generate_subscripts(m.features, 1) AS f, unnest(m.features) AS feature,
        m.transform.fill AS cfg_fill,
        m.transform.shift AS cfg_shift,
        m.transform.scale AS cfg_scale,
        m.transform.pca_mean AS cfg_pca_mean,
        m.transform.components AS cfg_components,
        m.transform.smoothing AS cfg_smoothing,
        CAST(m.options['date_kinds'] AS VARCHAR[]) AS cfg_date_kinds,
        CAST(m.options['pooled'] AS DOUBLE[]) AS cfg_pooled,
        CAST(m.options['missing_shares'] AS DOUBLE[]) AS cfg_missing_shares,
        CAST(m.options['clip_lows'] AS DOUBLE[]) AS cfg_clip_lows,
        CAST(m.options['clip_highs'] AS DOUBLE[]) AS cfg_clip_highs,
        nullif(list_filter(m.features, lambda feature:
          list_contains(list_transform(CAST(m.options['log_features'] AS VARCHAR[]), lambda n: lower(n)),
            lower(feature))), []) AS cfg_logged,
        CAST(m.options['log_units'] AS DOUBLE[]) AS cfg_log_units,
        m.transform.lengths AS cfg_lengths,
        m.transform.categories AS cfg_categories,
        m.features AS cfg_features,
        m.divergence AS cfg_divergence,
        flatten(list_transform(m.features, lambda feature, f:
          repeat([feature], coalesce(m.transform.lengths[f], len(m.transform.categories[f]), 1)))) AS cfg_owners
      FROM __km_picked AS m
    )
  )
) FROM (
-- The columns that are no features.
WITH __km_others AS NOT MATERIALIZED (
  SELECT group_no, len(features) + generate_subscripts(others, 1) AS f, unnest(others) AS other
  FROM (
    SELECT group_no, m.features, list_filter(list_concat(
      [{name: m.options['weight'], role: 'weight', detail: 'weighs each row'}],
      list_transform(CAST(m.options['group_by'] AS VARCHAR[]), lambda n:
        {name: n, role: 'group', detail: 'has a model for each of its values'}),
      list_transform(CAST(m.options['left_out'] AS VARCHAR[]), lambda n, c:
        {name: n, role: 'left out', detail: CAST(m.options['left_out_reasons'] AS VARCHAR[])[c]})
    ), lambda c: NOT list_contains(m.features, c.name)
      AND (c.role <> 'left out' OR c.name IS DISTINCT FROM m.options['weight'])) AS others
    FROM __km_picked AS m
  )
) FROM (
SELECT column_name, role, detail, importance, group_key
FROM (
  SELECT group_no, f, feature AS column_name, role, detail,
    coalesce(CASE WHEN role = 'terms' THEN NULL ELSE spread END / nullif(sum(spread) OVER alike, 0),
      1 / count(*) OVER alike) AS importance
  FROM __km_features LEFT JOIN __km_spreads USING (group_no, feature)
  WINDOW alike AS (PARTITION BY group_no)
  UNION ALL
  SELECT group_no, f, other.name, other.role, other.detail, NULL FROM __km_others
)
JOIN (SELECT group_no,
  map(CAST(m.options['group_by'] AS VARCHAR[]),
  CAST(m.options['group'] AS VARCHAR[])) AS group_key FROM __km_picked AS m) USING (group_no)
ORDER BY group_no ASC, f ASC
)))));

-- A row for each iteration of a model's fit.
-- Example: FROM kmeans_history('customers');
CREATE OR REPLACE MACRO kmeans_history(
  "model" := NULL,
  "model_table" := NULL
) AS TABLE
SELECT unnest(m.history, recursive := true),
  map(CAST(m.options['group_by'] AS VARCHAR[]), CAST(m.options['group'] AS VARCHAR[])) AS group_key
FROM __km_model('kmeans_history', model, model_table, NULL) AS m;

-- A model with the given centres.
-- Example: INSERT INTO kmeans_models FROM kmeans_from_centers([[100, 3], [900, 12]], ['spend', 'visits']);
CREATE OR REPLACE MACRO kmeans_from_centers(
  "centers",
  "features" := NULL,
  "divergence" := 'squared_euclidean',
  "weights" := NULL,
  "name" := NULL,
  "smoothing" := 1e-10
) AS TABLE
-- The arguments, of whatever types they came in.
WITH __km_given AS MATERIALIZED (
  SELECT
    "centers" AS centers,
    "features" AS features,
    "divergence" AS divergence,
    "name" AS name,
    "smoothing" AS smoothing
) FROM (
-- The options, checked, with NULL for a default filled in.
WITH __km_options AS MATERIALIZED (
  SELECT o.features, o.divergence, o.name, o.smoothing
  FROM __km_given AS g, (
    SELECT
      TRY_CAST(g.centers AS DOUBLE[][]) AS centers,
      CASE
        WHEN typeof(g.features) LIKE '%]' THEN TRY_CAST(g.features AS VARCHAR[])
        WHEN g.features IS NOT NULL THEN [g.features::VARCHAR]
      END AS features,
      coalesce(g.divergence::VARCHAR, 'squared_euclidean') AS divergence,
      g.name::VARCHAR AS name,
      TRY_CAST(coalesce(g.smoothing::VARCHAR, '1e-10') AS DOUBLE) AS smoothing
    FROM __km_given AS g
  ) AS o
  WHERE CASE
    WHEN g.centers IS NULL OR len(o.centers[1]) = 0
      THEN error(concat('kmeans_from_centers: centers must hold at least one centre, and only finite ', 'numbers'))
    WHEN g.centers IS NOT NULL AND (len(o.centers) <= 100000 AND list_count(o.centers) = len(o.centers)) IS NOT TRUE
      THEN error(concat('kmeans_from_centers: centers must be a list of centres, each a list of finite ',
      'numbers, not ', __km_shown(g.centers)))
    WHEN len(o.centers) = 0 OR len(list_filter(flatten(o.centers), lambda v: abs(v) < 1e+100)) < len(flatten(o.centers))
      THEN error(concat('kmeans_from_centers: centers must hold at least one centre, and only finite ', 'numbers'))
    WHEN g.divergence IS NOT NULL AND (o.divergence <> '') IS NOT TRUE
      THEN error(concat('kmeans_from_centers: divergence must be a divergence''s name, not ', __km_shown(g.divergence)))
    WHEN g.name IS NOT NULL AND (o.name <> '') IS NOT TRUE
      THEN error(concat('kmeans_from_centers: name must be a name, not ', __km_shown(g.name)))
    WHEN g.smoothing IS NOT NULL AND (o.smoothing BETWEEN 0 AND 1000) IS NOT TRUE
      THEN error(concat('kmeans_from_centers: smoothing must be a number from 0 to 1000, not ',
      __km_shown(g.smoothing)))
    ELSE true
  END
) FROM (
-- One name for several values is a list column. With no names, that column is "features".
WITH __km_config AS MATERIALIZED (
  WITH __km_with_is_list AS NOT MATERIALIZED (
    FROM (
      SELECT *,
        coalesce(o.features, ['features']) AS names,
        coalesce(
          ['squared_euclidean', 'kl', 'generalized_i', 'itakura_saito', 'logistic', 'cosine'][
            list_position(['squaredeuclidean', 'kl', 'generalizedi', 'itakurasaito', 'logistic', 'cosine'],
              translate(lower(o.divergence), '_-', ''))],
          error(concat('kmeans_from_centers: divergence ''', o.divergence, ''' is not known here. Use one of ',
            '''squared_euclidean'', ''kl'', ''generalized_i'', ''itakura_saito'', ''logistic'', ''cosine''',
            ', or add it in Node with registerDivergence'))) AS known
      FROM (SELECT o FROM __km_options AS o),
        (SELECT len(TRY_CAST(g.centers AS DOUBLE[][])[1]) AS width FROM __km_given AS g)
    )
    SELECT *,
      o.features IS NULL OR (len(names) = 1 AND width > 1) AS is_list
  )
  FROM __km_with_is_list
  SELECT
    'kmeans_from_centers' AS cfg_caller,
    names AS cfg_features,
    CASE WHEN is_list THEN repeat(names, width) ELSE names END AS cfg_owners,
    CASE WHEN is_list THEN [width] ELSE repeat([NULL::BIGINT], len(names)) END AS cfg_lengths,
    repeat([NULL::VARCHAR[]], len(names)) AS cfg_categories,
    NULL::DOUBLE[] AS cfg_fill,
    NULL::DOUBLE[] AS cfg_shift,
    NULL::DOUBLE[] AS cfg_scale,
    NULL::DOUBLE[] AS cfg_pca_mean,
    NULL::DOUBLE[][] AS cfg_components,
    o.smoothing AS cfg_smoothing,
    CAST((NULL::MAP(VARCHAR, VARCHAR))['date_kinds'] AS VARCHAR[]) AS cfg_date_kinds,
    CAST((NULL::MAP(VARCHAR, VARCHAR))['pooled'] AS DOUBLE[]) AS cfg_pooled,
    CAST((NULL::MAP(VARCHAR, VARCHAR))['missing_shares'] AS DOUBLE[]) AS cfg_missing_shares,
    CAST((NULL::MAP(VARCHAR, VARCHAR))['clip_lows'] AS DOUBLE[]) AS cfg_clip_lows,
    CAST((NULL::MAP(VARCHAR, VARCHAR))['clip_highs'] AS DOUBLE[]) AS cfg_clip_highs,
    nullif(list_filter([]::VARCHAR[], lambda feature:
      list_contains(list_transform(CAST((NULL::MAP(VARCHAR, VARCHAR))['log_features'] AS VARCHAR[]), lambda n:
        lower(n)), lower(feature))), []) AS cfg_logged,
    CAST((NULL::MAP(VARCHAR, VARCHAR))['log_units'] AS DOUBLE[]) AS cfg_log_units,
    known AS cfg_divergence,
    CASE known
      WHEN 'kl' THEN {low: 0::DOUBLE, high: 'Infinity'::DOUBLE::DOUBLE, wording: 'values of 0 or more'}
      WHEN 'generalized_i' THEN {low: 0::DOUBLE, high: 'Infinity'::DOUBLE::DOUBLE, wording: 'values of 0 or more'}
      WHEN 'itakura_saito' THEN {low: 0::DOUBLE, high: 'Infinity'::DOUBLE::DOUBLE, wording: 'values of 0 or more'}
      WHEN 'logistic' THEN {low: 0::DOUBLE, high: 1::DOUBLE, wording: 'values from 0 to 1'}
    END AS cfg_bounds,
    CASE known
      WHEN 'kl' THEN 'sum'
      WHEN 'cosine' THEN 'length'
      WHEN 'squared_chord' THEN 'length'
    END AS cfg_normalize
  WHERE CASE
    WHEN list_unique(list_transform(names, lambda n: lower(n))) < len(names)
      THEN error(concat('kmeans_from_centers: features must name each column once, not ', names::VARCHAR))
    ELSE true
  END
) FROM (
-- The weight that each centre carries into kmeans_update.
WITH __km_masses AS MATERIALIZED (
  SELECT CASE WHEN given IS NULL THEN repeat([0e0], n) ELSE TRY_CAST(given AS DOUBLE[]) END AS masses
  FROM (SELECT weights AS given, len(TRY_CAST(g.centers AS DOUBLE[][])) AS n FROM __km_given AS g)
  WHERE CASE
    WHEN given IS NOT NULL AND (len(masses) = n AND len(list_filter(masses, lambda w:
      w >= 0 AND w < 1e+100)) = n) IS NOT TRUE
        THEN error(concat('kmeans_from_centers: weights must be ', n, ' ', CASE WHEN n = 1 THEN 'number'
        ELSE 'numbers' END, ' of 0 or more, one for each centre, not ', given::VARCHAR))
    ELSE true
  END
) FROM (
SELECT
  CAST(coalesce(o.name, 'centers') AS VARCHAR) AS name,
  CAST(len(given_centers) AS INTEGER) AS k,
  CAST(0 AS DOUBLE) AS cost,
  CAST(0 AS INTEGER) AS iterations,
  CAST(false AS BOOLEAN) AS converged,
  CAST(0 AS BIGINT) AS n_rows,
  CAST(0 AS BIGINT) AS n_skipped,
  CAST([] AS VARCHAR[]) AS warnings,
  CAST(cfg_divergence AS VARCHAR) AS divergence,
  CAST(cfg_features AS VARCHAR[]) AS features,
  CAST(given_centers AS DOUBLE[][]) AS centers,
  CAST(repeat([0], len(given_centers)) AS BIGINT[]) AS sizes,
  CAST(masses AS DOUBLE[]) AS weights,
  CAST(repeat([0], len(given_centers)) AS DOUBLE[]) AS costs,
  CAST({
    lengths: cfg_lengths,
    categories: cfg_categories,
    fill: cfg_fill,
    shift: cfg_shift,
    scale: cfg_scale,
    pca_mean: cfg_pca_mean,
    components: cfg_components,
    smoothing: cfg_smoothing
  } AS STRUCT(lengths INTEGER[], categories VARCHAR[][], fill DOUBLE[], shift DOUBLE[], scale DOUBLE[],
    pca_mean DOUBLE[], components DOUBLE[][], smoothing DOUBLE)) AS transform,
  CAST([] AS STRUCT(iteration INTEGER, cost DOUBLE, movement DOUBLE)[]) AS history,
  CAST(MAP {'divergence': cfg_divergence} AS MAP(VARCHAR, VARCHAR)) AS options,
  CAST(make_timestamp(epoch_us(now())) AS TIMESTAMP) AS fitted_at,
  CAST(1 AS INTEGER) AS format_version
FROM __km_options AS o, __km_config, __km_masses, (
  -- Given centres go through all that a row does.
  WITH __km_given_centers AS NOT MATERIALIZED (
    SELECT *, true AS usable,
      CASE WHEN len(center) = len(cfg_owners) THEN center
        ELSE error(concat('kmeans_from_centers: each centre needs a length of ', len(cfg_owners),
        ', one value for each feature, but one has ', len(center))) END AS laid_out
    FROM (
      SELECT generate_subscripts(all_centers, 1) AS j, unnest(all_centers) AS center
      FROM (SELECT TRY_CAST(g.centers AS DOUBLE[][]) AS all_centers FROM __km_given AS g)
    ), __km_config
  )
  SELECT list(x ORDER BY j ASC) AS given_centers
  FROM __km_transform('__km_given_centers')
)
))));

-- Scores of a model on the rows of source, and against the true labels in label.
-- Example: FROM kmeans_evaluate('customers', label := 'plan');
CREATE OR REPLACE MACRO kmeans_evaluate(
  "source",
  "model" := NULL,
  "model_table" := NULL,
  "label" := NULL
) AS TABLE
-- The model: one row, or one for each group.
WITH __km_picked AS MATERIALIZED (
  SELECT *, row_number() OVER () AS group_no
  FROM __km_model('kmeans_evaluate', model, model_table, source) AS m
  WHERE true
  ORDER BY group_no ASC
) FROM (
-- The source's rows, labelled.
WITH __km_source_rows AS NOT MATERIALIZED (
  SELECT COLUMNS('^source:'), w, gaps, group_no, nearest, distance, model_divergence,
    x AS x
  FROM __km_assigned('kmeans_evaluate', source, '__km_picked')
  WHERE (SELECT CASE WHEN bool_or(m.options['terms'] IS NOT NULL)
    THEN __km_needs_hosted_tier('kmeans_evaluate', 'a model of text or sparse rows')
    ELSE true END FROM __km_picked AS m)
) FROM (
-- The position of the column of true labels, if there is one.
WITH __km_label AS MATERIALIZED (
  SELECT list_transform(coalesce(CASE WHEN label IS NULL THEN [] ELSE [label::VARCHAR] END, []), lambda wanted:
    coalesce(
    coalesce(list_position(names, wanted), list_position(list_transform(names, lambda n: lower(n)), lower(wanted))),
    error(concat('kmeans_evaluate: ', 'label', ' names the column "', wanted,
      '", which is not in the source. Its columns are: ', array_to_string(names, ', ')))))[1] AS label_at
  FROM (
    SELECT
      [UNPACK(alias(COLUMNS(__km_source.*)))] AS names,
      [UNPACK(typeof(COLUMNS(__km_source.*)))] AS types
    FROM (SELECT 1) LEFT JOIN (FROM query_table(__km_quote_paths(source)) LIMIT 0) AS __km_source ON true
  )
) FROM (
-- The one read of the source.
WITH __km_all AS MATERIALIZED (
  SELECT w, group_no, nearest, gaps, x, distance, row_number() OVER () AS place, truths[label_at] AS truth FROM (
    SELECT w, gaps, x, group_no, nearest, distance, CASE WHEN length(label::VARCHAR) > 0 THEN [UNPACK(CASE
      WHEN lower(alias(COLUMNS('^source:'))) = lower('source:' || label) THEN COLUMNS('^source:')::VARCHAR
    END)] END AS truths
    FROM __km_source_rows
  ), __km_label
) FROM (
-- How many rows are used, and each group's mean weight.
WITH __km_counts AS MATERIALIZED (
  SELECT
    coalesce(sum(used), 0)::BIGINT AS n_rows,
    coalesce(sum(held - used), 0)::BIGINT AS n_skipped,
    list(mean ORDER BY group_no ASC NULLS LAST) AS mean_weights
  FROM (
    SELECT group_no, count(*) AS held, count(nearest) AS used, favg(w) FILTER (nearest IS NOT NULL) AS mean
    FROM __km_all
    GROUP BY group_no
  )
  FULL JOIN (SELECT group_no FROM __km_picked) USING (group_no)
) FROM (
-- The rows that are not skipped. One without a weight has its group's mean.
WITH __km_batch AS NOT MATERIALIZED (
  SELECT __km_all.* REPLACE (coalesce(w, mean_weights[group_no], 1) AS w)
  FROM __km_all, __km_counts
  WHERE nearest IS NOT NULL
) FROM (
-- Each cluster's plain and weighted mean.
WITH __km_means AS MATERIALIZED (
  SELECT group_no, nearest, min(n) AS n, min(members) AS members, min(mass) AS mass,
    list(mean ORDER BY i ASC) AS mean,
    list(weighted_mean ORDER BY i ASC) FILTER (members > 0) AS weighted_mean
  FROM (
    SELECT group_no, nearest, i, count(*) AS n, count(nullif(w, 0)) AS members, fsum(w) AS mass,
      least(greatest(favg(v), min(v)), max(v)) AS mean,
      least(greatest(fsum(w * v) / nullif(fsum(w), 0), min(v)), max(v)) AS weighted_mean
    FROM (SELECT group_no, nearest, w, generate_subscripts(x, 1) AS i, unnest(x) AS v FROM (
      SELECT * EXCLUDE (__km_copy)
      FROM (
        SELECT __km_source.*, unnest(__km_copies) AS __km_copy
        FROM __km_batch AS __km_source, (
          SELECT range(least(
            8, 1 + max(len(flatten(list_transform(m.features, lambda feature, f:
              repeat([feature],
                coalesce(m.transform.lengths[f], len(m.transform.categories[f]), 1)))))) // 1024)) AS __km_copies
          FROM __km_picked AS m
        )
      )
      WHERE __km_copy = 0
    ))
    GROUP BY group_no, nearest, i
  )
  GROUP BY group_no, nearest
) FROM (
-- How far each cluster's rows lie from its mean.
WITH __km_scatter AS MATERIALIZED (
  SELECT group_no, nearest, n, mean, inside, radius, row_number() OVER () AS at_mean
  FROM __km_means
  JOIN (
    SELECT group_no, nearest, fsum(square) AS inside, favg(sqrt(square)) AS radius
    FROM (
      SELECT group_no, nearest,
        list_sum(list_transform(list_zip(x, mean), lambda pair: (pair[1] - pair[2]) ** 2)) AS square
      FROM (
        SELECT * EXCLUDE (__km_copy)
        FROM (
          SELECT __km_source.*, unnest(__km_copies) AS __km_copy
          FROM __km_batch AS __km_source, (
            SELECT range(least(
              8, 1 + max(len(flatten(list_transform(m.features, lambda feature, f:
                repeat([feature],
                  coalesce(m.transform.lengths[f], len(m.transform.categories[f]), 1)))))) // 1024)) AS __km_copies
            FROM __km_picked AS m
          )
        )
        WHERE __km_copy = 0
      ) JOIN __km_means USING (group_no, nearest)
    )
    GROUP BY group_no, nearest
  ) USING (group_no, nearest)
) FROM (
-- The sums of squares, and the mean over the clusters of the similarity to the most similar other one.
WITH __km_separation AS NOT MATERIALIZED (
  SELECT group_no, sum(n)::BIGINT AS n_rows, count(*) AS held, fsum(inside) AS wcss,
    fsum(n * outside) / (2 * sum(n)) AS bcss, favg(similarity) AS davies_bouldin
  FROM (
    SELECT group_no, n, inside, fsum(other_n * gap * gap) AS outside,
      coalesce(max(radii / nullif(gap, 0)), 0) AS similarity
    FROM (
      SELECT group_no, a.nearest, a.n, a.inside, b.n AS other_n, a.radius + b.radius AS radii,
        list_distance(means[a.at_mean], means[b.at_mean]) AS gap
      FROM __km_scatter AS a JOIN __km_scatter AS b USING (group_no),
        (SELECT list(mean ORDER BY at_mean ASC) AS means FROM __km_scatter)
    )
    GROUP BY group_no, nearest, n, inside
  )
  GROUP BY group_no
) FROM (
-- Rows drawn by their content. Equal rows are drawn separately.
WITH __km_sample AS MATERIALIZED (
  SELECT place, group_no, nearest, x
  FROM __km_all
  SEMI JOIN (
    SELECT place
    FROM (
      SELECT place, group_no, nearest,
        hash(xor(fingerprint, hash(row_number() OVER (PARTITION BY group_no, fingerprint ORDER BY place ASC)))) AS draw
      FROM (
        SELECT place, group_no, nearest, CASE
          WHEN n_rows <= 10000 THEN 0::UBIGINT
          WHEN is_rounded THEN hash(TRY_CAST(x AS FLOAT[]))
          ELSE hash(x)
        END AS fingerprint
        FROM __km_all, __km_counts, (
          SELECT bool_or(coalesce(m.options['log_features'], m.options['log_units']) IS NOT NULL
            OR m.divergence = 'squared_chord') AS is_rounded
          FROM __km_picked AS m
        )
        WHERE nearest IS NOT NULL
      )
    )
    QUALIFY row_number() OVER (PARTITION BY group_no ORDER BY draw ASC) <= 10000
  ) USING (place)
) FROM (
-- Each row's mean distance to the sample of its cluster, and to that of the nearest other.
WITH __km_distances AS NOT MATERIALIZED (
  SELECT place, group_no, min(mean) FILTER (is_own) AS within, min(mean) FILTER (NOT is_own) AS apart
  FROM (
    SELECT place, group_no, nearest = other_nearest AS is_own,
      sum(list_distance(x, other_x)) / nullif(count(nullif(other_place, place)), 0) AS mean
    FROM (
      SELECT * FROM __km_sample,
        (SELECT * EXCLUDE (group_no) FROM (SELECT group_no, place AS other_place, nearest AS other_nearest,
        x AS other_x FROM __km_sample) WHERE NOT (SELECT count(*) > 1 FROM __km_picked))
      UNION ALL
      FROM __km_sample JOIN (FROM (SELECT group_no, place AS other_place, nearest AS other_nearest,
        x AS other_x FROM __km_sample) WHERE (SELECT count(*) > 1 FROM __km_picked)) USING (group_no)
    )
    GROUP BY place, group_no, nearest, other_nearest
  )
  GROUP BY place, group_no
) FROM (
-- The mean silhouette of the sample.
WITH __km_silhouette AS NOT MATERIALIZED (
  SELECT group_no,
    favg(CASE WHEN apart IS NOT NULL
    THEN coalesce((apart - within) / nullif(greatest(apart, within), 0),
    0) END) AS silhouette FROM __km_distances GROUP BY group_no
) FROM (
-- The model's divergence.
WITH __km_config AS MATERIALIZED (
  SELECT
    m.divergence AS cfg_divergence,
    CASE m.divergence
      WHEN 'kl' THEN {low: 0::DOUBLE, high: 'Infinity'::DOUBLE::DOUBLE, wording: 'values of 0 or more'}
      WHEN 'generalized_i' THEN {low: 0::DOUBLE, high: 'Infinity'::DOUBLE::DOUBLE, wording: 'values of 0 or more'}
      WHEN 'itakura_saito' THEN {low: 0::DOUBLE, high: 'Infinity'::DOUBLE::DOUBLE, wording: 'values of 0 or more'}
      WHEN 'logistic' THEN {low: 0::DOUBLE, high: 1::DOUBLE, wording: 'values from 0 to 1'}
    END AS cfg_bounds,
    CASE m.divergence
      WHEN 'kl' THEN 'sum'
      WHEN 'cosine' THEN 'length'
      WHEN 'squared_chord' THEN 'length'
    END AS cfg_normalize
  FROM __km_picked AS m
  LIMIT 1
) FROM (
-- The clusters that have any weight, heaviest first, with their mean cost.
WITH __km_clusters AS MATERIALIZED (
  SELECT group_no, list({
    j: nearest, mean: weighted_mean, mass: mass, members: members, mean_cost: mean_cost
  } ORDER BY mass DESC, nearest ASC) AS clusters
  FROM __km_means
  JOIN (
    SELECT group_no, nearest, fsum(w * __km_direct(x, weighted_mean, cfg_divergence)) / fsum(w) AS mean_cost
    FROM (
      SELECT * EXCLUDE (__km_copy)
      FROM (
        SELECT __km_source.*, unnest(__km_copies) AS __km_copy
        FROM __km_batch AS __km_source, (
          SELECT range(least(
            8, 1 + max(len(flatten(list_transform(m.features, lambda feature, f:
              repeat([feature],
                coalesce(m.transform.lengths[f], len(m.transform.categories[f]), 1)))))) // 1024)) AS __km_copies
          FROM __km_picked AS m
        )
      )
      WHERE __km_copy = 0
    ) JOIN __km_means USING (group_no, nearest), __km_config
    WHERE w > 0
    GROUP BY group_no, nearest
  ) USING (group_no, nearest)
  GROUP BY group_no
) FROM (
-- Each cluster as a plane, such that the lowest plane at a point is that of the cluster nearest on average.
WITH __km_cluster_planes AS MATERIALIZED (
  WITH __km_with_anchor_slope AS NOT MATERIALIZED (
    FROM (
      SELECT *,
        clusters[1].mean AS anchor,
        list_transform(clusters, lambda g: g.j) AS numbers
      FROM __km_clusters, __km_config
    )
    SELECT *,
      list_transform(anchor, lambda v:
        CASE cfg_divergence
          WHEN 'squared_euclidean' THEN 2 * v
          WHEN 'kl' THEN ln(v) + 1
          WHEN 'generalized_i' THEN ln(v)
          WHEN 'itakura_saito' THEN -1 / v
          WHEN 'logistic' THEN ln(v / (1 - v))
          WHEN 'cosine' THEN v
          WHEN 'squared_chord' THEN 81179506.25935487e0 * v
        END) AS anchor_slope,
      list_transform(clusters, lambda g: {
        j: g.j,
        height: g.mean_cost + __km_direct(g.mean, anchor, cfg_divergence),
        shifted: list_transform(list_zip(g.mean, anchor), lambda pair: pair[1] - pair[2])
      }) AS planes
  )
  FROM __km_with_anchor_slope
  WHERE len(clusters) > 1
) FROM (
-- Each row's mean divergence from its cluster, and from the nearest other.
WITH __km_divergences AS NOT MATERIALIZED (
  WITH __km_with_scores AS NOT MATERIALIZED (
    FROM (
      SELECT *,
        list_transform(list_zip(list_transform(x, lambda v:
          CASE cfg_divergence
            WHEN 'squared_euclidean' THEN 2 * v
            WHEN 'kl' THEN ln(v) + 1
            WHEN 'generalized_i' THEN ln(v)
            WHEN 'itakura_saito' THEN -1 / v
            WHEN 'logistic' THEN ln(v / (1 - v))
            WHEN 'cosine' THEN v
            WHEN 'squared_chord' THEN 81179506.25935487e0 * v
          END), anchor_slope), lambda pair: pair[1] - pair[2]) AS slope
      FROM (
        SELECT * FROM (
          SELECT * EXCLUDE (__km_copy)
          FROM (
            SELECT __km_source.*, unnest(__km_copies) AS __km_copy
            FROM __km_batch AS __km_source, (
              SELECT range(least(
                8, 1 + max(len(flatten(list_transform(m.features, lambda feature, f:
                  repeat([feature],
                    coalesce(m.transform.lengths[f], len(m.transform.categories[f]), 1)))))) // 1024)) AS __km_copies
              FROM __km_picked AS m
            )
          )
          WHERE __km_copy = 0
        ), (SELECT * EXCLUDE (group_no) FROM __km_cluster_planes WHERE NOT (SELECT count(*) > 1 FROM __km_picked))
        UNION ALL
        FROM (
          SELECT * EXCLUDE (__km_copy)
          FROM (
            SELECT __km_source.*, unnest(__km_copies) AS __km_copy
            FROM __km_batch AS __km_source, (
              SELECT range(least(
                8, 1 + max(len(flatten(list_transform(m.features, lambda feature, f:
                  repeat([feature],
                    coalesce(m.transform.lengths[f], len(m.transform.categories[f]), 1)))))) // 1024)) AS __km_copies
              FROM __km_picked AS m
            )
          )
          WHERE __km_copy = 0
        ) JOIN (FROM __km_cluster_planes WHERE (SELECT count(*) > 1 FROM __km_picked)) USING (group_no)
      )
    )
    SELECT *,
      list_transform(planes, lambda plane:
        CASE WHEN plane.j = nearest THEN NULL
          ELSE plane.height - list_inner_product(plane.shifted, slope) END) AS scores
  ),
  __km_with_within AS NOT MATERIALIZED (
    FROM (
      SELECT *,
        clusters[list_position(numbers, nearest)] AS own,
        clusters[list_position(scores, list_min(scores))] AS other
      FROM __km_with_scores
    )
    SELECT *,
      CASE WHEN own.members > 1
      THEN (own.mean_cost + __km_direct(own.mean, x, cfg_divergence)) * own.mass / nullif(own.mass - w,
        0) END AS within,
      other.mean_cost + __km_direct(other.mean, x, cfg_divergence) AS apart
  )
  FROM __km_with_within
  SELECT group_no, w, within, apart
  WHERE w > 0
) FROM (
-- The silhouette of all rows by the model's divergence.
WITH __km_divergence_silhouette AS NOT MATERIALIZED (
  SELECT group_no,
    fsum(w * CASE WHEN apart IS NOT NULL
    THEN coalesce((apart - within) / nullif(greatest(apart, within), 0), 0) END) / fsum(w) AS silhouette_divergence
  FROM __km_divergences
  GROUP BY group_no
) FROM (
-- The adjusted Rand index, and mutual information over the mean of the two entropies.
WITH __km_agreement AS NOT MATERIALIZED (
  FROM query(CASE WHEN "label" IS NULL
    THEN 'SELECT 0 AS group_no, NULL::DOUBLE AS adjusted_rand_index, NULL::DOUBLE AS normalized_mutual_info'
    ELSE '-- How many rows of each true label fall in each cluster, and the margins of that table.
WITH __km_contingency AS NOT MATERIALIZED (
  SELECT group_no,
    count(*)::HUGEINT AS n,
    sum(count(*)) OVER (PARTITION BY group_no, nearest) AS in_cluster,
    sum(count(*)) OVER (PARTITION BY group_no, truth) AS in_label,
    sum(count(*)) OVER (PARTITION BY group_no) AS total
  FROM __km_batch
  WHERE truth IS NOT NULL
  GROUP BY group_no, nearest, truth
) FROM (
SELECT group_no,
  CASE
    WHEN by_both = by_cluster AND by_both = by_label THEN 1
    ELSE 2 * (by_both * pairs - by_cluster * by_label)
      / (pairs * (by_cluster + by_label) - 2 * by_cluster * by_label)
  END AS adjusted_rand_index,
  if(entropies = 0, 1, 2 * abs(mutual) / entropies) AS normalized_mutual_info
FROM (
  SELECT group_no,
    sum(n * (n - 1)) AS by_both,
    sum(n * (in_cluster - 1)) AS by_cluster,
    sum(n * (in_label - 1)) AS by_label,
    sum(n * (total - 1)) AS pairs,
    fsum(n * ln(n * total / (in_cluster * in_label))) AS mutual,
    fsum(n * (ln(total / in_cluster) + ln(total / in_label))) AS entropies
  FROM __km_contingency
  GROUP BY group_no
)
)' END)
) FROM (
-- The scores of each group that has rows.
WITH __km_scores AS MATERIALIZED (
  SELECT *, held BETWEEN 2 AND n_rows - 1 AS scorable
  FROM __km_separation
  JOIN (SELECT group_no, fsum(w * distance) AS cost FROM __km_batch GROUP BY group_no) USING (group_no)
  JOIN (SELECT group_no,
    map(CAST(m.options['group_by'] AS VARCHAR[]), CAST(m.options['group'] AS VARCHAR[])) AS group_key,
    coalesce(CASE m.divergence
    WHEN 'squared_chord' THEN 40589753.12967744e0
  END, 1) AS unit FROM __km_picked AS m) USING (group_no)
  LEFT JOIN __km_silhouette USING (group_no)
  LEFT JOIN __km_divergence_silhouette USING (group_no)
  LEFT JOIN __km_agreement USING (group_no)
) FROM (
SELECT n_rows, cost, wcss * unit AS wcss, bcss * unit AS bcss,
  CASE WHEN scorable THEN silhouette ELSE NULL END AS silhouette,
  CASE WHEN scorable THEN silhouette_divergence ELSE NULL END AS silhouette_divergence,
  CASE WHEN scorable THEN davies_bouldin ELSE NULL END AS davies_bouldin,
  CASE
    WHEN scorable AND wcss = 0 THEN 1
    WHEN scorable THEN bcss * (n_rows - held) / (wcss * (held - 1))
  END AS calinski_harabasz,
  adjusted_rand_index,
  normalized_mutual_info,
  group_key
FROM (
  SELECT true AS has_rows FROM __km_counts
  WHERE CASE
    WHEN n_rows = 0 THEN error(concat('kmeans_evaluate: ', coalesce((
      SELECT arg_min(concat('the source has no usable rows (', total, ' skipped for missing values): column "', gap,
        '" has no value in ', n, ' of them. Fill it in, or fit without it'), (-n, gap))
      FROM (SELECT gap, count(*) AS n FROM (SELECT unnest(gaps) AS gap FROM __km_all) GROUP BY gap),
        (SELECT count(*) AS total FROM __km_all)
    ), concat('the source has no usable rows (', 0, ' skipped for missing values)'))))
    ELSE true
  END
)
LEFT JOIN __km_scores ON true
WHERE true
ORDER BY group_no ASC
)))))))))))))))))));

-- A row for each cluster and feature, in the source's units.
-- Example: FROM kmeans_profile('customers') WHERE abs(z) > 1;
CREATE OR REPLACE MACRO kmeans_profile(
  "source",
  "model" := NULL,
  "model_table" := NULL,
  "columns" := NULL,
  "top" := NULL
) AS TABLE
-- The arguments, of whatever types they came in.
WITH __km_given AS MATERIALIZED (
  SELECT
    "columns" AS columns,
    "top" AS top
) FROM (
-- The options, checked, with NULL for a default filled in.
WITH __km_options AS MATERIALIZED (
  SELECT o.columns, o.top
  FROM __km_given AS g, (
    SELECT
      CASE
        WHEN typeof(g.columns) LIKE '%]' THEN TRY_CAST(g.columns AS VARCHAR[])
        WHEN g.columns IS NOT NULL THEN [g.columns::VARCHAR]
      END AS columns,
      TRY_CAST(g.top::VARCHAR AS DOUBLE) AS top
    FROM __km_given AS g
  ) AS o
  WHERE CASE
    WHEN g.top IS NOT NULL AND (o.top BETWEEN 1 AND 9007199254740991 AND o.top = floor(o.top)) IS NOT TRUE
      THEN error(concat('kmeans_profile: top must be a whole number of 1 or more, not ', __km_shown(g.top)))
    ELSE true
  END
) FROM (
-- The model: one row, or one for each group.
WITH __km_picked AS MATERIALIZED (
  SELECT *, row_number() OVER () AS group_no
  FROM __km_model('kmeans_profile', model, model_table, source) AS m
  WHERE true
  ORDER BY group_no ASC
) FROM (
-- The source's rows, labelled.
WITH __km_source_rows AS NOT MATERIALIZED (
  SELECT COLUMNS('^source:'), w, gaps, group_no, nearest, distance, model_divergence,
    CASE
      WHEN model_divergence = 'squared_chord' AND raw IS NOT NULL
      THEN [raw[1], raw[2] - 360 * round((raw[2] - degrees(atan2(center[2], center[1]))) / 360)]
      WHEN term_places IS NOT NULL THEN term_places::DOUBLE[] || term_counts
      ELSE raw
    END AS x
  FROM __km_assigned('kmeans_profile', source, '__km_picked')
  WHERE true
) FROM (
-- The further columns, each once, and without those that the model has.
WITH __km_further AS MATERIALIZED (
  SELECT further_at,
    list_select(names, further_at) AS further_names,
    list_transform(further_at, lambda p:
      regexp_matches(types[p],
      '^(U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|FLOAT|DOUBLE|BIGNUM|DECIMAL\(\d+,\d+\))(\[\d*\])?$')
      OR __km_date_kind(types[p]) IS NOT NULL) AS are_numbers,
    list_transform(further_at, lambda p: regexp_matches(types[p], '\[\d*\]$')) AS are_lists
  FROM (
    SELECT names, types, list_filter(asked, lambda p, a:
      list_position(asked, p) = a
        AND coalesce(list_position(features, names[p]),
        list_position(list_transform(features, lambda n: lower(n)), lower(names[p]))) IS NULL) AS further_at
    FROM (
      SELECT names, types, features, list_transform(coalesce(wanted, []), lambda wanted: coalesce(
        coalesce(list_position(names, wanted), list_position(list_transform(names, lambda n: lower(n)), lower(wanted))),
        error(concat('kmeans_profile: ', 'columns', ' names the column "', wanted,
          '", which is not in the source. Its columns are: ', array_to_string(names, ', '))))) AS asked
      FROM (SELECT *, __km_expand_patterns(o."columns", names) AS wanted FROM (
        SELECT
          [UNPACK(alias(COLUMNS(__km_source.*)))] AS names,
          [UNPACK(typeof(COLUMNS(__km_source.*)))] AS types
        FROM (SELECT 1) LEFT JOIN (FROM query_table(__km_quote_paths(source)) LIMIT 0) AS __km_source ON true
      ), __km_options AS o), (SELECT features FROM __km_picked LIMIT 1)
    )
  )
) FROM (
-- The one read of the source.
WITH __km_all AS MATERIALIZED (
  SELECT w, group_no, nearest, x,
    further FROM query(CASE WHEN "columns" IS NULL
    THEN 'SELECT w, group_no, nearest, x, NULL AS further FROM __km_source_rows' ELSE 'SELECT w, group_no, nearest, x,
    list_select([UNPACK(CASE
  WHEN list_contains(further_names, substr(alias(COLUMNS(''^source:'')), length(''source:'') + 1))
  THEN CASE
    WHEN typeof(COLUMNS(''^source:'')) = ''FLOAT'' THEN TRY_CAST(COLUMNS(''^source:'') AS DOUBLE)::VARCHAR
    WHEN typeof(COLUMNS(''^source:'')) LIKE ''FLOAT[%'' THEN TRY_CAST(COLUMNS(''^source:'') AS DOUBLE[])::VARCHAR
    WHEN length(CASE
      WHEN typeof(COLUMNS(''^source:'')) IN (''DATE'') THEN ''date''
      WHEN typeof(COLUMNS(''^source:'')) IN (''TIMESTAMP'', ''TIMESTAMP_S'', ''TIMESTAMP_MS'', ''TIMESTAMP_NS'',
        ''TIMESTAMP WITH TIME ZONE'') THEN ''timestamp''
      WHEN typeof(COLUMNS(''^source:'')) IN (''TIME'', ''TIME_NS'', ''TIME WITH TIME ZONE'') THEN ''time''
      WHEN typeof(COLUMNS(''^source:'')) IN (''INTERVAL'') THEN ''duration''
    END) > 0 THEN (CASE
      WHEN typeof(COLUMNS(''^source:'')) = ''INTERVAL'' THEN epoch(TRY_CAST(COLUMNS(''^source:'') AS INTERVAL))
      WHEN typeof(COLUMNS(''^source:'')) = ''TIMESTAMP WITH TIME ZONE''
        THEN epoch(TRY_CAST(COLUMNS(''^source:'') AS TIMESTAMPTZ))
      WHEN typeof(COLUMNS(''^source:'')) IN (''TIME'', ''TIME_NS'', ''TIME WITH TIME ZONE'')
        THEN epoch(TRY_CAST(COLUMNS(''^source:'') AS TIME))
      WHEN typeof(COLUMNS(''^source:'')) IN (''DATE'', ''TIMESTAMP'', ''TIMESTAMP_S'', ''TIMESTAMP_MS'',
        ''TIMESTAMP_NS'', ''TIMESTAMP WITH TIME ZONE'')
      THEN epoch(TRY_CAST(COLUMNS(''^source:'') AS TIMESTAMP))
    END / 86400)::VARCHAR
    ELSE COLUMNS(''^source:'')::VARCHAR
  END
END)], further_at) AS further FROM __km_source_rows, __km_further' END)
) FROM (
-- How many rows are used, and each group's mean weight.
WITH __km_counts AS MATERIALIZED (
  SELECT
    coalesce(sum(used), 0)::BIGINT AS n_rows,
    coalesce(sum(held - used), 0)::BIGINT AS n_skipped,
    list(mean ORDER BY group_no ASC NULLS LAST) AS mean_weights
  FROM (
    SELECT group_no, count(*) AS held, count(nearest) AS used, favg(w) FILTER (nearest IS NOT NULL) AS mean
    FROM __km_all
    GROUP BY group_no
  )
  FULL JOIN (SELECT group_no FROM __km_picked) USING (group_no)
) FROM (
-- The rows that are not skipped. One without a weight has its group's mean.
WITH __km_batch AS NOT MATERIALIZED (
  SELECT __km_all.* REPLACE (coalesce(w, mean_weights[group_no], 1) AS w)
  FROM __km_all, __km_counts
  WHERE nearest IS NOT NULL
) FROM (
-- The weighted moments of each value in each cluster.
WITH __km_moments AS MATERIALIZED (
  WITH __km_entry_moments AS MATERIALIZED (
    SELECT *, n < all_n AND is_sparse AS has_zeros
    FROM (
      WITH __km_first_moments AS MATERIALIZED (
        SELECT group_no, nearest, i,
          count(v) AS n,
          fsum(w) FILTER (v IS NOT NULL) AS mass,
          fsum(w * w) FILTER (v IS NOT NULL) AS squared_mass,
          min(v) AS low,
          max(v) AS high,
          least(greatest(fsum(w * v) / fsum(w) FILTER (v IS NOT NULL), min(v)), max(v)) AS mean
        FROM (
          SELECT group_no, nearest, w,
            unnest(CASE WHEN is_sparse THEN x[:len(x) // 2]::BIGINT[] ELSE range(1, len(x) + 1) END) AS i,
            unnest(CASE WHEN is_sparse THEN x[len(x) // 2 + 1:] ELSE x END) AS v
          FROM (
            SELECT * EXCLUDE (__km_copy)
            FROM (
              SELECT __km_source.*, unnest(__km_copies) AS __km_copy
              FROM __km_batch AS __km_source, (
                SELECT range(least(
                  8, 1 + max(len(flatten(list_transform(m.features, lambda feature, f:
                    repeat([feature],
                      coalesce(m.transform.lengths[f], len(m.transform.categories[f]), 1)))))) // 1024)) AS __km_copies
                FROM __km_picked AS m
              )
            )
            WHERE __km_copy = 0
          ), (SELECT bool_or(m.options['terms'] IS NOT NULL) AS is_sparse FROM __km_picked AS m)
          WHERE w > 0
        )
        GROUP BY group_no, nearest, i
      )
      FROM __km_first_moments
      JOIN (
        SELECT group_no, nearest, i, fsum(w * (v - mean) * (v - mean)) AS squares
        FROM (
          SELECT group_no, nearest, w,
            unnest(CASE WHEN is_sparse THEN x[:len(x) // 2]::BIGINT[] ELSE range(1, len(x) + 1) END) AS i,
            unnest(CASE WHEN is_sparse THEN x[len(x) // 2 + 1:] ELSE x END) AS v
          FROM (
            SELECT * EXCLUDE (__km_copy)
            FROM (
              SELECT __km_source.*, unnest(__km_copies) AS __km_copy
              FROM __km_batch AS __km_source, (
                SELECT range(least(
                  8, 1 + max(len(flatten(list_transform(m.features, lambda feature, f:
                    repeat([feature],
                      coalesce(m.transform.lengths[f], len(m.transform.categories[f]), 1)))))) // 1024)) AS __km_copies
                FROM __km_picked AS m
              )
            )
            WHERE __km_copy = 0
          ), (SELECT bool_or(m.options['terms'] IS NOT NULL) AS is_sparse FROM __km_picked AS m)
          WHERE w > 0
        ) JOIN __km_first_moments USING (group_no, nearest, i)
        GROUP BY group_no, nearest, i
      ) USING (group_no, nearest, i)
    )
    JOIN (SELECT group_no, nearest, count(*) AS all_n, fsum(w) AS all_mass,
      fsum(w * w) AS all_squared_mass FROM __km_batch WHERE w > 0 GROUP BY group_no, nearest) USING (group_no, nearest),
    (SELECT bool_or(m.options['terms'] IS NOT NULL) AS is_sparse FROM __km_picked AS m)
  )
  SELECT group_no, nearest, i,
    CASE WHEN has_zeros THEN all_n ELSE n END AS n,
    CASE WHEN has_zeros THEN all_mass ELSE mass END AS mass,
    CASE WHEN has_zeros THEN all_squared_mass ELSE squared_mass END AS squared_mass,
    CASE WHEN has_zeros THEN least(low, 0) ELSE low END AS low,
    CASE WHEN has_zeros THEN greatest(high, 0) ELSE high END AS high,
    CASE WHEN has_zeros THEN mean * mass / all_mass ELSE mean END AS mean,
    CASE WHEN has_zeros THEN squares + mean * mean * mass * (all_mass - mass) / all_mass ELSE squares END AS squares
  FROM __km_entry_moments
  UNION ALL
  SELECT group_no, 0, i, all_n - n, all_mass - mass, all_squared_mass - squared_mass, 0, 0, 0, 0
  FROM (
    SELECT group_no, i, sum(all_n)::BIGINT AS n, fsum(all_mass) AS mass, fsum(all_squared_mass) AS squared_mass
    FROM __km_entry_moments
    WHERE is_sparse
    GROUP BY group_no, i
  ), (SELECT count(*) AS all_n, fsum(w) AS all_mass, fsum(w * w) AS all_squared_mass FROM __km_batch WHERE w > 0)
  WHERE n < all_n
) FROM (
-- The moments of the model's dimensions, with their names, and those of the further columns.
WITH __km_named AS NOT MATERIALIZED (
  SELECT *, 0 AS column_no
  FROM __km_moments
  JOIN (
    SELECT group_no, generate_subscripts(names, 1) AS i, unnest(names) AS feature
    FROM (SELECT group_no, flatten(list_transform(m.features, lambda feature, f: coalesce(
      list_transform(range(1, m.transform.lengths[f] + 1), lambda i: concat(feature, '[', i, ']')),
      list_transform(m.transform.categories[f], lambda category: concat(feature, '=', category)),
      [feature]))) AS names FROM __km_picked AS m)
  ) USING (group_no, i)
  UNION ALL BY NAME
  FROM query(CASE WHEN "columns" IS NULL THEN 'SELECT 0 AS column_no WHERE false'
    ELSE '-- A row for each value of a further column.
WITH __km_texts AS NOT MATERIALIZED (
  SELECT group_no, nearest, w, column_no, text, further_names[column_no] AS column_name,
    are_numbers[column_no] AS is_number, are_lists[column_no] AS is_list
  FROM (
    SELECT group_no, nearest, w, generate_subscripts(further, 1) AS column_no, unnest(further) AS text
    FROM __km_batch
    WHERE w > 0
  ), __km_further
  WHERE text IS NOT NULL
) FROM (
SELECT * EXCLUDE (column_name, is_list), if(is_list, concat(column_name, ''['', i, '']''), column_name) AS feature
FROM (
  WITH __km_first_moments AS MATERIALIZED (
    SELECT group_no, nearest, column_no, column_name, is_list, i,
      count(v) AS n,
      fsum(w) FILTER (v IS NOT NULL) AS mass,
      fsum(w * w) FILTER (v IS NOT NULL) AS squared_mass,
      min(v) AS low,
      max(v) AS high,
      least(greatest(fsum(w * v) / fsum(w) FILTER (v IS NOT NULL), min(v)), max(v)) AS mean
    FROM (
      SELECT * REPLACE (CASE
        WHEN isnan(v) THEN NULL
        WHEN abs(v) >= 1e+100
          THEN error(concat(''kmeans_profile: column "'', column_name, ''" holds '',
          regexp_replace(v::VARCHAR, ''\.0$|(e-)0'', ''\1''), '',
          but values must be finite and below 1e100: filter the row out''))
        ELSE v
      END AS v)
      FROM (
        SELECT group_no, nearest, w, column_no, column_name, is_list, generate_subscripts(items, 1) AS i,
          unnest(items) AS v
        FROM (SELECT *, TRY_CAST(if(is_list, text,
          ''['' || text || '']'') AS DOUBLE[]) AS items FROM __km_texts WHERE is_number)
      )
    )
    GROUP BY group_no, nearest, column_no, column_name, is_list, i
  )
  FROM __km_first_moments
  JOIN (
    SELECT group_no, nearest, column_no, column_name, is_list, i, fsum(w * (v - mean) * (v - mean)) AS squares
    FROM (
      SELECT * REPLACE (CASE
        WHEN isnan(v) THEN NULL
        WHEN abs(v) >= 1e+100
          THEN error(concat(''kmeans_profile: column "'', column_name, ''" holds '',
          regexp_replace(v::VARCHAR, ''\.0$|(e-)0'', ''\1''), '',
          but values must be finite and below 1e100: filter the row out''))
        ELSE v
      END AS v)
      FROM (
        SELECT group_no, nearest, w, column_no, column_name, is_list, generate_subscripts(items, 1) AS i,
          unnest(items) AS v
        FROM (SELECT *, TRY_CAST(if(is_list, text,
          ''['' || text || '']'') AS DOUBLE[]) AS items FROM __km_texts WHERE is_number)
      )
    ) JOIN __km_first_moments USING (group_no, nearest, column_no, column_name, is_list, i)
    GROUP BY group_no, nearest, column_no, column_name, is_list, i
  ) USING (group_no, nearest, column_no, column_name, is_list, i)
)
UNION ALL BY NAME
FROM (
  WITH __km_found AS MATERIALIZED (
    SELECT group_no, nearest, column_no, column_name, text, count(*) AS held, fsum(w) AS part,
      fsum(w * w) AS squared_part
    FROM __km_texts
    WHERE NOT is_number
    GROUP BY ALL
  )
  SELECT group_no, nearest, column_no, i, concat(column_name, ''='', text) AS feature, n, mass, squared_mass,
    (held IS NOT DISTINCT FROM n)::DOUBLE AS low,
    (held IS NOT NULL)::DOUBLE AS high,
    coalesce(part, 0) / mass AS mean,
    coalesce(part * (mass - part) / mass, 0) AS squares
  FROM (
    SELECT group_no, nearest, column_no, sum(held)::BIGINT AS n, fsum(part) AS mass, fsum(squared_part) AS squared_mass
    FROM __km_found
    GROUP BY ALL
  )
  JOIN (
    SELECT group_no, column_no, text, min(column_name) AS column_name,
      row_number() OVER (PARTITION BY group_no, column_no ORDER BY text ASC) AS i
    FROM __km_found
    GROUP BY group_no, column_no, text
  ) USING (group_no, column_no)
  LEFT JOIN (SELECT group_no, nearest, column_no, text, held, part FROM __km_found) USING (group_no, nearest, column_no,
    text)
)
)' END)
) FROM (
-- The same, with each mean longitude on the side of the date line where the middle of them all is.
WITH __km_comparable AS NOT MATERIALIZED (
  SELECT * REPLACE (CASE WHEN is_longitude
    THEN mean - 360 * round((mean - degrees(atan2(sum(mass * sin(radians(mean))) OVER alike,
    sum(mass * cos(radians(mean))) OVER alike))) / 360) ELSE mean END AS mean)
  FROM (
    SELECT *, of_places AND column_no = 0 AND i = 2 AS is_longitude,
      of_terms AND column_no = 0 AS is_term
    FROM __km_named
    JOIN (
      SELECT group_no,
        map(CAST(m.options['group_by'] AS VARCHAR[]), CAST(m.options['group'] AS VARCHAR[])) AS group_key,
        m.divergence = 'squared_chord' AS of_places,
        m.options['terms'] IS NOT NULL AS of_terms
      FROM __km_picked AS m
    ) USING (group_no)
  )
  WINDOW alike AS (PARTITION BY group_no, column_no, i)
) FROM (
-- The same, with the mean of all rows, and how far from it each mean is.
WITH __km_cells AS NOT MATERIALIZED (
  SELECT *,
    CASE WHEN is_constant OR overall_squares = 0 THEN 0
      ELSE (mean - overall_mean) * sqrt(overall_freedom / overall_squares) END AS z
  FROM (
    SELECT *, sum(squares + mass * (mean - overall_mean) ** 2) OVER alike AS overall_squares
    FROM (
      SELECT *,
        least(
          greatest(sum(mass * mean) OVER alike / sum(mass) OVER alike, min(mean) OVER alike),
          max(mean) OVER alike
        ) AS overall_mean,
        max(high) OVER alike - min(low) OVER alike <= 1.7763568394002505e-15 * abs(max(high) OVER alike) AS is_constant,
        abs(sum(mass) OVER alike - sum(squared_mass) OVER alike / sum(mass) OVER alike) AS overall_freedom
      FROM __km_comparable
      WINDOW alike AS (PARTITION BY group_no, column_no, i)
    )
    WINDOW alike AS (PARTITION BY group_no, column_no, i)
  )
) FROM (
SELECT
  nearest - 1 AS cluster,
  feature,
  CASE WHEN is_longitude THEN (mean - 360 * ceil((mean - 180) / 360)) ELSE mean END AS mean,
  CASE WHEN n <= 1 THEN NULL ELSE sqrt(squares / greatest(mass - squared_mass / mass, 1e-300)) END AS std,
  CASE WHEN is_longitude THEN (overall_mean - 360 * ceil((overall_mean - 180) / 360))
    ELSE overall_mean END AS overall_mean,
  z,
  group_key
FROM __km_cells, __km_options AS o
WHERE nearest > 0
QUALIFY coalesce(row_number() OVER (
  PARTITION BY group_no, nearest, is_term ORDER BY round(CASE WHEN is_term THEN z ELSE abs(z) END, 9) DESC NULLS LAST,
    column_no ASC, i ASC
) <= coalesce(o.top, CASE WHEN is_term THEN 20 ELSE NULL END), true)
ORDER BY group_no ASC, nearest ASC, column_no ASC, CASE WHEN is_term THEN round(z, 9) ELSE 0 END DESC, i ASC
))))))))))));

-- As kmeans_predict, with is_anomaly for rows farther out than most of the source or the fit.
-- Example: FROM kmeans_anomalies('customers', contamination := 0.02) WHERE is_anomaly;
CREATE OR REPLACE MACRO kmeans_anomalies(
  "source",
  "model" := NULL,
  "model_table" := NULL,
  "contamination" := 0.01e0,
  "prediction_col" := 'cluster',
  "distance_col" := 'cluster_distance',
  "baseline" := 'source',
  "name_col" := NULL
) AS TABLE
-- The arguments, of whatever types they came in.
WITH __km_given AS MATERIALIZED (
  SELECT
    "contamination" AS contamination,
    "baseline" AS baseline
) FROM (
-- The options, checked, with NULL for a default filled in.
WITH __km_options AS MATERIALIZED (
  SELECT o.contamination, o.baseline
  FROM __km_given AS g, (
    SELECT
      TRY_CAST(coalesce(g.contamination::VARCHAR, '0.01') AS DOUBLE) AS contamination,
      ['source', 'fit'][
        list_position(['source', 'fit'],
          translate(lower(coalesce(g.baseline::VARCHAR, 'source')), '_-', ''))] AS baseline
    FROM __km_given AS g
  ) AS o
  WHERE CASE
    WHEN g.contamination IS NOT NULL AND (o.contamination BETWEEN 0 AND 1) IS NOT TRUE
      THEN error(concat('kmeans_anomalies: contamination must be a number from 0 to 1, not ',
      __km_shown(g.contamination)))
    WHEN g.baseline IS NOT NULL AND (o.baseline <> '') IS NOT TRUE
      THEN error(concat('kmeans_anomalies: baseline must be one of ''source'', ''fit'', not ', __km_shown(g.baseline)))
    ELSE true
  END
) FROM (
-- The model: one row, or one for each group.
WITH __km_picked AS MATERIALIZED (
  SELECT *, row_number() OVER () AS group_no
  FROM __km_model('kmeans_predict', model, model_table, source) AS m
  WHERE true
  ORDER BY group_no ASC
) FROM (
-- The source's rows, labelled.
WITH __km_source_rows AS NOT MATERIALIZED (
  SELECT COLUMNS('^source:'), w, gaps, group_no, nearest, distance, model_divergence,
    x AS x
  FROM __km_assigned('kmeans_predict', source, '__km_picked')
  WHERE true
) FROM (
-- The labelled rows, and their order.
WITH __km_all AS MATERIALIZED (
  SELECT COLUMNS('^source:'), nearest - 1 AS cluster, CASE
    WHEN model_divergence = 'squared_chord' AND distance > 0
      THEN 12742.0176e0 * asin(least(1, sqrt(distance) / 12742.0176e0))
    ELSE distance
  END AS distance, group_no, row_number() OVER () AS place
  FROM __km_source_rows
  WHERE (
    SELECT CASE
      WHEN coalesce(prediction_col::VARCHAR, 'cluster') = ''
        THEN error(concat('kmeans_predict: prediction_col must be a name, not '''''))
      WHEN coalesce(distance_col::VARCHAR, 'cluster_distance') = ''
        THEN error(concat('kmeans_predict: distance_col must be a name, not '''''))
      WHEN coalesce(name_col::VARCHAR, NULL) = ''
        THEN error(concat('kmeans_predict: name_col must be a name, not '''''))
      WHEN list_contains(list_transform(names, lambda n: lower(n)), lower(coalesce(prediction_col::VARCHAR, 'cluster')))
        THEN error(concat('kmeans_predict: the source already has a column named "',
        coalesce(prediction_col::VARCHAR, 'cluster'), '": pass another name as ', 'prediction_col'))
      WHEN list_contains(list_transform(names, lambda n: lower(n)),
        lower(coalesce(distance_col::VARCHAR, 'cluster_distance')))
        THEN error(concat('kmeans_predict: the source already has a column named "',
        coalesce(distance_col::VARCHAR, 'cluster_distance'), '": pass another name as ', 'distance_col'))
      WHEN list_contains(list_transform(names, lambda n: lower(n)), lower(coalesce(name_col::VARCHAR, NULL)))
        THEN error(concat('kmeans_predict: the source already has a column named "', coalesce(name_col::VARCHAR, NULL),
        '": pass another name as ', 'name_col'))
      WHEN lower(coalesce(prediction_col::VARCHAR, 'cluster')) = lower(coalesce(distance_col::VARCHAR,
        'cluster_distance'))
        THEN error(concat('kmeans_predict: prediction_col and distance_col are both "',
        coalesce(prediction_col::VARCHAR, 'cluster'), '": change one'))
      WHEN lower(coalesce(name_col::VARCHAR, NULL)) IN (lower(coalesce(prediction_col::VARCHAR, 'cluster')),
        lower(coalesce(distance_col::VARCHAR, 'cluster_distance')))
        THEN error(concat('kmeans_predict: name_col is "', coalesce(name_col::VARCHAR, NULL),
        '", as another added column is: choose another name'))
      ELSE true
    END
    FROM (
      SELECT
        [UNPACK(alias(COLUMNS(__km_source.*)))] AS names,
        [UNPACK(typeof(COLUMNS(__km_source.*)))] AS types
      FROM (SELECT 1) LEFT JOIN (FROM query_table(__km_quote_paths(source)) LIMIT 0) AS __km_source ON true
    )
  ) AND (
    SELECT CASE
      WHEN list_contains(list_transform(names, lambda n: lower(n)), lower('is_anomaly'))
        THEN error(concat('kmeans_anomalies: the source already has a column named "', 'is_anomaly',
        '": rename it, or leave it out'))
      ELSE true
    END
    FROM (
      SELECT
        [UNPACK(alias(COLUMNS(__km_source.*)))] AS names,
        [UNPACK(typeof(COLUMNS(__km_source.*)))] AS types
      FROM (SELECT 1) LEFT JOIN (FROM query_table(__km_quote_paths(source)) LIMIT 0) AS __km_source ON true
    )
  )
    AND CASE
      WHEN lower(name_col::VARCHAR) = 'is_anomaly'
        THEN error(concat('kmeans_anomalies: name_col is "is_anomaly", as another added column is: choose ',
        'another name'))
      ELSE true
    END
) FROM (
-- For each group, the largest distance that is not an anomaly.
WITH __km_threshold AS MATERIALIZED (
  SELECT group_no, CASE
    WHEN o.baseline = 'source'
    THEN distances[ceil(round((len(distances) - 1) * o.contamination, 6))::BIGINT + 1]
    WHEN CAST(m.options['distance_ranks'] AS DOUBLE[][]) IS NULL
      THEN error(concat('kmeans_anomalies: model ''', m.name,
      ''' holds no distances from its fit, as it is updated, imported, from Spark or ',
      'from an older release: refit it with kmeans_fit, where start_from and max_iter ', ':= 0 keep its centres'))
    ELSE CASE
      WHEN m.divergence = 'squared_chord' AND quantile > 0
        THEN 12742.0176e0 * asin(least(1, sqrt(quantile) / 12742.0176e0))
      ELSE quantile
    END
  END AS cutoff
  FROM (
    SELECT m, o, group_no, (
      SELECT near[2] + coalesce((far[2] - near[2]) * (near[1] - wanted) / (near[1] - far[1]), 0)
      FROM (
        SELECT wanted,
          list_filter(pairs, lambda pair: pair[1] < wanted)[-1] AS far,
          list_filter(pairs, lambda pair: pair[1] >= wanted)[1] AS near
        FROM (SELECT CAST(m.options['distance_ranks'] AS DOUBLE[][]) AS pairs,
          CAST(m.options['distance_ranks'] AS DOUBLE[][])[-1][1] * o.contamination AS wanted)
      )
    ) AS quantile
    FROM __km_options AS o, __km_picked AS m
  )
  LEFT JOIN (
    SELECT group_no, list(distance ORDER BY distance DESC) AS distances
    FROM __km_all
    WHERE distance IS NOT NULL AND (SELECT o.baseline = 'source' FROM __km_options AS o)
    GROUP BY group_no
  ) USING (group_no)
) FROM (
-- The names of each group's clusters.
WITH __km_names AS MATERIALIZED (
  SELECT list(CAST(m.options['cluster_names'] AS VARCHAR[]) ORDER BY m.group_no ASC) AS each_names FROM __km_picked AS m
) FROM (
FROM query(
  'SELECT COLUMNS(''(?s)^source:(.*)'') AS ''\1'''
  || ', r.cluster AS ' || '"' || coalesce(nullif(replace(coalesce(prediction_col::VARCHAR, 'cluster'), '"', '""'), ''),
    ' ') || '"'
  || ', r.distance AS ' || '"' || coalesce(nullif(replace(coalesce(distance_col::VARCHAR, 'cluster_distance'), '"',
    '""'), ''), ' ') || '"'
  || ', r.distance > t.cutoff AS is_anomaly'
  || CASE WHEN name_col IS NULL THEN ' FROM __km_all AS r LEFT JOIN __km_threshold AS t USING (group_no)' ELSE
    ', coalesce(each_names[r.group_no][(r.cluster + 1)], ''Cluster '' || ((r.cluster + 1) - 1)) AS '
    || '"' || coalesce(nullif(replace(coalesce(name_col::VARCHAR, NULL), '"', '""'), ''),
      ' ') || '"' || ' FROM __km_all AS r LEFT JOIN __km_threshold AS t USING (group_no), __km_names' END
  || ' ORDER BY r.place ASC')
)))))));

-- A row for each source row and each of its nearest clusters, with the row's probability of being in it.
-- Example: FROM kmeans_memberships('customers', top := 2) WHERE cluster_rank = 2 AND probability > 0.2;
CREATE OR REPLACE MACRO kmeans_memberships(
  "source",
  "model" := NULL,
  "model_table" := NULL,
  "top" := 3,
  "beta" := NULL
) AS TABLE
-- The arguments, of whatever types they came in.
WITH __km_given AS MATERIALIZED (
  SELECT
    "top" AS top,
    "beta" AS beta
) FROM (
-- The options, checked, with NULL for a default filled in.
WITH __km_options AS MATERIALIZED (
  SELECT o.top, o.beta
  FROM __km_given AS g, (
    SELECT
      TRY_CAST(coalesce(g.top::VARCHAR, '3') AS DOUBLE) AS top,
      TRY_CAST(g.beta::VARCHAR AS DOUBLE) AS beta
    FROM __km_given AS g
  ) AS o
  WHERE CASE
    WHEN g.top IS NOT NULL AND (o.top BETWEEN 1 AND 100000 AND o.top = floor(o.top)) IS NOT TRUE
      THEN error(concat('kmeans_memberships: top must be a whole number from 1 to 100000, not ', __km_shown(g.top)))
    WHEN g.beta IS NOT NULL AND (o.beta BETWEEN 0 AND 1.7976931348623157e+308) IS NOT TRUE
      THEN error(concat('kmeans_memberships: beta must be a number of 0 or more, not ', __km_shown(g.beta)))
    ELSE true
  END
) FROM (
-- The model: one row, or one for each group.
WITH __km_picked AS MATERIALIZED (
  SELECT *, row_number() OVER () AS group_no
  FROM __km_model('kmeans_memberships', model, model_table, source) AS m
  WHERE true
  ORDER BY group_no ASC
) FROM (
-- Each group's beta: the one given, or that of the round Gaussians that fit the clusters best.
WITH __km_settings AS MATERIALIZED (
  SELECT list(coalesce(o.beta, CASE
    WHEN m.divergence = 'squared_chord' THEN 2 / sqrt(typical)
    ELSE least(len(m.centers[1]), len(list_filter(flatten(list_transform(m.features, lambda feature, f:
      repeat([feature], coalesce(m.transform.lengths[f], len(m.transform.categories[f]), 1)))), lambda owner:
      list_contains(weightless, owner) IS NOT TRUE))) / (2 * typical)
  END, 0) ORDER BY m.group_no ASC) AS betas, first(o.top)::BIGINT AS n_ranks
  FROM __km_options AS o, (
    SELECT m, CASE
      WHEN m.cost > 0 THEN m.cost / (1 - coalesce(m.options['trim']::DOUBLE, 0))
        / CASE WHEN m.options['weight'] IS NULL THEN m.n_rows ELSE list_sum(m.weights) END
      ELSE list_avg(list_transform(m.centers[:100], lambda own: list_min(list_transform(m.centers, lambda other:
        nullif(__km_direct(own, other, m.divergence), 0))))) / 4
    END AS typical,
      CASE WHEN m.options['feature_weights'] IS NOT NULL THEN list_filter(m.features, lambda feature:
        regexp_matches(m.options['feature_weights'],
          '(?i)(^.|, )' || regexp_escape('"' || replace(replace(feature, '\', '\\'), '"',
          '\"') || '"') || ': -?0[,}]')) END AS weightless
    FROM __km_picked AS m
  )
) FROM (
-- A row for each of the nearest clusters. A skipped row stays, as one with none.
WITH __km_ranks AS NOT MATERIALIZED (
  SELECT COLUMNS('^source:'), membership.place, membership.j, membership.distance, membership.probability
  FROM (
    WITH __km_with_priced AS NOT MATERIALIZED (
      FROM (
        SELECT *,
          CASE WHEN x IS NOT NULL
            THEN list_transform(range(centers_before + 1, centers_before + n_centers + 1), lambda at_center:
            __km_direct(x, centroids[at_center], model_divergence)) ELSE term_distances END AS distances
        FROM __km_assigned('kmeans_memberships', source, '__km_picked'), __km_settings
      )
      SELECT *,
        list_transform(distances, lambda d, j: d + coalesce(prices[centers_before + j], 0)) AS priced
    ),
    __km_with_least_cost AS NOT MATERIALIZED (
      FROM (
        SELECT *,
          list_grade_up(list_transform(priced, lambda d, j: (d, j)))[:n_ranks] AS ranked,
          list_transform(priced, lambda d: CASE
            WHEN model_divergence = 'squared_chord' AND d > 0 THEN 12742.0176e0 * asin(least(1, sqrt(d) / 12742.0176e0))
            ELSE d
          END) AS costs
        FROM __km_with_priced
      )
      SELECT *,
        list_min(costs) AS least_cost,
        betas[group_no] AS own_beta
    ),
    __km_with_all_odds AS NOT MATERIALIZED (
      FROM (
        SELECT *,
          list_transform(costs, lambda cost: exp(own_beta * (least_cost - cost))) AS odds
        FROM __km_with_least_cost
      )
      SELECT *,
        list_sum(odds) AS all_odds
    )
    FROM __km_with_all_odds
    SELECT COLUMNS('^source:'), unnest(list_transform(coalesce(ranked, [NULL]), lambda j, place: {
      place: CASE WHEN j IS NULL THEN NULL ELSE place END,
      j: j,
      distance: CASE
        WHEN model_divergence = 'squared_chord' AND distances[j] > 0
          THEN 12742.0176e0 * asin(least(1, sqrt(distances[j]) / 12742.0176e0))
        ELSE distances[j]
      END,
      probability: odds[j] / all_odds
    })) AS membership
  )
) FROM (
SELECT COLUMNS('(?s)^source:(.*)') AS '\1',
  r.place::INTEGER AS cluster_rank,
  (r.j - 1)::INTEGER AS cluster,
  r.distance AS cluster_distance,
  r.probability
FROM __km_ranks AS r
WHERE (
  SELECT CASE
    WHEN list_contains(list_transform(names, lambda n: lower(n)), lower('cluster_rank'))
      THEN error(concat('kmeans_memberships: the source already has a column named "', 'cluster_rank',
      '": rename it, or leave it out'))
    WHEN list_contains(list_transform(names, lambda n: lower(n)), lower('cluster'))
      THEN error(concat('kmeans_memberships: the source already has a column named "', 'cluster',
      '": rename it, or leave it out'))
    WHEN list_contains(list_transform(names, lambda n: lower(n)), lower('cluster_distance'))
      THEN error(concat('kmeans_memberships: the source already has a column named "', 'cluster_distance',
      '": rename it, or leave it out'))
    WHEN list_contains(list_transform(names, lambda n: lower(n)), lower('probability'))
      THEN error(concat('kmeans_memberships: the source already has a column named "', 'probability',
      '": rename it, or leave it out'))
    ELSE true
  END
  FROM (
    SELECT
      [UNPACK(alias(COLUMNS(__km_source.*)))] AS names,
      [UNPACK(typeof(COLUMNS(__km_source.*)))] AS types
    FROM (SELECT 1) LEFT JOIN (FROM query_table(__km_quote_paths(source)) LIMIT 0) AS __km_source ON true
  )
)
)))));

-- As kmeans_predict, with each row's silhouette: from -1 if it is misplaced to 1 if it is sure.
-- Example: FROM kmeans_silhouettes('customers') ORDER BY silhouette LIMIT 5;
CREATE OR REPLACE MACRO kmeans_silhouettes(
  "source",
  "model" := NULL,
  "model_table" := NULL
) AS TABLE
-- The model: one row, or one for each group.
WITH __km_picked AS MATERIALIZED (
  SELECT *, row_number() OVER () AS group_no
  FROM __km_model('kmeans_silhouettes', model, model_table, source) AS m
  WHERE true
  ORDER BY group_no ASC
) FROM (
-- The source's rows, labelled.
WITH __km_source_rows AS NOT MATERIALIZED (
  SELECT COLUMNS('^source:'), w, gaps, group_no, nearest, distance, model_divergence,
    x AS x
  FROM __km_assigned('kmeans_silhouettes', source, '__km_picked')
  WHERE (SELECT CASE WHEN bool_or(m.options['terms'] IS NOT NULL)
    THEN __km_needs_hosted_tier('kmeans_silhouettes', 'a model of text or sparse rows')
    ELSE true END FROM __km_picked AS m)
) FROM (
-- The one read of the source.
WITH __km_all AS MATERIALIZED (
  SELECT w, group_no, nearest, COLUMNS('^source:'), row_number() OVER () AS place, x,
  CASE
    WHEN model_divergence = 'squared_chord' AND distance > 0
      THEN 12742.0176e0 * asin(least(1, sqrt(distance) / 12742.0176e0))
    ELSE distance
  END AS distance FROM __km_source_rows
  WHERE (
    SELECT CASE
      WHEN list_contains(list_transform(names, lambda n: lower(n)), lower('cluster'))
        THEN error(concat('kmeans_silhouettes: the source already has a column named "', 'cluster',
        '": rename it, or leave it out'))
      WHEN list_contains(list_transform(names, lambda n: lower(n)), lower('cluster_distance'))
        THEN error(concat('kmeans_silhouettes: the source already has a column named "', 'cluster_distance',
        '": rename it, or leave it out'))
      WHEN list_contains(list_transform(names, lambda n: lower(n)), lower('silhouette'))
        THEN error(concat('kmeans_silhouettes: the source already has a column named "', 'silhouette',
        '": rename it, or leave it out'))
      ELSE true
    END
    FROM (
      SELECT
        [UNPACK(alias(COLUMNS(__km_source.*)))] AS names,
        [UNPACK(typeof(COLUMNS(__km_source.*)))] AS types
      FROM (SELECT 1) LEFT JOIN (FROM query_table(__km_quote_paths(source)) LIMIT 0) AS __km_source ON true
    )
  )
) FROM (
-- How many rows are used, and each group's mean weight.
WITH __km_counts AS MATERIALIZED (
  SELECT
    coalesce(sum(used), 0)::BIGINT AS n_rows,
    coalesce(sum(held - used), 0)::BIGINT AS n_skipped,
    list(mean ORDER BY group_no ASC NULLS LAST) AS mean_weights
  FROM (
    SELECT group_no, count(*) AS held, count(nearest) AS used, favg(w) FILTER (nearest IS NOT NULL) AS mean
    FROM __km_all
    GROUP BY group_no
  )
  FULL JOIN (SELECT group_no FROM __km_picked) USING (group_no)
) FROM (
-- The rows that are not skipped. One without a weight has its group's mean.
WITH __km_batch AS NOT MATERIALIZED (
  SELECT __km_all.* REPLACE (coalesce(w, mean_weights[group_no], 1) AS w)
  FROM __km_all, __km_counts
  WHERE nearest IS NOT NULL
) FROM (
-- Rows drawn by their content. Equal rows are drawn separately.
WITH __km_sample AS MATERIALIZED (
  SELECT place, group_no, nearest, x
  FROM __km_all
  SEMI JOIN (
    SELECT place
    FROM (
      SELECT place, group_no, nearest,
        hash(xor(fingerprint, hash(row_number() OVER (PARTITION BY group_no, fingerprint ORDER BY place ASC)))) AS draw
      FROM (
        SELECT place, group_no, nearest, CASE
          WHEN n_rows <= 10000 THEN 0::UBIGINT
          WHEN is_rounded THEN hash(TRY_CAST(x AS FLOAT[]))
          ELSE hash(x)
        END AS fingerprint
        FROM __km_all, __km_counts, (
          SELECT bool_or(coalesce(m.options['log_features'], m.options['log_units']) IS NOT NULL
            OR m.divergence = 'squared_chord') AS is_rounded
          FROM __km_picked AS m
        )
        WHERE nearest IS NOT NULL
      )
    )
    QUALIFY count(*) OVER (PARTITION BY group_no) <= 10000
      OR row_number() OVER (PARTITION BY group_no, nearest ORDER BY draw ASC) <= greatest(
        50, 5000 / count(DISTINCT nearest) OVER (PARTITION BY group_no))
  ) USING (place)
) FROM (
-- The rows that are not skipped.
WITH __km_labelled AS NOT MATERIALIZED (
  SELECT place, group_no, nearest, x FROM __km_all WHERE nearest IS NOT NULL
) FROM (
-- Each row's mean distance to the sample of its cluster, and to that of the nearest other.
WITH __km_distances AS NOT MATERIALIZED (
  SELECT place, group_no, min(mean) FILTER (is_own) AS within, min(mean) FILTER (NOT is_own) AS apart
  FROM (
    SELECT place, group_no, nearest = other_nearest AS is_own,
      sum(list_distance(x, other_x)) / nullif(count(nullif(other_place, place)), 0) AS mean
    FROM (
      SELECT * FROM __km_labelled,
        (SELECT * EXCLUDE (group_no) FROM (SELECT group_no, place AS other_place, nearest AS other_nearest,
        x AS other_x FROM __km_sample) WHERE NOT (SELECT count(*) > 1 FROM __km_picked))
      UNION ALL
      FROM __km_labelled JOIN (FROM (SELECT group_no, place AS other_place, nearest AS other_nearest,
        x AS other_x FROM __km_sample) WHERE (SELECT count(*) > 1 FROM __km_picked)) USING (group_no)
    )
    GROUP BY place, group_no, nearest, other_nearest
  )
  GROUP BY place, group_no
) FROM (
-- Each row's silhouette against the sample. It is NULL with one cluster.
WITH __km_silhouettes AS MATERIALIZED (
  SELECT place, CASE WHEN apart IS NOT NULL
    THEN coalesce((apart - within) / nullif(greatest(apart, within), 0), 0) END AS silhouette FROM __km_distances
) FROM (
SELECT COLUMNS('(?s)^source:(.*)') AS '\1', r.nearest - 1 AS cluster, r.distance AS cluster_distance, s.silhouette
FROM __km_all AS r LEFT JOIN __km_silhouettes AS s USING (place)
WHERE true
ORDER BY r.place ASC
)))))))));

-- The model after one more batch of rows: streaming k-means.
-- Example: INSERT INTO kmeans_models FROM kmeans_update('new_customers', model := 'customers', decay := 0.9);
CREATE OR REPLACE MACRO kmeans_update(
  "source",
  "model" := NULL,
  "model_table" := NULL,
  "decay" := 1,
  "half_life" := NULL,
  "time_unit" := 'batches',
  "save" := NULL
) AS TABLE
SELECT * REPLACE (map_from_entries(list_prepend(
  {key: 'note', value: concat('not saved by this call: in the portable tier, only INSERT INTO kmeans_models ',
    'saves a model')},
  map_entries(options))) AS options)
FROM (
  SELECT *
  FROM (
    -- The arguments, of whatever types they came in.
    WITH __km_given AS MATERIALIZED (
      SELECT
        "decay" AS decay,
        "half_life" AS half_life,
        "time_unit" AS time_unit,
        "save" AS save
    ) FROM (
    -- The options, checked, with NULL for a default filled in.
    WITH __km_options AS MATERIALIZED (
      SELECT o.decay, o.half_life, o.time_unit
      FROM __km_given AS g, (
        SELECT
          TRY_CAST(coalesce(g.decay::VARCHAR, '1') AS DOUBLE) AS decay,
          TRY_CAST(g.half_life::VARCHAR AS DOUBLE) AS half_life,
          ['batches', 'points'][
            list_position(['batches', 'points'],
              translate(lower(coalesce(g.time_unit::VARCHAR, 'batches')), '_-', ''))] AS time_unit,
          TRY_CAST(g.save::VARCHAR AS BOOLEAN) AS save
        FROM __km_given AS g
      ) AS o
      WHERE CASE
        WHEN o.decay <> 1 AND o.half_life > 0
          THEN error(concat('kmeans_update: decay and half_life are both given: keep one'))
        WHEN g.decay IS NOT NULL AND (o.decay BETWEEN 0 AND 1) IS NOT TRUE
          THEN error(concat('kmeans_update: decay must be a number from 0 to 1, not ', __km_shown(g.decay)))
        WHEN g.half_life IS NOT NULL AND (o.half_life BETWEEN 1e-300 AND 'Infinity'::DOUBLE) IS NOT TRUE
          THEN error(concat('kmeans_update: half_life must be a number above 0, not ', __km_shown(g.half_life)))
        WHEN g.time_unit IS NOT NULL AND (o.time_unit <> '') IS NOT TRUE
          THEN error(concat('kmeans_update: time_unit must be one of ''batches'', ''points'', not ',
          __km_shown(g.time_unit)))
        WHEN g.save IS NOT NULL AND (o.save IS NOT NULL) IS NOT TRUE
          THEN error(concat('kmeans_update: save must be true or false, not ', __km_shown(g.save)))
        WHEN o.save::DOUBLE <> 0 THEN __km_needs_hosted_tier('kmeans_update', 'save')
        ELSE true
      END
    ) FROM (
    -- The model: one row, or one for each group.
    WITH __km_picked AS MATERIALIZED (
      SELECT *, row_number() OVER () AS group_no
      FROM __km_model('kmeans_update', model, model_table, source) AS m
      WHERE CASE
        WHEN m.options['group_by'] IS NOT NULL
          THEN error(concat('kmeans_update: model ''', m.name,
          ''' was fitted with group_by, which an update cannot honour: fit it again with ', 'kmeans_fit'))
        WHEN m.options['min_size'] IS NOT NULL
          THEN error(concat('kmeans_update: model ''', m.name,
          ''' was fitted with min_size, which an update cannot honour: fit it again with ', 'kmeans_fit'))
        WHEN m.options['max_size'] IS NOT NULL
          THEN error(concat('kmeans_update: model ''', m.name,
          ''' was fitted with max_size, which an update cannot honour: fit it again with ', 'kmeans_fit'))
        WHEN m.options['balance'] IS NOT NULL
          THEN error(concat('kmeans_update: model ''', m.name,
          ''' was fitted with balance, which an update cannot honour: fit it again with ', 'kmeans_fit'))
        WHEN m.options['trim'] IS NOT NULL
          THEN error(concat('kmeans_update: model ''', m.name,
          ''' was fitted with trim, which an update cannot honour: fit it again with ', 'kmeans_fit'))
        ELSE true
      END
      ORDER BY group_no ASC
    ) FROM (
    -- The model's divergence.
    WITH __km_config AS MATERIALIZED (
      SELECT
        m.divergence AS cfg_divergence,
        CASE m.divergence
          WHEN 'kl' THEN {low: 0::DOUBLE, high: 'Infinity'::DOUBLE::DOUBLE, wording: 'values of 0 or more'}
          WHEN 'generalized_i' THEN {low: 0::DOUBLE, high: 'Infinity'::DOUBLE::DOUBLE, wording: 'values of 0 or more'}
          WHEN 'itakura_saito' THEN {low: 0::DOUBLE, high: 'Infinity'::DOUBLE::DOUBLE, wording: 'values of 0 or more'}
          WHEN 'logistic' THEN {low: 0::DOUBLE, high: 1::DOUBLE, wording: 'values from 0 to 1'}
        END AS cfg_bounds,
        CASE m.divergence
          WHEN 'kl' THEN 'sum'
          WHEN 'cosine' THEN 'length'
          WHEN 'squared_chord' THEN 'length'
        END AS cfg_normalize
      FROM __km_picked AS m
      LIMIT 1
    ) FROM (
    -- The source's rows, labelled.
    WITH __km_source_rows AS NOT MATERIALIZED (
      SELECT COLUMNS('^source:'), w, gaps, group_no, nearest, distance, model_divergence,
        x AS x
      FROM __km_assigned('kmeans_update', source, '__km_picked')
      WHERE (SELECT CASE WHEN bool_or(m.options['terms'] IS NOT NULL)
        THEN __km_needs_hosted_tier('kmeans_update', 'a model of text or sparse rows')
        ELSE true END FROM __km_picked AS m)
    ) FROM (
    -- The one read of the source.
    WITH __km_all AS MATERIALIZED (
      SELECT w, group_no, nearest, x FROM __km_source_rows
    ) FROM (
    -- How many rows are used, and each group's mean weight.
    WITH __km_counts AS MATERIALIZED (
      SELECT
        coalesce(sum(used), 0)::BIGINT AS n_rows,
        coalesce(sum(held - used), 0)::BIGINT AS n_skipped,
        list(mean ORDER BY group_no ASC NULLS LAST) AS mean_weights
      FROM (
        SELECT group_no, count(*) AS held, count(nearest) AS used, favg(w) FILTER (nearest IS NOT NULL) AS mean
        FROM __km_all
        GROUP BY group_no
      )
      FULL JOIN (SELECT group_no FROM __km_picked) USING (group_no)
    ) FROM (
    -- The rows that are not skipped. One without a weight has its group's mean.
    WITH __km_batch AS NOT MATERIALIZED (
      SELECT __km_all.* REPLACE (coalesce(w, mean_weights[group_no], 1) AS w)
      FROM __km_all, __km_counts
      WHERE nearest IS NOT NULL
    ) FROM (
    -- Each cluster's plain and weighted mean.
    WITH __km_means AS MATERIALIZED (
      SELECT group_no, nearest, min(n) AS n, min(members) AS members, min(mass) AS mass,
        list(mean ORDER BY i ASC) AS mean,
        list(weighted_mean ORDER BY i ASC) FILTER (members > 0) AS weighted_mean
      FROM (
        SELECT group_no, nearest, i, count(*) AS n, count(nullif(w, 0)) AS members, fsum(w) AS mass,
          least(greatest(favg(v), min(v)), max(v)) AS mean,
          least(greatest(fsum(w * v) / nullif(fsum(w), 0), min(v)), max(v)) AS weighted_mean
        FROM (SELECT group_no, nearest, w, generate_subscripts(x, 1) AS i, unnest(x) AS v FROM (
          SELECT * EXCLUDE (__km_copy)
          FROM (
            SELECT __km_source.*, unnest(__km_copies) AS __km_copy
            FROM __km_batch AS __km_source, (
              SELECT range(least(
                8, 1 + max(len(flatten(list_transform(m.features, lambda feature, f:
                  repeat([feature],
                    coalesce(m.transform.lengths[f], len(m.transform.categories[f]), 1)))))) // 1024)) AS __km_copies
              FROM __km_picked AS m
            )
          )
          WHERE __km_copy = 0
        ))
        GROUP BY group_no, nearest, i
      )
      GROUP BY group_no, nearest
    ) FROM (
    -- Each centre moves to the mean of its decayed past and its new rows.
    WITH __km_blended AS MATERIALIZED (
      WITH __km_with_blended AS NOT MATERIALIZED (
        FROM (
          SELECT *,
            old_mass + coalesce(new_mass, 0) AS mass
          FROM (
            SELECT
              generate_subscripts(m.centers, 1) AS j,
              unnest(m.centers) AS center,
              unnest(m.weights) * coalesce(0.5e0 ** (1 / o.half_life), o.decay) ** CASE WHEN o.time_unit = 'points'
                THEN n.n_rows ELSE 1 END AS old_mass
            FROM __km_picked AS m, __km_options AS o, __km_counts AS n
          )
          LEFT JOIN (SELECT nearest AS j, weighted_mean AS mean, mass AS new_mass FROM __km_means) USING (j),
            __km_config
        )
        SELECT *,
          CASE WHEN mean IS NULL THEN center
            ELSE list_transform(list_zip(center, mean), lambda pair:
            (1 - (new_mass / mass)) * pair[1] + (new_mass / mass) * pair[2]) END AS blended
      ),
      __km_with_blended_length AS NOT MATERIALIZED (
        SELECT *,
          sqrt(list_inner_product(blended, blended)) AS blended_length
        FROM __km_with_blended
      )
      FROM __km_with_blended_length
      SELECT
        list(CASE
          WHEN cfg_normalize IS DISTINCT FROM 'length' THEN blended
          WHEN blended_length = 0 THEN center
          ELSE list_transform(blended, lambda v: v / blended_length)
        END ORDER BY j ASC) AS moved,
        list(mass ORDER BY j ASC) AS totals
    ) FROM (
    -- If the lightest cluster has all but died, the heaviest splits to replace it.
    WITH __km_split AS MATERIALIZED (
      WITH __km_with_heavy AS NOT MATERIALIZED (
        FROM (
          SELECT *,
            list_position(totals, list_max(totals)) AS heaviest,
            list_position(totals, list_min(totals)) AS dying,
            list_min(totals) < 1e-8 * list_max(totals) AS splits
          FROM __km_blended, __km_config
        )
        SELECT *,
          moved[heaviest] AS heavy,
          moved[dying] AS light
      ),
      __km_with_beside AS NOT MATERIALIZED (
        FROM (
          SELECT *,
            least(0.5e0, greatest(1e-10,
              1e-13 * sqrt(list_inner_product(heavy, heavy)) / list_distance(heavy, light))) AS nudge
          FROM __km_with_heavy
        )
        SELECT *,
          list_transform(list_zip(heavy, light), lambda pair: (1 - nudge) * pair[1] + nudge * pair[2]) AS beside,
          (totals[heaviest] + totals[dying]) / 2 AS half
      ),
      __km_with_split_center AS NOT MATERIALIZED (
        FROM (
          SELECT *,
            sqrt(list_inner_product(beside, beside)) AS beside_length
          FROM __km_with_beside
        )
        SELECT *,
          CASE
            WHEN cfg_normalize IS DISTINCT FROM 'length' THEN beside
            WHEN beside_length = 0 THEN heavy
            ELSE list_transform(beside, lambda v: v / beside_length)
          END AS split_center
      )
      FROM __km_with_split_center
      SELECT
        list_transform(moved, lambda c, j: CASE WHEN splits AND j = dying THEN split_center ELSE c END) AS centroids,
        list_transform(totals, lambda total, j: CASE WHEN splits AND j IN (dying, heaviest) THEN half
          ELSE total END) AS masses,
        CASE WHEN splits THEN dying ELSE 0 END AS replaced
    ) FROM (
    -- The clusters keep their numbers, unless order_by gives them others. Those that they had are their origins.
    -- They keep their names too, except one that was replaced.
    WITH __km_updated AS MATERIALIZED (
      WITH __km_with_whole_at AS NOT MATERIALIZED (
        FROM (
          SELECT *,
            flatten(list_transform(m.features, lambda feature, f: coalesce(
              list_transform(range(1, m.transform.lengths[f] + 1), lambda i: concat(feature, '[', i, ']')),
              list_transform(m.transform.categories[f], lambda category: concat(feature, '=', category)),
              [feature]))) AS names
          FROM __km_split, __km_config, (SELECT m FROM __km_picked AS m)
        )
        SELECT *,
          coalesce(list_position(names, m.options['order_by']),
            list_position(list_transform(names, lambda n: lower(n)), lower(m.options['order_by']))) AS whole_at
      ),
      __km_with_origins AS NOT MATERIALIZED (
        FROM (
          SELECT *,
            CASE WHEN m.options['order_by'] IS NOT NULL
              THEN coalesce(whole_at,
              coalesce(list_position(names,
              concat(regexp_extract(m.options['order_by'], '^ *(?:"([^"]*)"|(.*?))(?: +(asc|desc))? *$', 1, 'is'),
              regexp_extract(m.options['order_by'], '^ *(?:"([^"]*)"|(.*?))(?: +(asc|desc))? *$', 2, 'is'))),
              list_position(list_transform(names, lambda n: lower(n)),
              lower(concat(regexp_extract(m.options['order_by'], '^ *(?:"([^"]*)"|(.*?))(?: +(asc|desc))? *$', 1, 'is'),
              regexp_extract(m.options['order_by'], '^ *(?:"([^"]*)"|(.*?))(?: +(asc|desc))? *$', 2, 'is'))))),
              error(concat('kmeans_update: ', 'order_by', ' names "',
              concat(regexp_extract(m.options['order_by'], '^ *(?:"([^"]*)"|(.*?))(?: +(asc|desc))? *$', 1, 'is'),
              regexp_extract(m.options['order_by'], '^ *(?:"([^"]*)"|(.*?))(?: +(asc|desc))? *$', 2, 'is')),
              '", which is not a feature. The features are: ', array_to_string(names, ', ')))) END AS order_at,
            CASE WHEN whole_at IS NULL
              AND lower(regexp_extract(m.options['order_by'], '^ *(?:"([^"]*)"|(.*?))(?: +(asc|desc))? *$', 3,
              'is')) = 'desc' THEN -1 ELSE 1 END AS order_sign
          FROM __km_with_whole_at
        )
        SELECT *,
          list_grade_up(list_transform(centroids, lambda c, j: (
            order_sign * CASE
              WHEN m.transform.components IS NOT NULL
                THEN coalesce(m.transform.pca_mean[order_at],
                0) + list_sum(list_transform(m.transform.components, lambda axis, a: c[a] * axis[order_at]))
              WHEN cfg_divergence = 'squared_chord'
                THEN [degrees(atan2(c[3], sqrt(c[1] ** 2 + c[2] ** 2))), degrees(atan2(c[2], c[1]))][order_at]
              ELSE c[order_at]
            END, j))) AS origins
      )
      FROM __km_with_origins
      SELECT list_select(centroids, origins) AS centroids, list_select(masses, origins) AS masses, origins,
        list_transform(origins, lambda j: CASE WHEN j = replaced THEN NULL
          ELSE CAST(m.options['cluster_names'] AS VARCHAR[])[j] END) AS cluster_names
    ) FROM (
    -- Each cluster's size and cost in the batch, under the new centres.
    WITH __km_batch_costs AS MATERIALIZED (
      SELECT list(coalesce(n, 0) ORDER BY j ASC) AS sizes, list(coalesce(cost, 0) ORDER BY j ASC) AS costs
      FROM (SELECT generate_subscripts(centroids, 1) AS j, unnest(centroids) AS center FROM __km_updated)
      LEFT JOIN (
        SELECT nearest AS j, count(*) AS n, fsum(w * distance) AS cost
        FROM (
          WITH __km_batch_points AS NOT MATERIALIZED (SELECT x, w FROM (
            SELECT * EXCLUDE (__km_copy)
            FROM (
              SELECT __km_source.*, unnest(__km_copies) AS __km_copy
              FROM __km_batch AS __km_source, (
                SELECT range(least(
                  8, 1 + max(len(flatten(list_transform(m.features, lambda feature, f:
                    repeat([feature],
                      coalesce(m.transform.lengths[f], len(m.transform.categories[f]), 1)))))) // 1024)) AS __km_copies
                FROM __km_picked AS m
              )
            )
            WHERE __km_copy = 0
          ))
          FROM __km_assign('__km_batch_points', '__km_updated', false)
        )
        GROUP BY nearest
      ) USING (j)
    ) FROM (
    SELECT
      CAST(m.name AS VARCHAR) AS name,
      CAST(m.k AS INTEGER) AS k,
      CAST(list_sum(b.costs) AS DOUBLE) AS cost,
      CAST(m.iterations + 1 AS INTEGER) AS iterations,
      CAST(false AS BOOLEAN) AS converged,
      CAST(n.n_rows AS BIGINT) AS n_rows,
      CAST(n.n_skipped AS BIGINT) AS n_skipped,
      CAST(CASE WHEN n.n_skipped > 0
        THEN [concat('skipped ', n.n_skipped, ' ', CASE WHEN n.n_skipped = 1 THEN 'row' ELSE 'rows' END,
        ' with missing values')] ELSE [] END AS VARCHAR[]) AS warnings,
      CAST(m.divergence AS VARCHAR) AS divergence,
      CAST(m.features AS VARCHAR[]) AS features,
      CAST(centroids AS DOUBLE[][]) AS centers,
      CAST(b.sizes AS BIGINT[]) AS sizes,
      CAST(masses AS DOUBLE[]) AS weights,
      CAST(b.costs AS DOUBLE[]) AS costs,
      CAST(m.transform AS STRUCT(lengths INTEGER[], categories VARCHAR[][], fill DOUBLE[], shift DOUBLE[],
        scale DOUBLE[], pca_mean DOUBLE[], components DOUBLE[][], smoothing DOUBLE)) AS transform,
      CAST(list_append(m.history[-99:], {
        iteration: m.iterations + 1,
        cost: list_sum(b.costs),
        movement: list_max(list_transform(list_zip(list_select(m.centers, origins), centroids), lambda c:
          list_distance(c[1], c[2])))
      }) AS STRUCT(iteration INTEGER, cost DOUBLE, movement DOUBLE)[]) AS history,
      CAST(map_from_entries(list_filter(
        list_append(
          list_filter(map_entries(m.options), lambda entry:
            entry.key NOT IN ['cluster_names', 'k', 'start_from', 'distance_ranks', 'note']),
          {key: 'cluster_names', value: CASE WHEN list_count(cluster_names) > 0
            THEN '[' || list_aggregate(list_transform(cluster_names, lambda n:
            coalesce('"' || replace(replace(n, '\', '\\'), '"', '\"') || '"', 'NULL')), 'string_agg',
            ', ') || ']' END}),
        lambda entry: entry.value IS NOT NULL)) AS MAP(VARCHAR, VARCHAR)) AS options,
      CAST(greatest(make_timestamp(epoch_us(now())), m.fitted_at + INTERVAL 1 MICROSECOND) AS TIMESTAMP) AS fitted_at,
      CAST(m.format_version AS INTEGER) AS format_version
    FROM __km_picked AS m, __km_counts AS n, __km_updated, __km_batch_costs AS b
    WHERE true
    )))))))))))))
  )
  ORDER BY cost
  LIMIT 1
);

-- The model's row with a name for each cluster.
-- Example: INSERT INTO kmeans_models FROM kmeans_name('customers', names := ['Small', 'Regular', 'Large']);
CREATE OR REPLACE MACRO kmeans_name(
  "model" := NULL,
  "model_table" := NULL,
  "names" := NULL,
  "save" := NULL
) AS TABLE
SELECT * REPLACE (map_from_entries(list_prepend(
  {key: 'note', value: concat('not saved by this call: in the portable tier, only INSERT INTO kmeans_models ',
    'saves a model')},
  map_entries(options))) AS options)
FROM (
  -- The arguments, of whatever types they came in.
  WITH __km_given AS MATERIALIZED (
    SELECT
      "names" AS names,
      "save" AS save
  ) FROM (
  -- The options, checked, with NULL for a default filled in.
  WITH __km_options AS MATERIALIZED (
    SELECT o.names
    FROM __km_given AS g, (
      SELECT
        CASE
          WHEN typeof(g.names) LIKE '%]' THEN TRY_CAST(g.names AS VARCHAR[])
          WHEN g.names IS NOT NULL THEN [g.names::VARCHAR]
        END AS names,
        TRY_CAST(g.save::VARCHAR AS BOOLEAN) AS save
      FROM __km_given AS g
    ) AS o
    WHERE CASE
      WHEN g.save IS NOT NULL AND (o.save IS NOT NULL) IS NOT TRUE
        THEN error(concat('kmeans_name: save must be true or false, not ', __km_shown(g.save)))
      WHEN o.save::DOUBLE <> 0 THEN __km_needs_hosted_tier('kmeans_name', 'save')
      ELSE true
    END
  ) FROM (
  -- The model: one row, or one for each group.
  WITH __km_picked AS MATERIALIZED (
    SELECT *, row_number() OVER () AS group_no
    FROM __km_model('kmeans_name', model, model_table, NULL) AS m
    WHERE true
    ORDER BY group_no ASC
  ) FROM (
  -- The names as a list or as a map, checked, and the time of the new model.
  WITH __km_naming AS MATERIALIZED (
    SELECT in_order, by_number, stamp
    FROM (
      SELECT
        CASE WHEN typeof(g.names) LIKE '%]' THEN TRY_CAST(g.names AS VARCHAR[]) END AS in_order,
        CASE WHEN typeof(g.names) <> 'VARCHAR' THEN TRY_CAST(g.names AS MAP(VARCHAR, VARCHAR)) END AS by_number
      FROM __km_given AS g, __km_options
    ), (
      SELECT max(m.k) AS most,
        greatest(make_timestamp(epoch_us(now())), max(m.fitted_at) + INTERVAL 1 MICROSECOND) AS stamp
      FROM __km_picked AS m
    )
    WHERE CASE
      WHEN in_order IS NULL AND by_number IS NULL
        THEN error(concat('kmeans_name: names must be ',
        'a list with a name for each cluster, or a map such as MAP {0: ''Lapsed''}'))
      WHEN len(in_order) <> most
        THEN error(concat('kmeans_name: names has ', len(in_order), ' ', CASE WHEN len(in_order) = 1 THEN 'name'
        ELSE 'names' END, ', but the model has ', most, ' ', CASE WHEN most = 1 THEN 'cluster' ELSE 'clusters' END,
        ': give one for each, or a map from numbers to names'))
      WHEN list_filter(map_keys(by_number), lambda key: NOT list_contains(range(most)::VARCHAR[], key))[1] IS NOT NULL
        THEN error(concat('kmeans_name: names has the key ''',
        list_filter(map_keys(by_number), lambda key: NOT list_contains(range(most)::VARCHAR[], key))[1],
        ''', but the clusters are numbered from 0 to ', most - 1))
      WHEN list_contains(coalesce(in_order, map_values(by_number)), '')
        THEN error(concat('kmeans_name: names holds an empty name: give NULL to leave a cluster without one'))
      ELSE true
    END
  ) FROM (
  SELECT m.* EXCLUDE (group_no, renamed, stamp) REPLACE (
    map_from_entries(list_filter(
      list_append(
        list_filter(map_entries(m.options), lambda entry: entry.key NOT IN ['cluster_names', 'note']),
        {key: 'cluster_names', value: CASE WHEN list_count(m.renamed) > 0
          THEN '[' || list_aggregate(list_transform(m.renamed, lambda n:
          coalesce('"' || replace(replace(n, '\', '\\'), '"', '\"') || '"', 'NULL')), 'string_agg', ', ') || ']' END}),
      lambda entry: entry.value IS NOT NULL)) AS options,
    m.stamp AS fitted_at)
  FROM (SELECT m.*, list_transform(range(m.k), lambda j: CASE
    WHEN by_number IS NULL THEN in_order[j + 1]
    WHEN map_contains(by_number, j::VARCHAR) THEN by_number[j::VARCHAR]
    ELSE CAST(m.options['cluster_names'] AS VARCHAR[])[j + 1]
  END) AS renamed, stamp FROM __km_picked AS m, __km_naming) AS m
  ORDER BY m.group_no ASC
  ))))
);

-- How the source differs from the rows that the model was fitted on.
-- Example: FROM kmeans_drift('new_customers', model := 'customers') WHERE drifted;
CREATE OR REPLACE MACRO kmeans_drift(
  "source",
  "model" := NULL,
  "model_table" := NULL,
  "reference" := NULL
) AS TABLE
-- The model: one row, or one for each group.
WITH __km_picked AS MATERIALIZED (
  SELECT *, row_number() OVER () AS group_no
  FROM __km_model('kmeans_drift', model, model_table, source) AS m
  WHERE true
  ORDER BY group_no ASC
) FROM (
-- The model, by a name that the macro below does not use.
WITH __km_watched AS MATERIALIZED (
  FROM __km_picked
) FROM (
-- The source's rows.
WITH __km_now AS MATERIALIZED (
  FROM __km_watched_rows(source, '__km_watched')
) FROM (
-- The reference's rows, if there is one.
WITH __km_earlier AS MATERIALIZED (
  FROM query(CASE WHEN reference IS NULL THEN
    'FROM __km_now LIMIT 0' ELSE
    'FROM __km_watched_rows(''' || replace(reference::VARCHAR, '''', '''''') || ''', ''__km_watched'')' END)
) FROM (
-- The rows of both.
WITH __km_both AS NOT MATERIALIZED (
  SELECT true AS is_now, * FROM __km_now UNION ALL SELECT false, * FROM __km_earlier
) FROM (
-- The group of each spelling of a group's values, by which a skipped row finds its own.
WITH __km_groups AS MATERIALIZED (
  SELECT group_texts, min(group_no) AS spelled_no
  FROM (
    SELECT group_texts, group_no FROM __km_both WHERE group_texts IS NOT NULL
    UNION ALL
    SELECT CAST(m.options['group'] AS VARCHAR[]), group_no FROM __km_picked AS m
  )
  GROUP BY group_texts
) FROM (
-- The rows, with their groups. One that the model has not seen has no number.
WITH __km_rows AS NOT MATERIALIZED (
  FROM (SELECT * REPLACE (1 AS group_no) FROM __km_both WHERE group_texts IS NULL)
  UNION ALL
  SELECT r.* REPLACE (g.spelled_no AS group_no)
  FROM __km_both AS r JOIN __km_groups AS g ON r.group_texts IS NOT DISTINCT FROM g.group_texts
  WHERE r.group_texts IS NOT NULL
) FROM (
-- Each feature f of each group, and what the model keeps of its missing and pooled values.
WITH __km_features AS MATERIALIZED (
  SELECT group_no, f, m.features[f] AS feature, m.options['terms'] IS NOT NULL AS is_sparse,
    CASE WHEN NOT is_sparse THEN m.transform.categories[f] END AS categories,
    m.n_rows + m.n_skipped AS fitted,
    CASE WHEN is_counted THEN coalesce(CAST(m.options['missing_shares'] AS DOUBLE[])[i], 0) ELSE 0 END AS missing_low,
    CASE
      WHEN is_counted THEN missing_low
      WHEN m.transform.fill IS NOT NULL OR (is_sparse AND len(m.features) > 1)
        OR list_contains(CASE WHEN m.options['feature_weights'] IS NOT NULL THEN list_filter(m.features, lambda feature:
          regexp_matches(m.options['feature_weights'],
            '(?i)(^.|, )' || regexp_escape('"' || replace(replace(feature, '\', '\\'), '"',
            '\"') || '"') || ': -?0[,}]')) END, feature)
      THEN 0.9e0
      ELSE m.n_skipped / greatest(fitted, 1)
    END AS missing_high,
    i - 1 + list_position(categories, 'other') AS other_at,
    CAST(m.options['pooled'] AS DOUBLE[])[other_at] IS NOT NULL AS is_pooled,
    CASE WHEN is_pooled THEN coalesce(m.transform.fill[other_at], 0) ELSE 0 END AS pooled_share,
    CASE WHEN is_pooled AND (m.transform.fill IS NULL OR m.options['weight'] IS NOT NULL) THEN 0.5e0
      ELSE pooled_share END AS pooled_high
  FROM (
    SELECT *, list_position(owners, m.features[f]) AS i
    FROM (
      SELECT m, group_no, generate_subscripts(m.features, 1) AS f, flatten(list_transform(m.features, lambda feature, f:
        repeat([feature], coalesce(m.transform.lengths[f], len(m.transform.categories[f]), 1)))) AS owners,
        m.transform.fill IS NOT NULL AND m.options['missing_shares'] IS NOT NULL AS is_counted
      FROM __km_picked AS m
    )
  )
) FROM (
-- The count of each value of each categorical feature, and its place among the model's categories, or 0.
WITH __km_categories AS MATERIALIZED (
  SELECT group_no, f, is_used, now, earlier, spelled, coalesce(list_position(categories, spelled), 0) AS place
  FROM (
    SELECT group_no, feature_no AS f, is_used, now, earlier, categories, list_transform([v], lambda text, f: CASE
      WHEN list_contains(cfg_known[f], text) THEN text
      WHEN NOT cfg_is_text[f] AND regexp_matches(text, '^-?(nan|NaN)$') THEN NULL
      WHEN cfg_known IS NULL THEN text
      ELSE coalesce(
        cfg_known[f][list_position(cfg_strict_keys[f], coalesce(__km_strict_key(text), ''))],
        CASE WHEN NOT cfg_is_text[f]
          THEN cfg_known[f][list_position(cfg_loose_keys[f], coalesce(__km_loose_key(text), ''))] END,
        CASE WHEN regexp_matches(text,
          '^(\d{1,4})[-/. ](\d\d?)[-/. ](\d{1,4})(?:[ T](\d\d?:\d\d(?::\d\d(?:\.\d+)?)?)(?: ([AaPp])[Mm])?)?$')
          THEN list_transform(
          list_transform([__km_date_keys(text)], lambda own_keys:
            list_filter(cfg_known[f], lambda category, at_category:
            (len(own_keys) = 1) <> (len(cfg_date_keys[f][at_category]) = 1)
              AND list_has_any(own_keys, cfg_date_keys[f][at_category]))),
          lambda dates: CASE WHEN len(dates) > 1
            THEN error(concat('the value ', text, ' could be the model''s category ''', dates[1], ''' or ''', dates[2],
            ''', since DuckDB guesses the order of a date in a CSV. Give the column the type ',
            'that it had in the fit, as with the option types of read_csv')) ELSE dates[1] END)[1] END,
        text)
    END)[1] AS spelled
    FROM (
      SELECT group_no, f AS feature_no, is_used, v, feature_type, count(*) FILTER (is_now) AS now,
        count(*) FILTER (NOT is_now) AS earlier
      FROM (SELECT group_no, is_now, nearest IS NOT NULL AND w IS DISTINCT FROM 0 AS is_used,
        unnest(feature_types) AS feature_type, generate_subscripts(texts, 1) AS f, unnest(texts) AS v FROM __km_rows)
      WHERE v IS NOT NULL AND NOT (SELECT bool_or(is_sparse) FROM __km_features)
      GROUP BY ALL
    )
    JOIN (
      SELECT group_no, feature_no, feature_type, categories,
        list_transform([feature_type], lambda type: regexp_matches(type, '^(VARCHAR|ENUM|CHAR)')) AS cfg_is_text,
        list_filter([categories], lambda texts: texts IS NOT NULL) AS cfg_known,
        list_transform(list_filter([categories], lambda texts: texts IS NOT NULL), lambda texts:
          list_transform(texts, lambda text: __km_strict_key(text))) AS cfg_strict_keys,
        list_transform(list_filter([categories], lambda texts: texts IS NOT NULL), lambda texts:
          list_transform(texts, lambda text: __km_loose_key(text))) AS cfg_loose_keys,
        list_transform(list_filter([categories], lambda texts: texts IS NOT NULL), lambda texts:
          list_transform(texts, lambda text: __km_date_keys(text))) AS cfg_date_keys
      FROM (SELECT group_no, f AS feature_no, categories FROM __km_features WHERE categories IS NOT NULL)
      JOIN (
        SELECT DISTINCT generate_subscripts(feature_types, 1) AS feature_no, unnest(feature_types) AS feature_type
        FROM ((SELECT feature_types FROM __km_now LIMIT 1) UNION ALL (SELECT feature_types FROM __km_earlier LIMIT 1))
      ) USING (feature_no)
    ) USING (group_no, feature_no, feature_type)
  )
  WHERE spelled IS NOT NULL
) FROM (
-- Each term but the stop words, with its share of the terms times the rows, and whether the model kept it.
WITH __km_term_counts AS MATERIALIZED (
  SELECT term,
    term IN (
      SELECT unnest(m.transform.categories[1]) FROM (FROM __km_picked AS m WHERE m.options['terms'] IS NOT NULL) AS m) AS is_kept,
    coalesce(now * rows_now / nullif(sum(now) OVER (), 0), 0) AS now,
    coalesce(earlier * rows_earlier / nullif(sum(earlier) OVER (), 0), 0) AS earlier
  FROM (
    SELECT term, count(*) FILTER (is_now) AS now, count(*) FILTER (NOT is_now) AS earlier
    FROM (
      SELECT is_now, unnest(CASE
        WHEN term_kind = 'words' THEN __km_words(array_to_string(texts, ' '))
        WHEN starts_with(ltrim(texts[1]), '[') THEN TRY_CAST(texts[1] AS VARCHAR[])
        ELSE list_transform(list_filter(map_entries(TRY_CAST(texts[1] AS MAP(VARCHAR, DOUBLE))), lambda e:
          e.value <> 0), lambda e: e.key)
      END) AS term
      FROM __km_rows, (SELECT m.options['terms'] AS term_kind FROM (FROM __km_picked AS m WHERE m.options['terms'] IS NOT NULL) AS m)
      WHERE w IS DISTINCT FROM 0
    )
    ANTI JOIN (SELECT unnest(CASE
      WHEN coalesce(m.options['stop_words'], CASE WHEN m.options['terms'] = 'words' THEN 'english'
        ELSE 'none' END) IN ('english', '["english"]')
      THEN string_split(concat('a all an another any both each either enough every few least less many more ',
        'most much neither no none other others own same several some such that the ',
        'these this those anybody anyone anything everybody everyone everything he her ',
        'hers herself him himself his i it its itself me mine my myself nobody nothing ',
        'one our ours ourselves she somebody someone something their theirs them ',
        'themselves they us we you your yours yourself yourselves how what whatever when ',
        'whenever where wherever whether which whichever who whoever whom whose why ',
        'about above across after against along among around as at before behind below ',
        'beside besides between beyond by despite down during except for from in inside ',
        'into near of off on onto out outside over per since through throughout till to ',
        'toward towards under until up upon via with within without although and because ',
        'but however if nor once or otherwise so than then therefore though thus unless ',
        'whereas while yet am are be became become becomes been being can cannot could ',
        'did do does doing done get gets getting got had has have having is may might ',
        'must ought shall should was were will would again almost already also always ',
        'anyway anywhere else even ever everywhere here indeed instead just maybe never ',
        'not now often only perhaps please quite rather really sometimes somewhere still ',
        'there too very aren couldn d didn doesn don hadn hasn haven isn ll m mustn re s ',
        'shouldn t ve wasn weren wouldn'), ' ')
      ELSE TRY_CAST(m.options['stop_words'] AS VARCHAR[])
    END) AS term FROM (FROM __km_picked AS m WHERE m.options['terms'] IS NOT NULL) AS m) USING (term)
    WHERE term IS NOT NULL
    GROUP BY term
  ), (SELECT count(*) FILTER (is_now) AS rows_now, count(*) FILTER (NOT is_now) AS rows_earlier FROM __km_rows)
) FROM (
-- Each number whose distribution is compared: the distance as the feature 0, and each value i of a feature.
WITH __km_measures AS NOT MATERIALIZED (
  SELECT group_no, is_now, 0 AS f, 0 AS i,
    distance AS v FROM __km_rows WHERE nearest IS NOT NULL AND w IS DISTINCT FROM 0
  UNION ALL
  FROM (
    SELECT group_no, is_now, f, 0 AS i,
      v FROM (SELECT group_no, is_now, generate_subscripts(numbers, 1) AS f, unnest(numbers) AS v FROM __km_rows)
    UNION ALL
    SELECT group_no, is_now, f, generate_subscripts(v, 1),
      unnest(v) FROM (SELECT group_no, is_now, generate_subscripts(vectors, 1) AS f,
      unnest(vectors) AS v FROM __km_rows)
  )
  SEMI JOIN (FROM __km_features WHERE categories IS NULL) USING (group_no, f)
  WHERE reference IS NOT NULL AND NOT isnan(v)
) FROM (
-- The deciles of each earlier distribution. For those of a model, also the counts of rows up to each.
WITH __km_edges AS MATERIALIZED (
  SELECT group_no, f, i, quantile_disc(v, [0.1e0, 0.2e0, 0.3e0, 0.4e0, 0.5e0, 0.6e0, 0.7e0, 0.8e0, 0.9e0]) AS edges
  FROM __km_measures
  WHERE NOT is_now
  GROUP BY group_no, f, i
  UNION ALL BY NAME
  SELECT group_no, 0 AS f, 0 AS i, edges, fitted,
    list_transform(edges, lambda edge: fitted - list_filter(pairs, lambda pair: pair[2] <= edge)[1][1]) AS lows,
    list_transform(edges, lambda edge:
      fitted - 1 - coalesce(list_filter(pairs, lambda pair: pair[2] > edge * 1.0003e0)[-1][1], -1)) AS highs
  FROM (
    SELECT *, list_transform([1, 2, 3, 4, 5, 6, 7, 8, 9], lambda decile:
      list_filter(pairs, lambda pair: pair[1] >= (fitted - 1) * (1 - decile / 10))[1][2] + 1e-12 * pairs[1][2]) AS edges
    FROM (SELECT group_no, CAST(m.options['distance_ranks'] AS DOUBLE[][]) AS pairs,
      pairs[-1][1] + 1 AS fitted FROM __km_picked AS m)
    WHERE pairs IS NOT NULL AND NOT (reference IS NOT NULL)
  )
) FROM (
-- The counts of every subject.
WITH __km_bins AS MATERIALIZED (
  FROM (SELECT group_no, 'shares' AS subject, 0 AS f, j AS bin,
    coalesce(given_names[j], 'Cluster ' || (j - 1)) AS label,
    coalesce(now, 0) AS now, CASE WHEN reference IS NOT NULL THEN coalesce(earlier, 0) ELSE fitted END::DOUBLE AS low,
      CASE WHEN reference IS NOT NULL THEN coalesce(earlier, 0) ELSE fitted END::DOUBLE AS high
  FROM (
    SELECT group_no, CAST(m.options['cluster_names'] AS VARCHAR[]) AS given_names, generate_subscripts(m.sizes, 1) AS j,
      unnest(CASE WHEN m.options['weight'] IS NULL THEN m.weights ELSE m.sizes END) AS fitted
    FROM __km_picked AS m
  )
  LEFT JOIN (SELECT group_no, nearest AS j, count(*) FILTER (is_now) AS now,
    count(*) FILTER (NOT is_now) AS earlier FROM __km_rows GROUP BY ALL) USING (group_no, j))
  UNION ALL BY NAME
  FROM (SELECT group_no, 'missing' AS subject, f, bin, label, pooled_share,
    CASE WHEN bin = 1 THEN now ELSE all_now - now END AS now,
    CASE WHEN bin = 1 THEN low ELSE total - high END AS low,
    CASE WHEN bin = 1 THEN high ELSE total - low END AS high
  FROM (
    SELECT group_no, f, NULL AS label, 0 AS pooled_share, all_now, all_now - coalesce(now, 0) AS now,
      CASE WHEN reference IS NOT NULL THEN all_earlier ELSE fitted END AS total,
      CASE WHEN reference IS NOT NULL THEN all_earlier - coalesce(earlier, 0)
        ELSE missing_low * fitted END::DOUBLE AS low, CASE WHEN reference IS NOT NULL
        THEN all_earlier - coalesce(earlier, 0) ELSE missing_high * fitted END::DOUBLE AS high
    FROM __km_features
    JOIN (SELECT group_no, now AS all_now,
      earlier AS all_earlier FROM (SELECT group_no, count(*) FILTER (is_now) AS now,
      count(*) FILTER (NOT is_now) AS earlier FROM __km_rows GROUP BY ALL)) USING (group_no)
    LEFT JOIN (
      SELECT group_no, f, sum(now) AS now, sum(earlier) AS earlier
      FROM (
        SELECT *
        FROM (
          SELECT group_no, f, count(*) FILTER (is_now) AS now,
            count(*) FILTER (NOT is_now) AS earlier FROM (SELECT group_no, is_now, generate_subscripts(numbers, 1) AS f,
            unnest(numbers) AS v FROM __km_rows) WHERE v IS NOT NULL GROUP BY ALL
          UNION ALL
          SELECT group_no, f, count(*) FILTER (is_now) AS now,
            count(*) FILTER (NOT is_now) AS earlier FROM (SELECT group_no, is_now, generate_subscripts(vectors, 1) AS f,
            unnest(vectors) AS v FROM __km_rows)
          WHERE list_count(v) = len(v) AND NOT isnan(list_max(v)) GROUP BY ALL
          UNION ALL
          SELECT group_no, f, count(*) FILTER (is_now) AS now,
            count(*) FILTER (NOT is_now) AS earlier FROM (SELECT group_no, is_now, generate_subscripts(texts, 1) AS f,
            unnest(texts) AS v FROM __km_rows)
          WHERE v IS NOT NULL AND (SELECT bool_or(is_sparse) FROM __km_features)
          GROUP BY ALL
        )
        SEMI JOIN (FROM __km_features WHERE categories IS NULL) USING (group_no, f)
        UNION ALL
        SELECT group_no, f, now, earlier FROM __km_categories
      )
      GROUP BY ALL
    ) USING (group_no, f)
  ), (VALUES (0), (1)) AS bins(bin))
  UNION ALL BY NAME
  FROM (SELECT group_no, 'unseen' AS subject, f, bin, label, pooled_share,
    CASE WHEN bin = 1 THEN now ELSE all_now - now END AS now,
    CASE WHEN bin = 1 THEN low ELSE total - high END AS low,
    CASE WHEN bin = 1 THEN high ELSE total - low END AS high
  FROM (
    SELECT group_no, f, label, pooled_share, coalesce(all_now, 0) AS all_now, coalesce(new_now, 0) AS now,
      CASE WHEN reference IS NOT NULL THEN all_earlier ELSE fitted END AS total,
      CASE WHEN reference IS NOT NULL THEN new_earlier ELSE 0 END::DOUBLE AS low, CASE WHEN reference IS NOT NULL
        THEN new_earlier ELSE pooled_high * fitted END::DOUBLE AS high
    FROM (
      SELECT group_no, f, pooled_share, pooled_high, fitted FROM __km_features WHERE categories IS NOT NULL
    )
    LEFT JOIN (
      SELECT group_no, f, sum(now) AS all_now, sum(earlier) AS all_earlier,
      coalesce(sum(now) FILTER (place = 0), 0) AS new_now, coalesce(sum(earlier) FILTER (place = 0), 0) AS new_earlier,
      min(spelled || '') FILTER (place = 0 AND now > 0) AS label FROM __km_categories WHERE is_used GROUP BY ALL
    ) USING (group_no, f)
    UNION ALL
    SELECT 1, 1, label, 0, coalesce(all_now, 0), new_now, CASE WHEN reference IS NOT NULL THEN all_earlier
      ELSE m.n_rows END,
      CASE WHEN reference IS NOT NULL THEN new_earlier ELSE 0 END::DOUBLE AS low, CASE WHEN reference IS NOT NULL
        THEN new_earlier ELSE CASE WHEN keeps_all THEN 0 ELSE 0.5e0 END * m.n_rows END::DOUBLE AS high
    FROM (SELECT sum(now) AS all_now, sum(earlier) AS all_earlier,
    coalesce(sum(now) FILTER (NOT is_kept), 0) AS new_now,
      coalesce(sum(earlier) FILTER (NOT is_kept), 0) AS new_earlier,
    min(term || '') FILTER (NOT is_kept AND now > 0) AS label FROM __km_term_counts), (
      SELECT *, coalesce(m.options['min_term_rows'] = '1', m.options['terms'] = 'items')
        AND len(m.centers[1]) IS DISTINCT FROM m.options['max_terms']::BIGINT AS keeps_all
      FROM __km_picked AS m
      WHERE m.options['terms'] IS NOT NULL
    ) AS m
    UNION ALL
    SELECT 0, 0, label, 0, all_now, new_now, CASE WHEN reference IS NOT NULL THEN all_earlier ELSE fitted END, CASE
      WHEN reference IS NOT NULL THEN new_earlier ELSE 0 END::DOUBLE AS low, CASE WHEN reference IS NOT NULL
      THEN new_earlier ELSE 0 END::DOUBLE AS high
    FROM (
      SELECT sum(now) AS all_now, sum(earlier) AS all_earlier,
      coalesce(sum(now) FILTER (group_no IS NULL), 0) AS new_now,
        coalesce(sum(earlier) FILTER (group_no IS NULL), 0) AS new_earlier,
      min(array_to_string(group_texts, ', ') || '') FILTER (group_no IS NULL AND now > 0) AS label
      FROM (SELECT group_no, group_texts, count(*) FILTER (is_now) AS now,
        count(*) FILTER (NOT is_now) AS earlier FROM __km_rows WHERE group_texts IS NOT NULL GROUP BY ALL)
    ), (SELECT sum(m.n_rows + m.n_skipped) AS fitted FROM __km_picked AS m)
    WHERE new_now > 0
  ), (VALUES (0), (1)) AS bins(bin))
  UNION ALL BY NAME
  FROM (SELECT group_no, 'values' AS subject, f, place AS bin,
    coalesce(min(spelled) FILTER (place > 0), 'other values') AS label,
    sum(now) AS now, sum(earlier)::DOUBLE AS low, low AS high
  FROM __km_categories
  WHERE reference IS NOT NULL
  GROUP BY group_no, f, place
  UNION ALL
  SELECT 1, 'values', 1, bin, CASE WHEN bin = 0 THEN 'other terms' ELSE min(term) END, sum(now), sum(earlier),
    sum(earlier)
  FROM (
    SELECT *, CASE WHEN earlier > 0 AND place <= 20 THEN place ELSE 0 END AS bin
    FROM (SELECT *, row_number() OVER (ORDER BY earlier DESC,
      term ASC) AS place FROM __km_term_counts WHERE reference IS NOT NULL)
  )
  GROUP BY bin)
  UNION ALL BY NAME
  FROM (SELECT group_no, CASE WHEN f = 0 THEN 'distances' ELSE 'values' END AS subject, f, i, bin, true AS is_ordered,
    edges[greatest(bin, 1)] AS edge, sum(coalesce(now, 0)) OVER up_to AS now,
    CASE WHEN reference IS NOT NULL THEN sum(coalesce(earlier, 0)) OVER up_to
      ELSE coalesce(lows[bin], fitted) END::DOUBLE AS low, CASE WHEN reference IS NOT NULL
      THEN sum(coalesce(earlier, 0)) OVER up_to ELSE coalesce(highs[bin], fitted) END::DOUBLE AS high
  FROM (SELECT *, unnest(range(CASE WHEN reference IS NOT NULL THEN 0 ELSE 1 END, 11)) AS bin FROM __km_edges)
  LEFT JOIN (
    SELECT group_no, f, i, (v >= edge_1 OR NOT (reference IS NOT NULL))::INTEGER
      + (v > edge_1)::INTEGER
      + (v > edge_2)::INTEGER
      + (v > edge_3)::INTEGER
      + (v > edge_4)::INTEGER
      + (v > edge_5)::INTEGER
      + (v > edge_6)::INTEGER
      + (v > edge_7)::INTEGER
      + (v > edge_8)::INTEGER
      + (v > edge_9)::INTEGER AS bin,
      count(*) FILTER (is_now) AS now, count(*) FILTER (NOT is_now) AS earlier
    FROM __km_measures JOIN (SELECT group_no, f, i, edges[1] AS edge_1, edges[2] AS edge_2, edges[3] AS edge_3,
      edges[4] AS edge_4, edges[5] AS edge_5, edges[6] AS edge_6, edges[7] AS edge_7, edges[8] AS edge_8,
      edges[9] AS edge_9 FROM __km_edges) USING (group_no, f, i)
    GROUP BY ALL
  ) USING (group_no, f, i, bin)
  WINDOW up_to AS (PARTITION BY group_no, f, i ORDER BY bin ASC))
) FROM (
-- Each bin's share now, and the earlier share that is nearest to it.
WITH __km_shares AS NOT MATERIALIZED (
  SELECT *, now / nullif(n_now, 0) AS share_now,
    least(greatest(coalesce(share_now, 0), low / nullif(n_earlier, 0)), high / nullif(n_earlier, 0)) + CASE
      WHEN n_earlier > 0 THEN 0 ELSE NULL END AS share_earlier
  FROM (
    SELECT *,
      CASE WHEN is_ordered THEN max(now) OVER alike ELSE sum(now) OVER alike END::DOUBLE AS n_now,
      CASE WHEN is_ordered THEN max(high) OVER alike ELSE sum(low + high) OVER alike / 2 END AS n_earlier
    FROM __km_bins
    WINDOW alike AS (PARTITION BY group_no, subject, f, i)
  )
) FROM (
-- Each bin with the chance of so large a difference, and its own part of the rows.
WITH __km_tested AS NOT MATERIALIZED (
  SELECT *, 2 * exp(-evidence) / (sqrt(pi() * evidence) + sqrt(pi() * evidence + 4)) AS chance,
    share_now - CASE WHEN is_ordered THEN coalesce(lag(share_now) OVER upward, 0) ELSE 0 END AS part_now,
      share_earlier - CASE WHEN is_ordered THEN coalesce(lag(share_earlier) OVER upward, 0) ELSE 0 END AS part_earlier
  FROM (
    SELECT *, CASE WHEN excess > 0 THEN greatest(0,
      n_now * ((pooled + direction * excess / n_now) * ln(greatest((pooled + direction * excess / n_now),
        1e-300) / pooled) + (1 - (pooled + direction * excess / n_now)) * ln(greatest(1 - (pooled + direction * excess / n_now),
        1e-300) / (1 - pooled)))
      + n_earlier * ((pooled - direction * excess / n_earlier) * ln(greatest((pooled - direction * excess / n_earlier),
        1e-300) / pooled) + (1 - (pooled - direction * excess / n_earlier)) * ln(greatest(1 - (pooled - direction * excess / n_earlier),
        1e-300) / (1 - pooled)))) ELSE 0 END AS evidence
    FROM (
      SELECT *, (now + share_earlier * n_earlier) / (n_now + n_earlier) AS pooled,
        sign(share_now - share_earlier) AS direction, abs(share_now - pooled) * n_now - 0.5 AS excess
      FROM __km_shares
    )
  )
  WINDOW upward AS (PARTITION BY group_no, subject, f, i ORDER BY bin ASC)
) FROM (
-- For each subject, its index, whether it has drifted, and the bin that differs most surely.
WITH __km_verdicts AS MATERIALIZED (
  SELECT group_no, subject, f, i,
    CASE WHEN min(n_now) > 0 AND min(n_earlier) > 0 THEN sum((p - q) * ln(p / q)) END AS stability_index,
    coalesce(bool_or(is_sure)
      AND (stability_index >= 0.1e0
      OR bool_or(is_sure AND is_ordered IS NOT TRUE AND abs(part_now - part_earlier) >= 0.01e0
      AND greatest(part_now, part_earlier) >= 1.5e0 * least(part_now, part_earlier))), false) AS drifted,
    arg_max(
      struct_pack(bin, label, edge, share_now, share_earlier, pooled_share, low, high, n_now, n_earlier),
      (subject IN ('missing', 'unseen') AND bin = 1, round(evidence, 9), share_now - share_earlier, -bin)) AS worst
  FROM (
    SELECT *, chance * n_tests < CASE WHEN subject = 'shares' THEN 0.02e0 ELSE 0.02e0 END AS is_sure, CASE
      WHEN part_now > 1e-12 THEN part_now ELSE greatest(least(0.5 / n_now, part_earlier), 1e-12) END AS p, CASE
      WHEN part_earlier > 1e-12 THEN part_earlier ELSE greatest(least(0.5 / n_earlier, part_now), 1e-12) END AS q
    FROM (
      SELECT *, count(*) FILTER (n_now > 0 AND (bin = 1 OR subject NOT IN ('missing', 'unseen')))
        OVER (PARTITION BY subject = 'shares') AS n_tests
      FROM __km_tested
    )
  )
  GROUP BY group_no, subject, f, i
) FROM (
SELECT subject,
  CASE WHEN group_no = 0
    THEN (SELECT min(array_to_string(CAST(p.options['group_by'] AS VARCHAR[]), ', ')) FROM __km_picked AS p)
    ELSE m.features[f] END AS feature,
  CASE
    WHEN subject NOT IN ('missing', 'unseen') THEN stability_index
    WHEN worst.n_now > 0 THEN greatest(0, (worst.share_now - worst.pooled_share) / (1 - worst.pooled_share))
  END AS score,
  drifted,
  CASE
    WHEN worst.n_now = 0 THEN 'no rows to compare'
    WHEN (worst.n_earlier > 0) IS NOT TRUE THEN CASE WHEN reference IS NULL
      THEN 'the model keeps no counts of rows: give a reference' ELSE 'the reference has no rows to compare' END
    WHEN subject = 'distances'
      THEN concat('far from their centres: ',
      concat(CASE WHEN (1 - worst.share_earlier) >= 0.0995 THEN printf('%.0f', 100 * (1 - worst.share_earlier))
      ELSE printf('%.2g', 100 * (1 - worst.share_earlier)) END, '%'), ' of rows, now ',
      concat(CASE WHEN (1 - worst.share_now) >= 0.0995 THEN printf('%.0f', 100 * (1 - worst.share_now))
      ELSE printf('%.2g', 100 * (1 - worst.share_now)) END, '%'))
    WHEN subject = 'missing'
      THEN concat('missing: ',
      concat(CASE WHEN worst.low < worst.high THEN 'at most ' ELSE '' END,
      concat(CASE WHEN worst.high / worst.n_earlier >= 0.0995 THEN printf('%.0f', 100 * worst.high / worst.n_earlier)
      ELSE printf('%.2g', 100 * worst.high / worst.n_earlier) END, '%')), ' of rows, now ',
      concat(CASE WHEN worst.share_now >= 0.0995 THEN printf('%.0f', 100 * worst.share_now)
      ELSE printf('%.2g', 100 * worst.share_now) END, '%'))
    WHEN subject = 'unseen'
      THEN concat(CASE WHEN worst.pooled_share > 0 OR worst.low < worst.high THEN 'rare or new' ELSE 'new' END,
      ' values', ', such as ''' || worst.label || '''', ': ',
      concat(CASE WHEN worst.low < worst.high THEN 'at most ' ELSE '' END,
      concat(CASE WHEN worst.high / worst.n_earlier >= 0.0995 THEN printf('%.0f', 100 * worst.high / worst.n_earlier)
      ELSE printf('%.2g', 100 * worst.high / worst.n_earlier) END, '%')), ', now ',
      concat(CASE WHEN worst.share_now >= 0.0995 THEN printf('%.0f', 100 * worst.share_now)
      ELSE printf('%.2g', 100 * worst.share_now) END, '%'))
    WHEN worst.edge IS NOT NULL
      THEN concat(CASE WHEN i > 0 THEN concat(m.features[f], '[', i, ']') ELSE m.features[f] END, ' ', CASE
      WHEN worst.bin = 0 THEN 'below' ELSE 'up to' END, ' ', CASE CAST(m.options['date_kinds'] AS VARCHAR[])[f]
      WHEN 'date' THEN (DATE '1970-01-01' + TRY_CAST(floor(worst.edge) AS INTEGER))::VARCHAR
      WHEN 'timestamp' THEN make_timestamp(TRY_CAST(worst.edge * 86400 AS BIGINT) * 1000000)::VARCHAR
      ELSE printf('%.6g', worst.edge)
    END, ': ', concat(CASE WHEN worst.share_earlier >= 0.0995 THEN printf('%.0f', 100 * worst.share_earlier)
      ELSE printf('%.2g', 100 * worst.share_earlier) END, '%'), ' of rows, now ',
      concat(CASE WHEN worst.share_now >= 0.0995 THEN printf('%.0f', 100 * worst.share_now)
      ELSE printf('%.2g', 100 * worst.share_now) END, '%'))
    ELSE concat(worst.label, ': ',
      concat(CASE WHEN worst.share_earlier >= 0.0995 THEN printf('%.0f', 100 * worst.share_earlier)
      ELSE printf('%.2g', 100 * worst.share_earlier) END, '%'), ' of rows, now ',
      concat(CASE WHEN worst.share_now >= 0.0995 THEN printf('%.0f', 100 * worst.share_now)
      ELSE printf('%.2g', 100 * worst.share_now) END, '%'))
  END AS detail,
  map(CAST(m.options['group_by'] AS VARCHAR[]), CAST(m.options['group'] AS VARCHAR[])) AS group_key
FROM (
  FROM __km_verdicts
  QUALIFY row_number() OVER (PARTITION BY group_no, subject, f ORDER BY drifted DESC, stability_index DESC, i ASC) = 1
)
LEFT JOIN (SELECT group_no, {features: p.features, options: p.options} AS m FROM __km_picked AS p) USING (group_no)
ORDER BY group_no ASC, list_position(['shares', 'distances', 'unseen', 'missing', 'values'], subject) ASC, f ASC
))))))))))))))));

-- About size rows of source which, weighted by coreset_weight, cluster much as all would.
-- Example: CREATE TABLE core AS FROM kmeans_coreset('customers', size := 1000);
CREATE OR REPLACE MACRO kmeans_coreset(
  "source",
  "size" := NULL,
  "features" := NULL,
  "exclude" := NULL,
  "weight" := NULL,
  "divergence" := 'squared_euclidean',
  "smoothing" := 1e-10,
  "scale" := 'none',
  "missing" := 'skip',
  "categorical" := NULL,
  "seed" := 0
) AS TABLE
-- The arguments, of whatever types they came in.
WITH __km_given AS MATERIALIZED (
  SELECT
    "size" AS size,
    "features" AS features,
    "exclude" AS exclude,
    "weight" AS weight,
    "divergence" AS divergence,
    "smoothing" AS smoothing,
    "scale" AS scale,
    "missing" AS missing,
    "categorical" AS categorical,
    "seed" AS seed,
    NULL AS init,
    NULL AS init_steps,
    NULL AS text,
    NULL AS tfidf,
    NULL AS stop_words,
    NULL AS min_term_rows,
    NULL AS max_terms,
    NULL AS log_features,
    NULL AS feature_weights,
    NULL AS latitude,
    NULL AS longitude
) FROM (
-- The options, checked, with NULL for a default filled in.
WITH __km_options AS MATERIALIZED (
  SELECT o.size, o.features, o.exclude, o.weight, o.divergence, o.smoothing, o.scale, o.missing, o.categorical, o.seed,
    o.init, o.init_steps, o.log_features, o.feature_weights, o.latitude, o.longitude
  FROM __km_given AS g, (
    SELECT
      TRY_CAST(g.size::VARCHAR AS DOUBLE) AS size,
      CASE
        WHEN typeof(g.features) LIKE '%]' THEN TRY_CAST(g.features AS VARCHAR[])
        WHEN g.features IS NOT NULL THEN [g.features::VARCHAR]
      END AS features,
      CASE
        WHEN typeof(g.exclude) LIKE '%]' THEN TRY_CAST(g.exclude AS VARCHAR[])
        WHEN g.exclude IS NOT NULL THEN [g.exclude::VARCHAR]
      END AS exclude,
      g.weight::VARCHAR AS weight,
      coalesce(g.divergence::VARCHAR, 'squared_euclidean') AS divergence,
      TRY_CAST(coalesce(g.smoothing::VARCHAR, '1e-10') AS DOUBLE) AS smoothing,
      ['none', 'standard', 'minmax', 'robust'][
        list_position(['none', 'standard', 'minmax', 'robust'],
          translate(lower(coalesce(g.scale::VARCHAR, 'none')), '_-', ''))] AS scale,
      ['skip', 'mean', 'error'][
        list_position(['skip', 'mean', 'error'],
          translate(lower(coalesce(g.missing::VARCHAR, 'skip')), '_-', ''))] AS missing,
      CASE
        WHEN typeof(g.categorical) LIKE '%]' THEN TRY_CAST(g.categorical AS VARCHAR[])
        WHEN g.categorical IS NOT NULL THEN [g.categorical::VARCHAR]
      END AS categorical,
      TRY_CAST(coalesce(g.seed::VARCHAR, '0') AS DOUBLE) AS seed,
      ['k-means||', 'k-means++', 'random'][
        list_position(['kmeans||', 'kmeans++', 'random'],
          translate(lower(coalesce(g.init::VARCHAR, 'k-means||')), '_-', ''))] AS init,
      TRY_CAST(coalesce(g.init_steps::VARCHAR, '5') AS DOUBLE) AS init_steps,
      CASE
        WHEN typeof(g.text) LIKE '%]' THEN TRY_CAST(g.text AS VARCHAR[])
        WHEN g.text IS NOT NULL THEN [g.text::VARCHAR]
      END AS text,
      TRY_CAST(g.tfidf::VARCHAR AS BOOLEAN) AS tfidf,
      CASE
        WHEN typeof(g.stop_words) LIKE '%]' THEN TRY_CAST(g.stop_words AS VARCHAR[])
        WHEN g.stop_words IS NOT NULL THEN [g.stop_words::VARCHAR]
      END AS stop_words,
      TRY_CAST(g.min_term_rows::VARCHAR AS DOUBLE) AS min_term_rows,
      TRY_CAST(g.max_terms::VARCHAR AS DOUBLE) AS max_terms,
      CASE
        WHEN typeof(g.log_features) LIKE '%]' THEN TRY_CAST(g.log_features AS VARCHAR[])
        WHEN g.log_features IS NOT NULL THEN [g.log_features::VARCHAR]
      END AS log_features,
      TRY_CAST(g.feature_weights AS MAP(VARCHAR, DOUBLE)) AS feature_weights,
      g.latitude::VARCHAR AS latitude,
      g.longitude::VARCHAR AS longitude
    FROM __km_given AS g
  ) AS o
  WHERE CASE
    WHEN g.size IS NULL THEN error(concat('kmeans_coreset: size is required: pass size := 1000, say'))
    WHEN g.size IS NOT NULL AND (o.size BETWEEN 1 AND 9007199254740991 AND o.size = floor(o.size)) IS NOT TRUE
      THEN error(concat('kmeans_coreset: size must be a whole number of 1 or more, not ', __km_shown(g.size)))
    WHEN g.weight IS NOT NULL AND (o.weight <> '') IS NOT TRUE
      THEN error(concat('kmeans_coreset: weight must be a name, not ', __km_shown(g.weight)))
    WHEN g.divergence IS NOT NULL AND (o.divergence <> '') IS NOT TRUE
      THEN error(concat('kmeans_coreset: divergence must be a divergence''s name, not ', __km_shown(g.divergence)))
    WHEN g.smoothing IS NOT NULL AND (o.smoothing BETWEEN 0 AND 1000) IS NOT TRUE
      THEN error(concat('kmeans_coreset: smoothing must be a number from 0 to 1000, not ', __km_shown(g.smoothing)))
    WHEN g.scale IS NOT NULL AND (o.scale <> '') IS NOT TRUE
      THEN error(concat('kmeans_coreset: scale must be one of ''none'', ''standard'', ''minmax'', ''robust'', ', 'not ',
      __km_shown(g.scale)))
    WHEN g.missing IS NOT NULL AND (o.missing <> '') IS NOT TRUE
      THEN error(concat('kmeans_coreset: missing must be one of ''skip'', ''mean'', ''error'', not ',
      __km_shown(g.missing)))
    WHEN g.seed IS NOT NULL AND (isfinite(o.seed) AND o.seed = floor(o.seed)) IS NOT TRUE
      THEN error(concat('kmeans_coreset: seed must be a whole number, not ', __km_shown(g.seed)))
    WHEN g.init IS NOT NULL AND (o.init <> '') IS NOT TRUE
      THEN error(concat('kmeans_coreset: init must be one of ''k-means||'', ''k-means++'', ''random'', not ',
      __km_shown(g.init)))
    WHEN g.init_steps IS NOT NULL
      AND (o.init_steps BETWEEN 1 AND 100 AND o.init_steps = floor(o.init_steps)) IS NOT TRUE
      THEN error(concat('kmeans_coreset: init_steps must be a whole number from 1 to 100, not ',
      __km_shown(g.init_steps)))
    WHEN len(o.text) > 0 THEN __km_needs_hosted_tier('kmeans_coreset', 'text')
    WHEN g.tfidf IS NOT NULL AND (o.tfidf IS NOT NULL) IS NOT TRUE
      THEN error(concat('kmeans_coreset: tfidf must be true or false, not ', __km_shown(g.tfidf)))
    WHEN o.tfidf::DOUBLE <> 0 THEN __km_needs_hosted_tier('kmeans_coreset', 'tfidf')
    WHEN len(o.stop_words) > 0 THEN __km_needs_hosted_tier('kmeans_coreset', 'stop_words')
    WHEN g.min_term_rows IS NOT NULL
      AND (o.min_term_rows BETWEEN 1 AND 9007199254740991 AND o.min_term_rows = floor(o.min_term_rows)) IS NOT TRUE
      THEN error(concat('kmeans_coreset: min_term_rows must be a whole number of 1 or more, not ',
      __km_shown(g.min_term_rows)))
    WHEN o.min_term_rows::DOUBLE <> 0 THEN __km_needs_hosted_tier('kmeans_coreset', 'min_term_rows')
    WHEN g.max_terms IS NOT NULL AND (o.max_terms BETWEEN 1 AND 100000 AND o.max_terms = floor(o.max_terms)) IS NOT TRUE
      THEN error(concat('kmeans_coreset: max_terms must be a whole number from 1 to 100000, not ',
      __km_shown(g.max_terms)))
    WHEN o.max_terms::DOUBLE <> 0 THEN __km_needs_hosted_tier('kmeans_coreset', 'max_terms')
    WHEN g.feature_weights IS NOT NULL
      AND (len(list_filter(map_values(o.feature_weights), lambda w:
      w >= 0 AND w < 1e+100)) = cardinality(o.feature_weights)) IS NOT TRUE
      THEN error(concat('kmeans_coreset: feature_weights must be a map of features to numbers of 0 or ',
      'more, such as MAP {''spend'': 4}, not ', __km_shown(g.feature_weights)))
    WHEN g.latitude IS NOT NULL AND (o.latitude <> '') IS NOT TRUE
      THEN error(concat('kmeans_coreset: latitude must be a name, not ', __km_shown(g.latitude)))
    WHEN g.longitude IS NOT NULL AND (o.longitude <> '') IS NOT TRUE
      THEN error(concat('kmeans_coreset: longitude must be a name, not ', __km_shown(g.longitude)))
    ELSE true
  END
) FROM (
-- The model to start from, if any, and the divergence.
WITH __km_start AS MATERIALIZED (
  WITH __km_with_bounds AS NOT MATERIALIZED (
    FROM (
      SELECT *,
        coalesce(
          ['squared_euclidean', 'kl', 'generalized_i', 'itakura_saito', 'logistic', 'cosine'][
            list_position(['squaredeuclidean', 'kl', 'generalizedi', 'itakurasaito', 'logistic', 'cosine'],
              translate(lower(o.divergence), '_-', ''))],
          error(concat('kmeans_coreset: divergence ''', o.divergence, ''' is not known here. Use one of ',
            '''squared_euclidean'', ''kl'', ''generalized_i'', ''itakura_saito'', ''logistic'', ''cosine''',
            ', or add it in Node with registerDivergence'))) AS asked,
        CASE WHEN CASE WHEN m IS NOT NULL THEN m.divergence WHEN o.latitude IS NOT NULL THEN 'squared_chord'
          ELSE o.divergence END IN ('squared_chord') THEN CASE WHEN m IS NOT NULL THEN m.divergence
          WHEN o.latitude IS NOT NULL THEN 'squared_chord' ELSE o.divergence END ELSE coalesce(
          ['squared_euclidean', 'kl', 'generalized_i', 'itakura_saito', 'logistic', 'cosine'][
            list_position(['squaredeuclidean', 'kl', 'generalizedi', 'itakurasaito', 'logistic', 'cosine'],
              translate(lower(CASE WHEN m IS NOT NULL THEN m.divergence WHEN o.latitude IS NOT NULL THEN 'squared_chord'
              ELSE o.divergence END), '_-', ''))],
          error(concat('kmeans_coreset: divergence ''', CASE WHEN m IS NOT NULL THEN m.divergence
            WHEN o.latitude IS NOT NULL THEN 'squared_chord' ELSE o.divergence END, ''' is not known here. Use one of ',
            '''squared_euclidean'', ''kl'', ''generalized_i'', ''itakura_saito'', ''logistic'', ''cosine''',
            ', or add it in Node with registerDivergence'))) END AS start_divergence
      FROM (SELECT o FROM __km_options AS o), query(CASE WHEN
        NULL IS NULL THEN
        concat('SELECT NULL::STRUCT(name VARCHAR, k INTEGER, cost DOUBLE, iterations INTEGER, ',
          'converged BOOLEAN, n_rows BIGINT, n_skipped BIGINT, warnings VARCHAR[], ',
          'divergence VARCHAR, features VARCHAR[], centers DOUBLE[][], sizes BIGINT[], ',
          'weights DOUBLE[], costs DOUBLE[], transform STRUCT(lengths INTEGER[], ',
          'categories VARCHAR[][], fill DOUBLE[], shift DOUBLE[], scale DOUBLE[], pca_mean ',
          'DOUBLE[], components DOUBLE[][], smoothing DOUBLE), history STRUCT(iteration ',
          'INTEGER, cost DOUBLE, movement DOUBLE)[], options MAP(VARCHAR, VARCHAR), ',
          'fitted_at TIMESTAMP, format_version INTEGER) AS m') ELSE
        concat('SELECT m FROM __km_model(''kmeans_coreset'', (SELECT o.start_from FROM ',
          '__km_options AS o), NULL, NULL) AS m') END)
    )
    SELECT *,
      CASE asked
        WHEN 'kl' THEN {low: 0::DOUBLE, high: 'Infinity'::DOUBLE::DOUBLE, wording: 'values of 0 or more'}
        WHEN 'generalized_i' THEN {low: 0::DOUBLE, high: 'Infinity'::DOUBLE::DOUBLE, wording: 'values of 0 or more'}
        WHEN 'itakura_saito' THEN {low: 0::DOUBLE, high: 'Infinity'::DOUBLE::DOUBLE, wording: 'values of 0 or more'}
        WHEN 'logistic' THEN {low: 0::DOUBLE, high: 1::DOUBLE, wording: 'values from 0 to 1'}
      END AS bounds,
      CASE
        WHEN lower('[' || list_aggregate(list_transform(o.log_features, lambda n:
          coalesce('"' || replace(replace(n, '\', '\\'), '"', '\"') || '"', 'NULL')), 'string_agg',
          ', ') || ']') <> coalesce(lower(m.options['log_features']), '') THEN 'log_features'
        WHEN lower('{' || list_aggregate(list_transform(map_entries(o.feature_weights), lambda e:
          '"' || replace(replace(e.key, '\', '\\'), '"', '\"') || '"' || ': ' || __km_number_text(e.value)),
            'string_agg', ', ') || '}') <> coalesce(lower(m.options['feature_weights']), '') THEN 'feature_weights'
        WHEN lower(o.latitude) <> coalesce(lower(m.options['latitude']), '') THEN 'latitude'
        WHEN lower(o.longitude) <> coalesce(lower(m.options['longitude']), '') THEN 'longitude'
        WHEN lower(CASE WHEN o.scale = 'robust' THEN o.scale ELSE NULL END) <> coalesce(lower(m.options['scale']), '')
          THEN 'scale'
        ELSE NULL
      END AS overridden
  )
  FROM __km_with_bounds
  SELECT m, start_divergence
  WHERE CASE
    WHEN asked NOT IN (start_divergence, 'squared_euclidean')
      THEN error(concat('kmeans_coreset: start_from has divergence ''', start_divergence, ''', not ''', asked,
      ''': leave divergence out'))
    WHEN o.scale IN ['standard', 'robust'] AND bounds.low >= 0
      THEN error(concat('kmeans_coreset: scale ''', o.scale, ''' makes negative values, which divergence ''', asked,
      ''' cannot take: use ''minmax'''))
    WHEN cardinality(o.feature_weights) > 0 AND asked NOT IN ['squared_euclidean', 'cosine']
      THEN error(concat('kmeans_coreset: feature_weights multiplies squared differences, which ', 'divergence ''',
      asked, ''' does not sum: leave it out'))
    WHEN m.options['terms'] IS NOT NULL THEN __km_needs_hosted_tier('kmeans_coreset', 'a fit of text or sparse rows')
    WHEN m.options['group_by'] IS NOT NULL
      THEN error(concat('kmeans_coreset: start_from names ''', m.name,
      ''', which has a model for each group of its group_by: name one without'))
    WHEN m IS NOT NULL AND overridden IS NOT NULL
      THEN error(concat('kmeans_coreset: start_from brings its own transform, which has another ', overridden,
      ': leave that out'))
    ELSE true
  END
) FROM (
-- Which columns to read. Numeric features come first, then categorical ones.
WITH __km_layout AS MATERIALIZED (
  FROM __km_asked_layout('kmeans_coreset', source)
) FROM (
-- The one read of the source.
WITH __km_rows AS MATERIALIZED (
  SELECT COLUMNS('^source:'), row_number() OVER () AS place, numbers, lengths, labels, w, usable,
    gaps FROM __km_read(source)
) FROM (
-- How many rows are used, and the weight of one that has none.
WITH __km_counts AS MATERIALIZED (
  FROM __km_counts_step('__km_layout')
) FROM (
-- Each numeric feature's most common length, if any feature is a vector.
WITH __km_usual_lengths AS NOT MATERIALIZED (
  SELECT list(usual ORDER BY f ASC) AS usual_lengths
  FROM (
    SELECT f, mode(n) AS usual
    FROM (SELECT generate_subscripts(lengths, 1) AS f, unnest(lengths) AS n FROM __km_rows)
    GROUP BY f
  )
) FROM (
-- Each categorical feature's categories, in binary order.
WITH __km_seen_categories AS NOT MATERIALIZED (
  SELECT list(seen ORDER BY f ASC) AS seen_categories
  FROM (
    SELECT f, coalesce(list(spelling ORDER BY encode(spelling) ASC) FILTER (spelling IS NOT NULL), []) AS seen
    FROM (SELECT DISTINCT generate_subscripts(labels, 1) AS f, unnest(labels) AS spelling FROM __km_rows WHERE usable)
    GROUP BY f
  )
) FROM (
-- Where each feature lies in a row laid end to end.
WITH __km_shape AS MATERIALIZED (
  FROM __km_shape_step('__km_layout')
) FROM (
-- The mean, the ends and the quartiles of each value, where filling or scaling needs them.
WITH __km_ranges AS MATERIALIZED (
  FROM __km_ranges_step('__km_rows')
) FROM (
-- Sample standard deviations, in a second pass that no offset upsets. A filled value adds 0.
WITH __km_deviations AS MATERIALIZED (
  FROM __km_deviations_step('__km_rows')
) FROM (
-- All that turns a row into a point.
WITH __km_config AS MATERIALIZED (
  FROM __km_config_step('__km_shape')
) FROM (
-- The usable rows, laid end to end.
WITH __km_laid_out AS NOT MATERIALIZED (
  WITH __km_with_laid_out AS NOT MATERIALIZED (
    FROM (
      SELECT *,
        CASE
          WHEN lengths IS NULL OR lengths IS NOT DISTINCT FROM cfg_widths THEN numbers
          ELSE flatten(list_transform(cfg_widths, lambda width, f: CASE
            WHEN lengths[f] IS NULL THEN repeat([NULL::DOUBLE], width)
            WHEN lengths[f] <> width
            THEN error(concat(cfg_caller, ': column "', cfg_features[f], '" holds a vector of length ', lengths[f],
              ' where length ', width, ' is needed'))
            ELSE numbers[list_sum(lengths[:f])::BIGINT - width + 1:list_sum(lengths[:f])::BIGINT]
          END))
        END AS padded
      FROM __km_rows, __km_config
    )
    SELECT *,
      CASE
        WHEN labels IS NULL THEN padded
        ELSE padded || flatten(list_transform(labels, lambda spelling, f:
          list_transform(cfg_categories[len(cfg_widths) + f], lambda category: (category = spelling)::DOUBLE)))
      END AS laid_out
  )
  FROM __km_with_laid_out
  WHERE CASE WHEN usable THEN true ELSE len(laid_out) < 0 END
) FROM (
-- The usable rows, in the space that is clustered.
WITH __km_points AS MATERIALIZED (
  SELECT place, hash(UNPACK(COLUMNS('^source:'))) AS row_hash, x, coalesce(w, cfg_mean_weight) AS w,
    hash(laid_out) AS fingerprint
  FROM __km_transform('__km_laid_out')
) FROM (
-- A rough clustering will do.
WITH __km_plan AS MATERIALIZED (
  SELECT true AS needs_seeds, 20 AS wanted
) FROM (
-- Its one run.
WITH __km_run AS MATERIALIZED (
  SELECT hash(hash(o.seed, 0)) AS run_salt FROM __km_options AS o
) FROM (
-- It draws from all points.
WITH __km_seeding_points AS NOT MATERIALIZED (
  FROM __km_points
) FROM (
-- Draws candidates for k-means||, or a random start.
WITH RECURSIVE __km_oversampled AS MATERIALIZED (
  SELECT 0 AS turn, []::DOUBLE[][] AS centroids, true AS growing
  FROM __km_run, __km_plan, __km_options AS o
  WHERE needs_seeds AND o.init <> 'k-means++'
  UNION ALL
  FROM __km_oversampled_next('__km_oversampled')
) FROM (
-- The candidates of k-means||.
WITH __km_candidates AS MATERIALIZED (
  SELECT centroids
  FROM __km_oversampled, __km_options AS o
  WHERE o.init = 'k-means||'
  ORDER BY turn DESC
  LIMIT 1
) FROM (
-- A row matters by its share of the cost, and by its share of its own cluster's weight.
WITH __km_importance AS MATERIALIZED (
  SELECT place, row_hash, nearest, w, fingerprint,
    coalesce(w * distance / nullif(sum(w * distance) OVER (), 0), 0)
      + w / sum(w) OVER (PARTITION BY nearest) / count(DISTINCT nearest) OVER () AS importance
  FROM __km_assign('__km_points', '__km_candidates', false)
  WHERE w > 0
) FROM (
-- The rate at which the chances, none above 1, add up to size.
WITH __km_rate AS MATERIALIZED (
  SELECT max((o.size - certain) / rest) AS rate
  FROM __km_options AS o, (
    SELECT
      count(*) OVER () - row_number() OVER rising AS certain,
      sum(importance) OVER rising AS rest
    FROM __km_importance
    WINDOW rising AS (ORDER BY importance ASC, place ASC ROWS UNBOUNDED PRECEDING)
  )
) FROM (
-- Systematic sampling, cluster by cluster: a row is drawn if its chance spans a whole number.
WITH __km_drawn AS MATERIALIZED (
  SELECT place, w / chance AS coreset_weight
  FROM (
    SELECT *,
      ((hash(xor(0::UBIGINT, run_salt)) >> 12) + 0.5e0) / 2 ** 52 + sum(chance) OVER (
        ORDER BY nearest ASC, hash(xor(fingerprint, run_salt)) ASC, w ASC, row_hash ASC
        ROWS UNBOUNDED PRECEDING
      ) AS reached
    FROM (SELECT *, least(1, rate * importance) AS chance FROM __km_importance, __km_rate, __km_run)
  )
  WHERE floor(reached) > floor(reached - chance)
) FROM (
SELECT COLUMNS('(?s)^source:(.*)') AS '\1', d.coreset_weight
FROM __km_rows AS r JOIN __km_drawn AS d USING (place)
WHERE (
  SELECT CASE
    WHEN list_contains(list_transform(names, lambda n: lower(n)), lower('coreset_weight'))
      THEN error(concat('kmeans_coreset: the source already has a column named "', 'coreset_weight',
      '": rename it, or leave it out'))
    ELSE true
  END
  FROM (
    SELECT
      [UNPACK(alias(COLUMNS(__km_source.*)))] AS names,
      [UNPACK(typeof(COLUMNS(__km_source.*)))] AS types
    FROM (SELECT 1) LEFT JOIN (FROM query_table(__km_quote_paths(source)) LIMIT 0) AS __km_source ON true
  )
)
ORDER BY r.place ASC
))))))))))))))))))))));

-- The distance between two vectors, both prepared as rows. NULL if a value is missing.
CREATE OR REPLACE MACRO __km_distance(
  "__km_caller",
  "__km_names",
  "__km_x",
  "__km_c",
  "__km_divergence",
  "__km_smoothing"
) AS
list_transform([{
  caller: __km_caller,
  features: __km_names,
  vectors: [__km_x::DOUBLE[], __km_c::DOUBLE[]],
  known: coalesce(
    ['squared_euclidean', 'kl', 'generalized_i', 'itakura_saito', 'logistic', 'cosine'][
      list_position(['squaredeuclidean', 'kl', 'generalizedi', 'itakurasaito', 'logistic', 'cosine'],
        translate(lower(coalesce(__km_divergence::VARCHAR, 'squared_euclidean')), '_-', ''))],
    error(concat(__km_caller, ': divergence ''', coalesce(__km_divergence::VARCHAR, 'squared_euclidean'),
      ''' is not known here. Use one of ',
      '''squared_euclidean'', ''kl'', ''generalized_i'', ''itakura_saito'', ''logistic'', ''cosine''',
      ', or add it in Node with registerDivergence'))),
  smoothing: coalesce(__km_smoothing::DOUBLE, 1e-10)
}], lambda given:
list_transform([{
  caller: given.caller,
  features: given.features,
  smoothing: given.smoothing,
  divergence: given.known,
  bounds: CASE given.known
    WHEN 'kl' THEN {low: 0::DOUBLE, high: 'Infinity'::DOUBLE::DOUBLE, wording: 'values of 0 or more'}
    WHEN 'generalized_i' THEN {low: 0::DOUBLE, high: 'Infinity'::DOUBLE::DOUBLE, wording: 'values of 0 or more'}
    WHEN 'itakura_saito' THEN {low: 0::DOUBLE, high: 'Infinity'::DOUBLE::DOUBLE, wording: 'values of 0 or more'}
    WHEN 'logistic' THEN {low: 0::DOUBLE, high: 1::DOUBLE, wording: 'values from 0 to 1'}
  END,
  normalize: CASE given.known
    WHEN 'kl' THEN 'sum'
    WHEN 'cosine' THEN 'length'
    WHEN 'squared_chord' THEN 'length'
  END
}], lambda cfg:
  CASE
    WHEN cfg.smoothing NOT BETWEEN 0 AND 1000
      THEN error(concat(cfg.caller, ': smoothing must be a number from 0 to 1000, not ',
      __km_number_text(cfg.smoothing)))
    WHEN list_count(given.vectors) < 2 THEN NULL
    WHEN len(given.vectors[1]) <> len(given.vectors[2])
      THEN error(concat(cfg.caller, ': column "', cfg.features[2], '" holds a vector of length ', len(given.vectors[2]),
      ' where length ', len(given.vectors[1]), ' is needed'))
    WHEN list_filter(given.vectors[1], lambda v: abs(v) BETWEEN 1e+100 AND 'inf')[1] IS NOT NULL
      THEN error(concat(cfg.caller, ': column "', cfg.features[1], '" holds ',
      __km_number_text(list_filter(given.vectors[1], lambda v: abs(v) BETWEEN 1e+100 AND 'inf')[1]),
      ', but values must be finite and below 1e100: filter the row out'))
    WHEN list_filter(given.vectors[2], lambda v: abs(v) BETWEEN 1e+100 AND 'inf')[1] IS NOT NULL
      THEN error(concat(cfg.caller, ': column "', cfg.features[2], '" holds ',
      __km_number_text(list_filter(given.vectors[2], lambda v: abs(v) BETWEEN 1e+100 AND 'inf')[1]),
      ', but values must be finite and below 1e100: filter the row out'))
    WHEN list_count(flatten(given.vectors)) < 2 * len(given.vectors[1]) THEN NULL
    WHEN isnan(list_max(flatten(given.vectors))) THEN NULL
    ELSE list_transform([list_transform(list_transform(given.vectors, lambda vector:
      list_transform(vector, lambda v: v)), lambda vector, side:
      list_transform([CASE
        WHEN cfg.bounds IS NOT NULL AND list_min(vector) < cfg.bounds.low
          THEN error(concat(cfg.caller, ': column "', cfg.features[side], '" holds ',
          __km_number_text(vector[list_position(vector, list_min(vector))]), ', but divergence ''', cfg.divergence,
          ''' needs ', cfg.bounds.wording))
        WHEN cfg.bounds IS NOT NULL AND list_max(vector) > cfg.bounds.high
          THEN error(concat(cfg.caller, ': column "', cfg.features[side], '" holds ',
          __km_number_text(vector[list_position(vector, list_max(vector))]), ', but divergence ''', cfg.divergence,
          ''' needs ', cfg.bounds.wording))
        WHEN cfg.normalize IS NOT NULL AND sqrt(list_inner_product(vector, vector)) = 0
          THEN error(concat(cfg.caller, ': a row holds 0 in all of ', array_to_string(cfg.features, ', '),
          ', but divergence ''', cfg.divergence, ''' needs a value that is not 0'))
        WHEN cfg.divergence = 'kl' THEN list_transform(vector, lambda v: v + cfg.smoothing)
        WHEN cfg.divergence = 'generalized_i' THEN list_transform(vector, lambda v: v + cfg.smoothing)
        WHEN cfg.divergence = 'itakura_saito' THEN list_transform(vector, lambda v: v + cfg.smoothing)
        WHEN cfg.divergence = 'logistic'
          THEN list_transform(vector, lambda v: least(greatest(v, cfg.smoothing), 1 - cfg.smoothing))
        ELSE vector
      END], lambda smoothed:
      list_transform([CASE
        WHEN cfg.bounds IS NOT NULL AND list_min(smoothed) <= cfg.bounds.low
          THEN error(concat(cfg.caller, ': column "', cfg.features[side], '" holds ',
          __km_number_text(vector[list_position(smoothed, list_min(smoothed))]), ', for which divergence ''',
          cfg.divergence, ''' needs smoothing above 0'))
        WHEN cfg.bounds IS NOT NULL AND list_max(smoothed) >= cfg.bounds.high
          THEN error(concat(cfg.caller, ': column "', cfg.features[side], '" holds ',
          __km_number_text(vector[list_position(smoothed, list_max(smoothed))]), ', for which divergence ''',
          cfg.divergence, ''' needs smoothing above 0'))
        WHEN cfg.normalize = 'sum' THEN list_sum(smoothed)
        WHEN cfg.normalize = 'length' THEN sqrt(list_inner_product(smoothed, smoothed))
        ELSE NULL
      END], lambda divisor:
        CASE WHEN divisor IS NULL THEN smoothed ELSE list_transform(smoothed, lambda v: v / divisor) END
      )[1])[1])], lambda points:
      __km_direct(points[1], points[2], cfg.divergence)
    )[1]
  END
)[1])[1];

-- The distance from x to the centre c.
-- Example: SELECT kmeans_divergence([1, 3], [2, 2], 'kl');
CREATE OR REPLACE MACRO kmeans_divergence(
  "x",
  "c",
  "divergence" := 'squared_euclidean',
  "smoothing" := 1e-10
) AS
__km_distance('kmeans_divergence', ['x', 'c'], x, c, divergence, smoothing);

-- The nearest of centers to x, as {cluster, distance}.
-- Example: SELECT kmeans_nearest([spend, visits], [[100, 3], [900, 12]]) FROM customers;
CREATE OR REPLACE MACRO kmeans_nearest(
  "x",
  "centers",
  "divergence" := 'squared_euclidean',
  "smoothing" := 1e-10
) AS
list_transform([list_transform(centers::DOUBLE[][], lambda __km_center:
  __km_distance('kmeans_nearest', ['x', 'centers'], x, __km_center, divergence, smoothing))], lambda distances:
  CASE
    WHEN len(distances) = 0
      THEN error(concat('kmeans_nearest: centers must hold at least one centre, and only finite numbers'))
    WHEN list_count(distances) = len(distances) THEN {
      cluster: list_position(distances, list_min(distances)) - 1,
      distance: list_min(distances)
    }
  END
)[1];

-- A row for each cluster: what sets it apart, and a rule for its rows as a SQL condition.
-- It needs the hosted tier. In plain SQL it raises an error that says so.
-- Example: SELECT name, summary, rule FROM kmeans_describe('customers');
CREATE OR REPLACE MACRO kmeans_describe(
  "source",
  "model" := NULL,
  "model_table" := NULL,
  "columns" := NULL,
  "max_conditions" := 3
) AS TABLE
FROM query(concat(source, __km_needs_hosted_tier('kmeans_describe', 'this function')));

-- A row for each cluster: how well it is found again when resamples of source are refitted.
-- It needs the hosted tier. In plain SQL it raises an error that says so.
-- Example: SELECT name, jaccard, verdict FROM kmeans_stability('customers');
CREATE OR REPLACE MACRO kmeans_stability(
  "source",
  "model" := NULL,
  "model_table" := NULL,
  "resamples" := 20,
  "seed" := 0
) AS TABLE
FROM query(concat(source, __km_needs_hosted_tier('kmeans_stability', 'this function')));

-- Fits each k, and returns a row of scores for each, with one of them recommended.
-- It needs the hosted tier. In plain SQL it raises an error that says so.
-- Example: SELECT k, cost, silhouette, recommended FROM kmeans_sweep('customers', k := range(2, 6));
CREATE OR REPLACE MACRO kmeans_sweep(
  "source",
  "k" := NULL,
  "features" := NULL,
  "exclude" := NULL,
  "weight" := NULL,
  "divergence" := 'squared_euclidean',
  "smoothing" := 1e-10,
  "init" := 'k-means||',
  "init_steps" := 5,
  "centers" := NULL,
  "start_from" := NULL,
  "runs" := 1,
  "refine" := NULL,
  "max_iter" := 1000,
  "tol" := 0.0001e0,
  "seed" := 0,
  "strategy" := 'auto',
  "empty" := 'reseed',
  "scale" := 'none',
  "pca" := NULL,
  "missing" := 'skip',
  "categorical" := NULL,
  "checkpoint_interval" := NULL,
  "name" := NULL,
  "save" := NULL,
  "folds" := NULL,
  "min_size" := NULL,
  "max_size" := NULL,
  "balance" := NULL,
  "group_by" := NULL,
  "order_by" := NULL,
  "number_like" := NULL,
  "feature_weights" := NULL,
  "log_features" := NULL,
  "latitude" := NULL,
  "longitude" := NULL,
  "trim" := NULL,
  "prepare" := NULL,
  "text" := NULL,
  "tfidf" := NULL,
  "stop_words" := NULL,
  "min_term_rows" := NULL,
  "max_terms" := NULL
) AS TABLE
FROM query(concat(source, __km_needs_hosted_tier('kmeans_sweep', 'this function')));

-- The strategy that kmeans_fit would take, the reason, and the SQL that it would run.
-- It needs the hosted tier. In plain SQL it raises an error that says so.
-- Example: SELECT strategy, reason FROM kmeans_explain('customers', k := 3);
CREATE OR REPLACE MACRO kmeans_explain(
  "source",
  "k" := NULL,
  "features" := NULL,
  "exclude" := NULL,
  "weight" := NULL,
  "divergence" := 'squared_euclidean',
  "smoothing" := 1e-10,
  "init" := 'k-means||',
  "init_steps" := 5,
  "centers" := NULL,
  "start_from" := NULL,
  "runs" := 1,
  "refine" := NULL,
  "max_iter" := 1000,
  "tol" := 0.0001e0,
  "seed" := 0,
  "strategy" := 'auto',
  "empty" := 'reseed',
  "scale" := 'none',
  "pca" := NULL,
  "missing" := 'skip',
  "categorical" := NULL,
  "checkpoint_interval" := NULL,
  "name" := NULL,
  "save" := NULL,
  "min_size" := NULL,
  "max_size" := NULL,
  "balance" := NULL,
  "group_by" := NULL,
  "order_by" := NULL,
  "number_like" := NULL,
  "feature_weights" := NULL,
  "log_features" := NULL,
  "latitude" := NULL,
  "longitude" := NULL,
  "trim" := NULL,
  "prepare" := NULL,
  "text" := NULL,
  "tfidf" := NULL,
  "stop_words" := NULL,
  "min_term_rows" := NULL,
  "max_terms" := NULL
) AS TABLE
FROM query(concat(source, __km_needs_hosted_tier('kmeans_explain', 'this function')));

-- Last, so that only a finished install counts as one.
COMMENT ON TABLE kmeans_migrations IS 'duckdb-kmeans 0.3.0, script 2c73446f2d7ff39d';
{% endraw %}{% endmacro %}
