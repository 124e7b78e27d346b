{# Generated from src/sql by `npm run generate`. #}

{% macro install_state_query() %}{% raw %}
SELECT CASE
  WHEN bool_or(table_name = 'kmeans_migrations' AND regexp_extract_all(comment, '\d+')[:3]::INTEGER[]
    > [0, 1, 0]) THEN 'newer'
  WHEN count(*) = 2 AND bool_or(comment = 'duckdb-kmeans 0.1.0, script 3ec20151c38bec44') THEN 'current'
  ELSE 'pending'
END AS state
FROM duckdb_tables()
WHERE database_name = current_database() AND schema_name = current_schema()
  AND table_name IN ('kmeans_migrations', 'kmeans_models')
{% endraw %}{% endmacro %}

{% macro install_script() %}{% raw %}
-- duckdb-kmeans 0.1.0: k-means as plain macros, for DuckDB 1.4 and later.
-- Safe to run again: it upgrades an older install, and keeps stored models.
-- Names that start with __km_ are internal. Generated from src/sql by `npm run generate`.

-- The migrations that this database has had.
CREATE TABLE IF NOT EXISTS kmeans_migrations (
  version INTEGER PRIMARY KEY,
  description VARCHAR NOT NULL,
  applied_at TIMESTAMP NOT NULL
);

-- An older script must not replace newer macros.
SELECT error('this database was set up by a release newer than 0.1.0: upgrade duckdb-kmeans') AS refusal
FROM duckdb_tables()
WHERE database_name = current_database() AND schema_name = current_schema()
  AND table_name = 'kmeans_migrations'
  AND (
    regexp_extract_all(comment, '\d+')[:3]::INTEGER[]
      > [0, 1, 0]
    OR (SELECT max(version) FROM kmeans_migrations) > 1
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
  transform STRUCT(lengths INTEGER[], categories VARCHAR[][], fill DOUBLE[], shift DOUBLE[], scale DOUBLE[], pca_mean DOUBLE[], components DOUBLE[][], smoothing DOUBLE),
  history STRUCT(iteration INTEGER, cost DOUBLE, movement DOUBLE)[],
  options MAP(VARCHAR, VARCHAR),
  fitted_at TIMESTAMP,
  format_version INTEGER
);
INSERT OR IGNORE INTO kmeans_migrations
VALUES (1, 'Store models', make_timestamp(epoch_us(now())));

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
  CAST(m.transform AS STRUCT(lengths INTEGER[], categories VARCHAR[][], fill DOUBLE[], shift DOUBLE[], scale DOUBLE[], pca_mean DOUBLE[], components DOUBLE[][], smoothing DOUBLE)) AS transform,
  CAST(m.history AS STRUCT(iteration INTEGER, cost DOUBLE, movement DOUBLE)[]) AS history,
  CAST(m.options AS MAP(VARCHAR, VARCHAR)) AS options,
  CAST(m.fitted_at AS TIMESTAMP) AS fitted_at,
  CAST(m.format_version AS INTEGER) AS format_version
FROM query_table(coalesce(model_table, 'kmeans_models')) AS m;

-- The newest model of the name asked for, or of any name if none is; or else an error.
CREATE OR REPLACE MACRO __km_model(
  "caller",
  "model",
  "model_table",
  "source"
) AS TABLE
SELECT unnest(m)
FROM (SELECT coalesce(model, if(model_table IS NULL, source, NULL))::VARCHAR AS wanted)
LEFT JOIN (
  SELECT m
  FROM (
    SELECT m, row_number() OVER () AS place
    FROM __km_models(model_table) AS m
    WHERE coalesce(model, if(model_table IS NULL, source, NULL))::VARCHAR IS NULL OR lower(m.name) = lower(coalesce(model, if(model_table IS NULL, source, NULL))::VARCHAR)
  )
  ORDER BY m.name = coalesce(model, if(model_table IS NULL, source, NULL))::VARCHAR DESC, m.fitted_at DESC NULLS LAST, place DESC
  LIMIT 1
) ON true
WHERE CASE
  WHEN m IS NULL AND wanted IS NULL THEN error(concat(caller, ': there is no model in ', coalesce(model_table, 'kmeans_models'), ': store one from kmeans_fit first'))
  WHEN m IS NULL THEN error(concat(caller, ': there is no model named ''', wanted, ''' in ', coalesce(model_table, 'kmeans_models'), '. Known models: ', (
    SELECT coalesce(string_agg(DISTINCT m.name, ', ' ORDER BY m.name ASC), 'none')
    FROM __km_models(model_table) AS m
  )))
  WHEN m.format_version > 1 THEN error(concat(caller, ': model ''', m.name, ''' has format version ', m.format_version, ', but this release reads up to ', 1, ': upgrade duckdb-kmeans'))
  ELSE true
END;

-- Each source row, in order, under the model in the CTE named model_step: its weight w, its values
-- raw, its point x, its nearest centre (from 1) and its distance. A skipped row has no x.
CREATE OR REPLACE MACRO __km_assigned(
  "caller",
  "source",
  "model_step"
) AS TABLE
WITH RECURSIVE
-- Which columns to read. Numeric features come first, then categorical ones.
__km_layout AS MATERIALIZED (
  FROM (FROM (FROM (FROM (FROM (
    SELECT
      [UNPACK(alias(COLUMNS(__km_source.*)))] AS names,
      [UNPACK(typeof(COLUMNS(__km_source.*)))] AS types
    FROM (SELECT 1) LEFT JOIN (FROM query_table(source) LIMIT 0) AS __km_source ON true
  ), (SELECT m FROM query_table(model_step) AS m)
    SELECT *,
      list_transform(coalesce(m.features, []), lambda wanted: coalesce(
        coalesce(list_position(names, wanted), list_position(list_transform(names, lambda n: lower(n)), lower(wanted))),
        error(concat(caller, ': the model needs the column "', wanted, '", which is not in the source. Its columns are: ', array_to_string(names, ', '))))) AS in_model)
    SELECT *,
      list_filter(in_model, lambda p, f: m.transform.categories[f] IS NULL) AS model_numeric,
      list_filter(in_model, lambda p, f: m.transform.categories[f] IS NOT NULL) AS model_categorical)
    SELECT *,
      model_numeric AS numeric_at,
      model_categorical AS categorical_at,
      coalesce(list_position(names, m.options['weight']), list_position(list_transform(names, lambda n: lower(n)), lower(m.options['weight']))) AS weight_at)
    SELECT *,
      list_filter(numeric_at, lambda p: NOT regexp_matches(types[p], '^(U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|FLOAT|DOUBLE|BIGNUM|DECIMAL\(\d+,\d+\)|BOOLEAN|"NULL")(\[\d*\])?$'))[1] AS unusable,
      list_transform(numeric_at, lambda p: regexp_matches(types[p], '\[\d*\]$')) AS vectors)
  SELECT
    numeric_at, categorical_at, weight_at, vectors,
    caller AS caller,
    list_select(names, numeric_at || categorical_at) AS features,
    list_select(names, categorical_at) AS categorical,
    names[weight_at] AS weight,
    CASE
      WHEN m.transform.fill IS NOT NULL THEN 'mean'
      WHEN m.options['missing'] = 'error' THEN 'error'
      ELSE 'skip'
    END AS missing,
    list_contains(vectors, true) OR coalesce(list_count(m.transform.lengths), 0) > 0 AS has_vectors
  WHERE CASE
    WHEN len(numeric_at || categorical_at) = 0 THEN error(concat(caller, ': the source has no numeric column to cluster. Its columns are: ', array_to_string(names, ', ')))
    WHEN unusable IS NOT NULL THEN error(concat(caller, ': column "', names[unusable], '" is ', types[unusable], ', not a number: cast it, or name it in categorical'))
    WHEN NOT regexp_matches(types[weight_at], '^(U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|FLOAT|DOUBLE|BIGNUM|DECIMAL\(\d+,\d+\)|BOOLEAN|"NULL")(\[\d*\])?$') OR regexp_matches(types[weight_at], '\[\d*\]$') THEN error(concat(caller, ': the weight column "', names[weight_at], '" is ', types[weight_at], ', not a number: cast it'))
    ELSE true
  END
),
-- All that turns a row into a point.
__km_space AS MATERIALIZED (
  FROM (FROM (SELECT l FROM __km_layout AS l), (SELECT m FROM query_table(model_step) AS m)
    SELECT *,
      coalesce(
        ['squared_euclidean', 'kl', 'generalized_i', 'itakura_saito', 'logistic', 'cosine'][
          list_position(['squaredeuclidean', 'kl', 'generalizedi', 'itakurasaito', 'logistic', 'cosine'], translate(lower(m.divergence), '_-', ''))],
        error(concat(caller, ': divergence ''', m.divergence, ''' is not known here. Use one of ', '''squared_euclidean'', ''kl'', ''generalized_i'', ''itakura_saito'', ''logistic'', ''cosine''', ', or add it in Node with registerDivergence'))) AS known)
  SELECT l.*,
    m.transform.lengths AS lengths,
    m.transform.categories AS categories,
    list_transform(l.numeric_at, lambda p, f: coalesce(m.transform.lengths[f], 1)) AS widths,
    flatten(list_transform(l.features, lambda feature, f:
      repeat([feature], coalesce(m.transform.lengths[f], len(m.transform.categories[f]), 1)))) AS owners,
    m.transform.fill AS fill,
    m.transform.shift AS shift,
    m.transform.scale AS scale,
    m.transform.pca_mean AS pca_mean,
    m.transform.components AS components,
    m.transform.smoothing AS smoothing,
    known AS divergence,
    CASE known
      WHEN 'kl' THEN {low: 0::DOUBLE, high: 'Infinity'::DOUBLE::DOUBLE, wording: 'values of 0 or more'}
      WHEN 'generalized_i' THEN {low: 0::DOUBLE, high: 'Infinity'::DOUBLE::DOUBLE, wording: 'values of 0 or more'}
      WHEN 'itakura_saito' THEN {low: 0::DOUBLE, high: 'Infinity'::DOUBLE::DOUBLE, wording: 'values of 0 or more'}
      WHEN 'logistic' THEN {low: 0::DOUBLE, high: 1::DOUBLE, wording: 'values from 0 to 1'}
    END AS bounds,
    CASE known
      WHEN 'kl' THEN 'sum'
      WHEN 'cosine' THEN 'length'
    END AS normalize
),
-- The model's centres.
__km_book AS MATERIALIZED (
  FROM (FROM (FROM (
    SELECT m.centers AS centroids FROM (SELECT m FROM query_table(model_step) AS m)
  ), (SELECT s FROM __km_space AS s)
    SELECT *,
      centroids[1] AS anchor,
      list_transform(centroids, lambda c: list_transform(c, lambda v:
        CASE s.divergence
          WHEN 'squared_euclidean' THEN 2 * v
          WHEN 'kl' THEN ln(v) + 1
          WHEN 'generalized_i' THEN ln(v)
          WHEN 'itakura_saito' THEN -1 / v
          WHEN 'logistic' THEN ln(v / (1 - v))
          WHEN 'cosine' THEN v
        END)) AS slopes)
    SELECT *,
      list_transform(list_zip(centroids, slopes), lambda c: {
        slope: c[2],
        height: list_inner_product(anchor, c[2]) + greatest(0, list_sum(list_transform(list_zip(anchor, c[1]), lambda pair:
          CASE s.divergence
            WHEN 'squared_euclidean' THEN (pair[1] - pair[2]) * (pair[1] - pair[2])
            WHEN 'kl' THEN pair[1] * ln(pair[1] / pair[2])
            WHEN 'generalized_i' THEN pair[1] * ln(pair[1] / pair[2]) - (pair[1] - pair[2])
            WHEN 'itakura_saito' THEN pair[1] / pair[2] - 1 - ln(pair[1] / pair[2])
            WHEN 'logistic' THEN pair[1] * ln(pair[1] / pair[2]) + (1 - pair[1]) * ln((1 - pair[1]) / (1 - pair[2]))
            WHEN 'cosine' THEN (pair[1] - pair[2]) * (pair[1] - pair[2]) / 2
          END)))
      }) AS planes)
  SELECT * EXCLUDE (s, anchor, slopes),
    sqrt(list_inner_product(anchor, anchor)) AS anchor_length,
    1 + list_max(list_transform(slopes, lambda g: sqrt(list_inner_product(g, g)))) AS steepest,
    list_max(list_transform(planes, lambda plane: abs(plane.height))) AS highest
)
FROM (FROM (FROM (FROM (FROM (FROM (FROM (FROM (FROM (FROM (FROM (FROM (FROM (FROM (FROM (FROM (FROM (FROM (FROM (FROM (FROM (
  SELECT
    __km_source AS source_row,
    __km_l AS s,
    [UNPACK(CASE
      WHEN regexp_matches(typeof(COLUMNS(__km_source.*)), '^(U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|FLOAT|DOUBLE|BIGNUM|DECIMAL\(\d+,\d+\)|BOOLEAN|"NULL")(\[\d*\])?$')
      THEN TRY_CAST(COLUMNS(__km_source.*) AS DOUBLE)
    END)] AS as_numbers,
    CASE WHEN __km_l.has_vectors THEN [UNPACK(CASE
      WHEN regexp_matches(typeof(COLUMNS(__km_source.*)), '^(U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|FLOAT|DOUBLE|BIGNUM|DECIMAL\(\d+,\d+\)|BOOLEAN|"NULL")(\[\d*\])?$')
      THEN TRY_CAST(COLUMNS(__km_source.*) AS DOUBLE[])
    END)] END AS as_vectors,
    CASE WHEN len(__km_l.categorical) > 0 THEN [UNPACK(CASE
      WHEN list_contains(__km_l.categorical, alias(COLUMNS(__km_source.*)))
      THEN decode(encode(COLUMNS(__km_source.*)::VARCHAR))
    END)] END AS as_texts
  FROM query_table(source) AS __km_source, __km_space AS __km_l
), (SELECT b FROM __km_book AS b)
  SELECT *,
    CASE WHEN s.has_vectors THEN list_transform(s.numeric_at, lambda p, f:
      if(s.vectors[f], as_vectors[p], [as_numbers[p]]))
    END AS parts,
    list_select(as_texts, s.categorical_at) AS labels,
    CASE
      WHEN s.weight IS NULL THEN 1
      WHEN isnan(as_numbers[s.weight_at]) THEN NULL
      WHEN abs(as_numbers[s.weight_at]) >= 1e+100 THEN error(concat(s.caller, ': column "', s.weight, '" holds ', regexp_replace(as_numbers[s.weight_at]::VARCHAR, '\.0$|(e-)0', '\1'), ', but values must be finite and below 1e100: filter the row out'))
      WHEN as_numbers[s.weight_at] < 0 THEN error(concat(s.caller, ': the weight column "', s.weight, '" holds ', regexp_replace(as_numbers[s.weight_at]::VARCHAR, '\.0$|(e-)0', '\1'), ', but weights must be 0 or more'))
      ELSE as_numbers[s.weight_at]
    END AS w)
  SELECT *,
    if(s.has_vectors, flatten(parts), list_select(as_numbers, s.numeric_at)) AS unchecked,
    list_transform(parts, lambda part: len(part)::INTEGER) AS lengths)
  SELECT *,
    CASE
      WHEN list_min(unchecked) > -1e+100 AND list_max(unchecked) < 1e+100 THEN unchecked
      ELSE list_transform(unchecked, lambda v, i: CASE
        WHEN isnan(v) THEN NULL
        WHEN abs(v) >= 1e+100 THEN error(concat(s.caller, ': column "', coalesce(
          flatten(list_transform(lengths, lambda n, f: repeat([s.features[f]], coalesce(n, 0)))),
          s.features
        )[i], '" holds ', regexp_replace(v::VARCHAR, '\.0$|(e-)0', '\1'), ', but values must be finite and below 1e100: filter the row out'))
        ELSE v
      END)
    END AS numbers)
  SELECT *,
    CASE
      WHEN list_count(lengths) < len(lengths) THEN s.features[list_position(lengths, NULL)]
      WHEN list_count(numbers) < len(numbers) THEN coalesce(
        flatten(list_transform(lengths, lambda n, f: repeat([s.features[f]], coalesce(n, 0)))),
        s.features
      )[list_position(numbers, NULL)]
      WHEN list_count(labels) < len(labels) THEN s.categorical[list_position(labels, NULL)]
      WHEN w IS NULL THEN s.weight
    END AS gap)
  SELECT *,
    CASE
      WHEN gap IS NULL THEN true
      WHEN s.missing = 'error' THEN error(concat(s.caller, ': column "', gap, '" holds NULL or NaN: pass missing := ''skip'' or ''mean'''))
      ELSE s.missing = 'mean'
    END AS usable)
  SELECT *,
    CASE
      WHEN lengths IS NULL OR lengths IS NOT DISTINCT FROM s.widths THEN numbers
      ELSE flatten(list_transform(s.widths, lambda width, f: CASE
        WHEN lengths[f] IS NULL THEN repeat([NULL::DOUBLE], width)
        WHEN lengths[f] <> width
        THEN error(concat(s.caller, ': column "', s.features[f], '" holds a vector of length ', lengths[f], ' where length ', width, ' is needed'))
        ELSE numbers[list_sum(lengths[:f])::BIGINT - width + 1:list_sum(lengths[:f])::BIGINT]
      END))
    END AS padded)
  SELECT *,
    CASE
      WHEN labels IS NULL THEN padded
      ELSE padded || flatten(list_transform(labels, lambda text, f:
        list_transform(s.categories[len(s.widths) + f], lambda category: (category = text)::DOUBLE)))
    END AS laid_out)
  SELECT *,
    list_transform(if(usable, laid_out, NULL), lambda v, i: coalesce(v, s.fill[i])) AS raw)
  SELECT *,
    CASE
      WHEN s.scale IS NULL THEN raw
      ELSE list_transform(raw, lambda v, i: if(s.scale[i] = 0, 0, (v - s.shift[i]) / s.scale[i]))
    END AS scaled)
  SELECT *,
    CASE
      WHEN s.components IS NOT NULL
      THEN list_transform(scaled, lambda v, i: v - coalesce(s.pca_mean[i], 0))
    END AS centered)
  SELECT *,
    CASE
      WHEN centered IS NULL THEN scaled
      ELSE list_transform(s.components, lambda axis: list_inner_product(centered, axis))
    END AS projected)
  SELECT *,
    CASE
      WHEN s.bounds IS NOT NULL AND list_min(projected) < s.bounds.low THEN error(concat(s.caller, ': column "', s.owners[list_position(projected, list_min(projected))], '" holds ', regexp_replace(raw[list_position(projected, list_min(projected))]::VARCHAR, '\.0$|(e-)0', '\1'), ', but divergence ''', s.divergence, ''' needs ', s.bounds.wording))
      WHEN s.bounds IS NOT NULL AND list_max(projected) > s.bounds.high THEN error(concat(s.caller, ': column "', s.owners[list_position(projected, list_max(projected))], '" holds ', regexp_replace(raw[list_position(projected, list_max(projected))]::VARCHAR, '\.0$|(e-)0', '\1'), ', but divergence ''', s.divergence, ''' needs ', s.bounds.wording))
      WHEN s.normalize IS NOT NULL AND sqrt(list_inner_product(projected, projected)) = 0 THEN error(concat(s.caller, ': a row holds 0 in all of ', array_to_string(s.features, ', '), ', but divergence ''', s.divergence, ''' needs a value that is not 0'))
      WHEN s.divergence = 'kl' THEN list_transform(projected, lambda v: v + s.smoothing)
      WHEN s.divergence = 'generalized_i' THEN list_transform(projected, lambda v: v + s.smoothing)
      WHEN s.divergence = 'itakura_saito' THEN list_transform(projected, lambda v: v + s.smoothing)
      WHEN s.divergence = 'logistic' THEN list_transform(projected, lambda v: least(greatest(v, s.smoothing), 1 - s.smoothing))
      ELSE projected
    END AS smoothed)
  SELECT *,
    CASE
      WHEN s.bounds IS NOT NULL AND list_min(smoothed) <= s.bounds.low THEN error(concat(s.caller, ': column "', s.owners[list_position(smoothed, list_min(smoothed))], '" holds ', regexp_replace(raw[list_position(smoothed, list_min(smoothed))]::VARCHAR, '\.0$|(e-)0', '\1'), ', for which divergence ''', s.divergence, ''' needs smoothing above 0'))
      WHEN s.bounds IS NOT NULL AND list_max(smoothed) >= s.bounds.high THEN error(concat(s.caller, ': column "', s.owners[list_position(smoothed, list_max(smoothed))], '" holds ', regexp_replace(raw[list_position(smoothed, list_max(smoothed))]::VARCHAR, '\.0$|(e-)0', '\1'), ', for which divergence ''', s.divergence, ''' needs smoothing above 0'))
      WHEN s.normalize = 'sum' THEN list_sum(smoothed)
      WHEN s.normalize = 'length' THEN sqrt(list_inner_product(smoothed, smoothed))
      ELSE NULL
    END AS divisor)
  SELECT *,
    if(divisor IS NULL, smoothed, list_transform(smoothed, lambda v: v / divisor)) AS x)
  SELECT *,
    list_transform(b.planes, lambda plane: plane.height - list_inner_product(x, plane.slope)) AS scores)
  SELECT *,
    list_min(scores) AS lowest,
    (len(x) + 64) * 4e-16 * ((sqrt(list_inner_product(x, x)) + b.anchor_length) * b.steepest + b.highest) AS slack)
  SELECT *,
    len(list_filter(scores, lambda score: score <= lowest + slack)) AS rivals)
  SELECT *,
    CASE
      WHEN rivals = 1 THEN list_position(scores, lowest)
      WHEN rivals > 1 THEN list_min(list_transform(scores, lambda score, j: CASE
        WHEN score <= lowest + slack THEN {
          gap: greatest(0, list_sum(list_transform(list_zip(x, b.centroids[j]), lambda pair:
            CASE s.divergence
              WHEN 'squared_euclidean' THEN (pair[1] - pair[2]) * (pair[1] - pair[2])
              WHEN 'kl' THEN pair[1] * ln(pair[1] / pair[2])
              WHEN 'generalized_i' THEN pair[1] * ln(pair[1] / pair[2]) - (pair[1] - pair[2])
              WHEN 'itakura_saito' THEN pair[1] / pair[2] - 1 - ln(pair[1] / pair[2])
              WHEN 'logistic' THEN pair[1] * ln(pair[1] / pair[2]) + (1 - pair[1]) * ln((1 - pair[1]) / (1 - pair[2]))
              WHEN 'cosine' THEN (pair[1] - pair[2]) * (pair[1] - pair[2]) / 2
            END))),
          j: j::INTEGER
        }
      END)).j
    END AS nearest)
  SELECT *,
    b.centroids[nearest] AS center)
  SELECT *,
    CASE WHEN nearest IS NOT NULL THEN greatest(0, list_sum(list_transform(list_zip(x, center), lambda pair:
      CASE s.divergence
        WHEN 'squared_euclidean' THEN (pair[1] - pair[2]) * (pair[1] - pair[2])
        WHEN 'kl' THEN pair[1] * ln(pair[1] / pair[2])
        WHEN 'generalized_i' THEN pair[1] * ln(pair[1] / pair[2]) - (pair[1] - pair[2])
        WHEN 'itakura_saito' THEN pair[1] / pair[2] - 1 - ln(pair[1] / pair[2])
        WHEN 'logistic' THEN pair[1] * ln(pair[1] / pair[2]) + (1 - pair[1]) * ln((1 - pair[1]) / (1 - pair[2]))
        WHEN 'cosine' THEN (pair[1] - pair[2]) * (pair[1] - pair[2]) / 2
      END))) END AS distance)
SELECT source_row, w, raw, x, nearest, distance;

-- Clusters the rows of source, and returns the model as one row.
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
  "max_iter" := 50,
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
  "save" := NULL
) AS TABLE
WITH RECURSIVE
-- The arguments, of whatever types they came in.
__km_given AS MATERIALIZED (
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
    "save" AS save
),
-- The options, checked, with NULL for a default filled in.
__km_options AS MATERIALIZED (
  SELECT o.*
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
        list_position(['kmeans||', 'kmeans++', 'random'], translate(lower(coalesce(g.init::VARCHAR, 'k-means||')), '_-', ''))] AS init,
      TRY_CAST(coalesce(g.init_steps::VARCHAR, '5') AS DOUBLE) AS init_steps,
      TRY_CAST(g.centers AS DOUBLE[][]) AS centers,
      g.start_from::VARCHAR AS start_from,
      TRY_CAST(coalesce(g.runs::VARCHAR, '1') AS DOUBLE) AS runs,
      TRY_CAST(g.refine::VARCHAR AS BOOLEAN) AS refine,
      TRY_CAST(coalesce(g.max_iter::VARCHAR, '50') AS DOUBLE) AS max_iter,
      TRY_CAST(coalesce(g.tol::VARCHAR, '0.0001') AS DOUBLE) AS tol,
      TRY_CAST(coalesce(g.seed::VARCHAR, '0') AS DOUBLE) AS seed,
      ['auto', 'crossjoin', 'broadcast'][
        list_position(['auto', 'crossjoin', 'broadcast'], translate(lower(coalesce(g.strategy::VARCHAR, 'auto')), '_-', ''))] AS strategy,
      ['reseed', 'drop'][
        list_position(['reseed', 'drop'], translate(lower(coalesce(g.empty::VARCHAR, 'reseed')), '_-', ''))] AS empty,
      ['none', 'standard', 'minmax'][
        list_position(['none', 'standard', 'minmax'], translate(lower(coalesce(g.scale::VARCHAR, 'none')), '_-', ''))] AS scale,
      TRY_CAST(g.pca::VARCHAR AS DOUBLE) AS pca,
      ['skip', 'mean', 'error'][
        list_position(['skip', 'mean', 'error'], translate(lower(coalesce(g.missing::VARCHAR, 'skip')), '_-', ''))] AS missing,
      CASE
        WHEN typeof(g.categorical) LIKE '%]' THEN TRY_CAST(g.categorical AS VARCHAR[])
        WHEN g.categorical IS NOT NULL THEN [g.categorical::VARCHAR]
      END AS categorical,
      TRY_CAST(g.checkpoint_interval::VARCHAR AS DOUBLE) AS checkpoint_interval,
      g.name::VARCHAR AS name,
      TRY_CAST(g.save::VARCHAR AS BOOLEAN) AS save
    FROM __km_given AS g
  ) AS o
  WHERE CASE
    WHEN lower(g.k::VARCHAR) = 'auto' THEN error(concat('kmeans_fit: k := ''auto'' needs the hosted tier: use open() in Node, or the duckdb-kmeans command line'))
    WHEN o.strategy = 'broadcast' THEN error(concat('kmeans_fit: strategy := ''broadcast'' needs the hosted tier: use open() in Node, or the duckdb-kmeans command line'))
    WHEN g.centers IS NOT NULL AND g.start_from IS NOT NULL THEN error(concat('kmeans_fit: centers and start_from are both given: keep one'))
    WHEN g.k IS NULL AND g.centers IS NULL AND g.start_from IS NULL THEN error(concat('kmeans_fit: k is required: pass k := 5, say, or give centers or start_from'))
    WHEN g.k IS NOT NULL AND (o.k BETWEEN 1 AND 100000 AND o.k = floor(o.k)) IS NOT TRUE THEN error(concat('kmeans_fit: k must be a whole number from 1 to 100000, not ', if(typeof(g.k) = 'VARCHAR', concat('''', g.k::VARCHAR, ''''), left(g.k::VARCHAR, 80))))
    WHEN g.weight IS NOT NULL AND (o.weight <> '') IS NOT TRUE THEN error(concat('kmeans_fit: weight must be a name, not ', if(typeof(g.weight) = 'VARCHAR', concat('''', g.weight::VARCHAR, ''''), left(g.weight::VARCHAR, 80))))
    WHEN g.divergence IS NOT NULL AND (o.divergence <> '') IS NOT TRUE THEN error(concat('kmeans_fit: divergence must be a divergence''s name, not ', if(typeof(g.divergence) = 'VARCHAR', concat('''', g.divergence::VARCHAR, ''''), left(g.divergence::VARCHAR, 80))))
    WHEN g.smoothing IS NOT NULL AND (o.smoothing BETWEEN 0 AND 1000) IS NOT TRUE THEN error(concat('kmeans_fit: smoothing must be a number from 0 to 1000, not ', if(typeof(g.smoothing) = 'VARCHAR', concat('''', g.smoothing::VARCHAR, ''''), left(g.smoothing::VARCHAR, 80))))
    WHEN g.init IS NOT NULL AND (o.init <> '') IS NOT TRUE THEN error(concat('kmeans_fit: init must be one of ''k-means||'', ''k-means++'', ''random'', not ', if(typeof(g.init) = 'VARCHAR', concat('''', g.init::VARCHAR, ''''), left(g.init::VARCHAR, 80))))
    WHEN g.init_steps IS NOT NULL AND (o.init_steps BETWEEN 1 AND 100 AND o.init_steps = floor(o.init_steps)) IS NOT TRUE THEN error(concat('kmeans_fit: init_steps must be a whole number from 1 to 100, not ', if(typeof(g.init_steps) = 'VARCHAR', concat('''', g.init_steps::VARCHAR, ''''), left(g.init_steps::VARCHAR, 80))))
    WHEN g.centers IS NOT NULL AND (len(o.centers) <= 100000 AND list_count(o.centers) = len(o.centers)) IS NOT TRUE THEN error(concat('kmeans_fit: centers must be a list of centres, each a list of finite numbers, not ', if(typeof(g.centers) = 'VARCHAR', concat('''', g.centers::VARCHAR, ''''), left(g.centers::VARCHAR, 80))))
    WHEN len(o.centers) = 0 OR len(list_filter(flatten(o.centers), lambda v: abs(v) < 1e+100)) < len(flatten(o.centers)) THEN error(concat('kmeans_fit: centers must hold at least one centre, and only finite numbers'))
    WHEN g.start_from IS NOT NULL AND (o.start_from <> '') IS NOT TRUE THEN error(concat('kmeans_fit: start_from must be a name, not ', if(typeof(g.start_from) = 'VARCHAR', concat('''', g.start_from::VARCHAR, ''''), left(g.start_from::VARCHAR, 80))))
    WHEN g.runs IS NOT NULL AND (o.runs BETWEEN 1 AND 1000 AND o.runs = floor(o.runs)) IS NOT TRUE THEN error(concat('kmeans_fit: runs must be a whole number from 1 to 1000, not ', if(typeof(g.runs) = 'VARCHAR', concat('''', g.runs::VARCHAR, ''''), left(g.runs::VARCHAR, 80))))
    WHEN g.refine IS NOT NULL AND (o.refine IS NOT NULL) IS NOT TRUE THEN error(concat('kmeans_fit: refine must be true or false, not ', if(typeof(g.refine) = 'VARCHAR', concat('''', g.refine::VARCHAR, ''''), left(g.refine::VARCHAR, 80))))
    WHEN o.refine::DOUBLE <> 0 THEN error(concat('kmeans_fit: refine needs the hosted tier: use open() in Node, or the duckdb-kmeans command line'))
    WHEN g.max_iter IS NOT NULL AND (o.max_iter BETWEEN 0 AND 1000000 AND o.max_iter = floor(o.max_iter)) IS NOT TRUE THEN error(concat('kmeans_fit: max_iter must be a whole number from 0 to 1000000, not ', if(typeof(g.max_iter) = 'VARCHAR', concat('''', g.max_iter::VARCHAR, ''''), left(g.max_iter::VARCHAR, 80))))
    WHEN g.tol IS NOT NULL AND (o.tol BETWEEN 0 AND 1000000000) IS NOT TRUE THEN error(concat('kmeans_fit: tol must be a number from 0 to 1000000000, not ', if(typeof(g.tol) = 'VARCHAR', concat('''', g.tol::VARCHAR, ''''), left(g.tol::VARCHAR, 80))))
    WHEN g.seed IS NOT NULL AND (isfinite(o.seed) AND o.seed = floor(o.seed)) IS NOT TRUE THEN error(concat('kmeans_fit: seed must be a whole number, not ', if(typeof(g.seed) = 'VARCHAR', concat('''', g.seed::VARCHAR, ''''), left(g.seed::VARCHAR, 80))))
    WHEN g.strategy IS NOT NULL AND (o.strategy <> '') IS NOT TRUE THEN error(concat('kmeans_fit: strategy must be one of ''auto'', ''crossjoin'', ''broadcast'', not ', if(typeof(g.strategy) = 'VARCHAR', concat('''', g.strategy::VARCHAR, ''''), left(g.strategy::VARCHAR, 80))))
    WHEN g.empty IS NOT NULL AND (o.empty <> '') IS NOT TRUE THEN error(concat('kmeans_fit: empty must be one of ''reseed'', ''drop'', not ', if(typeof(g.empty) = 'VARCHAR', concat('''', g.empty::VARCHAR, ''''), left(g.empty::VARCHAR, 80))))
    WHEN g.scale IS NOT NULL AND (o.scale <> '') IS NOT TRUE THEN error(concat('kmeans_fit: scale must be one of ''none'', ''standard'', ''minmax'', not ', if(typeof(g.scale) = 'VARCHAR', concat('''', g.scale::VARCHAR, ''''), left(g.scale::VARCHAR, 80))))
    WHEN g.pca IS NOT NULL AND (isfinite(o.pca)) IS NOT TRUE THEN error(concat('kmeans_fit: pca must be a whole number of components, or a share between 0 and 1, not ', if(typeof(g.pca) = 'VARCHAR', concat('''', g.pca::VARCHAR, ''''), left(g.pca::VARCHAR, 80))))
    WHEN o.pca::DOUBLE <> 0 THEN error(concat('kmeans_fit: pca needs the hosted tier: use open() in Node, or the duckdb-kmeans command line'))
    WHEN g.missing IS NOT NULL AND (o.missing <> '') IS NOT TRUE THEN error(concat('kmeans_fit: missing must be one of ''skip'', ''mean'', ''error'', not ', if(typeof(g.missing) = 'VARCHAR', concat('''', g.missing::VARCHAR, ''''), left(g.missing::VARCHAR, 80))))
    WHEN g.checkpoint_interval IS NOT NULL AND (o.checkpoint_interval BETWEEN 0 AND 1000000 AND o.checkpoint_interval = floor(o.checkpoint_interval)) IS NOT TRUE THEN error(concat('kmeans_fit: checkpoint_interval must be a whole number from 0 to 1000000, not ', if(typeof(g.checkpoint_interval) = 'VARCHAR', concat('''', g.checkpoint_interval::VARCHAR, ''''), left(g.checkpoint_interval::VARCHAR, 80))))
    WHEN o.checkpoint_interval::DOUBLE <> 0 THEN error(concat('kmeans_fit: checkpoint_interval needs the hosted tier: use open() in Node, or the duckdb-kmeans command line'))
    WHEN g.name IS NOT NULL AND (o.name <> '') IS NOT TRUE THEN error(concat('kmeans_fit: name must be a name, not ', if(typeof(g.name) = 'VARCHAR', concat('''', g.name::VARCHAR, ''''), left(g.name::VARCHAR, 80))))
    WHEN g.save IS NOT NULL AND (o.save IS NOT NULL) IS NOT TRUE THEN error(concat('kmeans_fit: save must be true or false, not ', if(typeof(g.save) = 'VARCHAR', concat('''', g.save::VARCHAR, ''''), left(g.save::VARCHAR, 80))))
    WHEN o.save::DOUBLE <> 0 THEN error(concat('kmeans_fit: save needs the hosted tier: use open() in Node, or the duckdb-kmeans command line'))
    ELSE true
  END
),
-- The model to start from, if any, and the divergence.
__km_start AS MATERIALIZED (
  FROM (FROM (FROM (SELECT o FROM __km_options AS o), query(if(
    "start_from" IS NULL,
    'SELECT NULL::STRUCT(name VARCHAR, k INTEGER, cost DOUBLE, iterations INTEGER, converged BOOLEAN, n_rows BIGINT, n_skipped BIGINT, warnings VARCHAR[], divergence VARCHAR, features VARCHAR[], centers DOUBLE[][], sizes BIGINT[], weights DOUBLE[], costs DOUBLE[], transform STRUCT(lengths INTEGER[], categories VARCHAR[][], fill DOUBLE[], shift DOUBLE[], scale DOUBLE[], pca_mean DOUBLE[], components DOUBLE[][], smoothing DOUBLE), history STRUCT(iteration INTEGER, cost DOUBLE, movement DOUBLE)[], options MAP(VARCHAR, VARCHAR), fitted_at TIMESTAMP, format_version INTEGER) AS m',
    'SELECT m FROM __km_model(''kmeans_fit'', (SELECT o.start_from FROM __km_options AS o), NULL, NULL) AS m'))
    SELECT *,
      coalesce(
        ['squared_euclidean', 'kl', 'generalized_i', 'itakura_saito', 'logistic', 'cosine'][
          list_position(['squaredeuclidean', 'kl', 'generalizedi', 'itakurasaito', 'logistic', 'cosine'], translate(lower(o.divergence), '_-', ''))],
        error(concat('kmeans_fit: divergence ''', o.divergence, ''' is not known here. Use one of ', '''squared_euclidean'', ''kl'', ''generalized_i'', ''itakura_saito'', ''logistic'', ''cosine''', ', or add it in Node with registerDivergence'))) AS asked,
      coalesce(
        ['squared_euclidean', 'kl', 'generalized_i', 'itakura_saito', 'logistic', 'cosine'][
          list_position(['squaredeuclidean', 'kl', 'generalizedi', 'itakurasaito', 'logistic', 'cosine'], translate(lower(coalesce(m.divergence, o.divergence)), '_-', ''))],
        error(concat('kmeans_fit: divergence ''', coalesce(m.divergence, o.divergence), ''' is not known here. Use one of ', '''squared_euclidean'', ''kl'', ''generalized_i'', ''itakura_saito'', ''logistic'', ''cosine''', ', or add it in Node with registerDivergence'))) AS start_divergence)
    SELECT *,
      CASE asked
        WHEN 'kl' THEN {low: 0::DOUBLE, high: 'Infinity'::DOUBLE::DOUBLE, wording: 'values of 0 or more'}
        WHEN 'generalized_i' THEN {low: 0::DOUBLE, high: 'Infinity'::DOUBLE::DOUBLE, wording: 'values of 0 or more'}
        WHEN 'itakura_saito' THEN {low: 0::DOUBLE, high: 'Infinity'::DOUBLE::DOUBLE, wording: 'values of 0 or more'}
        WHEN 'logistic' THEN {low: 0::DOUBLE, high: 1::DOUBLE, wording: 'values from 0 to 1'}
      END AS bounds)
  SELECT m, start_divergence
  WHERE CASE
    WHEN asked NOT IN (start_divergence, 'squared_euclidean') THEN error(concat('kmeans_fit: divergence is ''', asked, ''', but the model to start from has ''', start_divergence, ''': leave it out'))
    WHEN o.scale = 'standard' AND bounds.low >= 0 THEN error(concat('kmeans_fit: scale ''standard'' makes negative values, which divergence ''', asked, ''' cannot take: use ''minmax'''))
    ELSE true
  END
),
-- Which columns to read. Numeric features come first, then categorical ones.
__km_layout AS MATERIALIZED (
  FROM (FROM (FROM (FROM (FROM (FROM (FROM (FROM (
    SELECT
      [UNPACK(alias(COLUMNS(__km_source.*)))] AS names,
      [UNPACK(typeof(COLUMNS(__km_source.*)))] AS types
    FROM (SELECT 1) LEFT JOIN (FROM query_table("source") LIMIT 0) AS __km_source ON true
  ), (SELECT o FROM __km_options AS o), __km_start
    SELECT *,
      list_transform(coalesce(o.features, []), lambda wanted: coalesce(
        coalesce(list_position(names, wanted), list_position(list_transform(names, lambda n: lower(n)), lower(wanted))),
        error(concat('kmeans_fit: ', 'features', ' names the column "', wanted, '", which is not in the source. Its columns are: ', array_to_string(names, ', '))))) AS in_features,
      list_transform(coalesce(o.exclude, []), lambda wanted: coalesce(
        coalesce(list_position(names, wanted), list_position(list_transform(names, lambda n: lower(n)), lower(wanted))),
        error(concat('kmeans_fit: ', 'exclude', ' names the column "', wanted, '", which is not in the source. Its columns are: ', array_to_string(names, ', '))))) AS in_exclude,
      list_transform(coalesce(o.categorical, []), lambda wanted: coalesce(
        coalesce(list_position(names, wanted), list_position(list_transform(names, lambda n: lower(n)), lower(wanted))),
        error(concat('kmeans_fit: ', 'categorical', ' names the column "', wanted, '", which is not in the source. Its columns are: ', array_to_string(names, ', '))))) AS in_categorical,
      list_transform(coalesce(if(o.weight IS NULL, [], [o.weight]), []), lambda wanted: coalesce(
        coalesce(list_position(names, wanted), list_position(list_transform(names, lambda n: lower(n)), lower(wanted))),
        error(concat('kmeans_fit: ', 'weight', ' names the column "', wanted, '", which is not in the source. Its columns are: ', array_to_string(names, ', ')))))[1] AS asked_weight)
    SELECT *,
      CASE
        WHEN o.features IS NOT NULL THEN list_filter(in_features, lambda p, i: list_position(in_features, p) = i)
        ELSE list_filter(range(1, len(names) + 1), lambda p:
          p IS DISTINCT FROM asked_weight
          AND regexp_matches(types[p], '^(U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|FLOAT|DOUBLE|BIGNUM|DECIMAL\(\d+,\d+\))(\[\d*\])?$')
          AND NOT regexp_matches(lower(names[p]), '(^|_)id$'))
      END AS candidates)
    SELECT *,
      list_filter(candidates, lambda p: NOT list_contains(in_exclude || in_categorical, p)) AS asked_numeric,
      list_filter(in_categorical, lambda p, i: list_position(in_categorical, p) = i) AS asked_categorical)
    SELECT *,
      list_transform(coalesce(m.features, []), lambda wanted: coalesce(
        coalesce(list_position(names, wanted), list_position(list_transform(names, lambda n: lower(n)), lower(wanted))),
        error(concat('kmeans_fit: the model needs the column "', wanted, '", which is not in the source. Its columns are: ', array_to_string(names, ', '))))) AS in_model)
    SELECT *,
      list_filter(in_model, lambda p, f: m.transform.categories[f] IS NULL) AS model_numeric,
      list_filter(in_model, lambda p, f: m.transform.categories[f] IS NOT NULL) AS model_categorical)
    SELECT *,
      if(m IS NULL, asked_numeric, model_numeric) AS numeric_at,
      if(m IS NULL, asked_categorical, model_categorical) AS categorical_at,
      asked_weight AS weight_at)
    SELECT *,
      list_filter(numeric_at, lambda p: NOT regexp_matches(types[p], '^(U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|FLOAT|DOUBLE|BIGNUM|DECIMAL\(\d+,\d+\)|BOOLEAN|"NULL")(\[\d*\])?$'))[1] AS unusable,
      list_transform(numeric_at, lambda p: regexp_matches(types[p], '\[\d*\]$')) AS vectors)
  SELECT
    numeric_at, categorical_at, weight_at, vectors,
    'kmeans_fit' AS caller,
    list_select(names, numeric_at || categorical_at) AS features,
    list_select(names, categorical_at) AS categorical,
    names[weight_at] AS weight,
    if(m IS NULL OR o.missing = 'error', o.missing, CASE
      WHEN m.transform.fill IS NOT NULL THEN 'mean'
      WHEN m.options['missing'] = 'error' THEN 'error'
      ELSE 'skip'
    END) AS missing,
    list_contains(vectors, true) OR coalesce(list_count(m.transform.lengths), 0) > 0 AS has_vectors
  WHERE CASE
    WHEN len(numeric_at || categorical_at) = 0 THEN error(concat('kmeans_fit', ': the source has no numeric column to cluster. Its columns are: ', array_to_string(names, ', ')))
    WHEN unusable IS NOT NULL THEN error(concat('kmeans_fit', ': column "', names[unusable], '" is ', types[unusable], ', not a number: cast it, or name it in categorical'))
    WHEN NOT regexp_matches(types[weight_at], '^(U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|FLOAT|DOUBLE|BIGNUM|DECIMAL\(\d+,\d+\)|BOOLEAN|"NULL")(\[\d*\])?$') OR regexp_matches(types[weight_at], '\[\d*\]$') THEN error(concat('kmeans_fit', ': the weight column "', names[weight_at], '" is ', types[weight_at], ', not a number: cast it'))
    ELSE true
  END
),
-- The one read of the source.
__km_rows AS MATERIALIZED (
  FROM (FROM (FROM (FROM (FROM (FROM (
    SELECT
      __km_source AS source_row,
      __km_l AS s,
      [UNPACK(CASE
        WHEN regexp_matches(typeof(COLUMNS(__km_source.*)), '^(U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|FLOAT|DOUBLE|BIGNUM|DECIMAL\(\d+,\d+\)|BOOLEAN|"NULL")(\[\d*\])?$')
        THEN TRY_CAST(COLUMNS(__km_source.*) AS DOUBLE)
      END)] AS as_numbers,
      CASE WHEN __km_l.has_vectors THEN [UNPACK(CASE
        WHEN regexp_matches(typeof(COLUMNS(__km_source.*)), '^(U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|FLOAT|DOUBLE|BIGNUM|DECIMAL\(\d+,\d+\)|BOOLEAN|"NULL")(\[\d*\])?$')
        THEN TRY_CAST(COLUMNS(__km_source.*) AS DOUBLE[])
      END)] END AS as_vectors,
      CASE WHEN len(__km_l.categorical) > 0 THEN [UNPACK(CASE
        WHEN list_contains(__km_l.categorical, alias(COLUMNS(__km_source.*)))
        THEN decode(encode(COLUMNS(__km_source.*)::VARCHAR))
      END)] END AS as_texts
    FROM query_table("source") AS __km_source, __km_layout AS __km_l
  )
    SELECT *,
      CASE WHEN s.has_vectors THEN list_transform(s.numeric_at, lambda p, f:
        if(s.vectors[f], as_vectors[p], [as_numbers[p]]))
      END AS parts,
      list_select(as_texts, s.categorical_at) AS labels,
      CASE
        WHEN s.weight IS NULL THEN 1
        WHEN isnan(as_numbers[s.weight_at]) THEN NULL
        WHEN abs(as_numbers[s.weight_at]) >= 1e+100 THEN error(concat(s.caller, ': column "', s.weight, '" holds ', regexp_replace(as_numbers[s.weight_at]::VARCHAR, '\.0$|(e-)0', '\1'), ', but values must be finite and below 1e100: filter the row out'))
        WHEN as_numbers[s.weight_at] < 0 THEN error(concat(s.caller, ': the weight column "', s.weight, '" holds ', regexp_replace(as_numbers[s.weight_at]::VARCHAR, '\.0$|(e-)0', '\1'), ', but weights must be 0 or more'))
        ELSE as_numbers[s.weight_at]
      END AS w)
    SELECT *,
      if(s.has_vectors, flatten(parts), list_select(as_numbers, s.numeric_at)) AS unchecked,
      list_transform(parts, lambda part: len(part)::INTEGER) AS lengths)
    SELECT *,
      CASE
        WHEN list_min(unchecked) > -1e+100 AND list_max(unchecked) < 1e+100 THEN unchecked
        ELSE list_transform(unchecked, lambda v, i: CASE
          WHEN isnan(v) THEN NULL
          WHEN abs(v) >= 1e+100 THEN error(concat(s.caller, ': column "', coalesce(
            flatten(list_transform(lengths, lambda n, f: repeat([s.features[f]], coalesce(n, 0)))),
            s.features
          )[i], '" holds ', regexp_replace(v::VARCHAR, '\.0$|(e-)0', '\1'), ', but values must be finite and below 1e100: filter the row out'))
          ELSE v
        END)
      END AS numbers)
    SELECT *,
      CASE
        WHEN list_count(lengths) < len(lengths) THEN s.features[list_position(lengths, NULL)]
        WHEN list_count(numbers) < len(numbers) THEN coalesce(
          flatten(list_transform(lengths, lambda n, f: repeat([s.features[f]], coalesce(n, 0)))),
          s.features
        )[list_position(numbers, NULL)]
        WHEN list_count(labels) < len(labels) THEN s.categorical[list_position(labels, NULL)]
        WHEN w IS NULL THEN s.weight
      END AS gap)
    SELECT *,
      CASE
        WHEN gap IS NULL THEN true
        WHEN s.missing = 'error' THEN error(concat(s.caller, ': column "', gap, '" holds NULL or NaN: pass missing := ''skip'' or ''mean'''))
        ELSE s.missing = 'mean'
      END AS usable)
  SELECT numbers, lengths, labels, w, usable
),
-- How many rows are used, and the weight of one that has none.
__km_counts AS MATERIALIZED (
  SELECT n.*
  FROM __km_layout AS l, (
    SELECT
      count(*) FILTER (usable) AS n_rows,
      count(*) FILTER (NOT usable) AS n_skipped,
      favg(w) FILTER (usable) AS mean_weight
    FROM __km_rows
  ) AS n
  WHERE CASE
    WHEN n_rows = 0 THEN error(concat(l.caller, ': the source has no usable rows (', n_skipped, ' skipped for missing values)'))
    WHEN mean_weight IS NULL THEN error(concat(l.caller, ': column "', l.weight, '" holds no values to take a mean of: exclude it'))
    WHEN mean_weight = 0 THEN error(concat(l.caller, ': all rows have a weight of 0 in column "', l.weight, '": give at least one a positive weight'))
    ELSE true
  END
),
-- Each feature's usual length, and each categorical feature's categories.
__km_found AS MATERIALIZED (
  SELECT
    (
      SELECT list(usual ORDER BY f ASC)
      FROM (
        SELECT f, mode(n) AS usual
        FROM (SELECT generate_subscripts(lengths, 1) AS f, unnest(lengths) AS n FROM __km_rows)
        GROUP BY f
      )
    ) AS usual_lengths,
    (
      SELECT list(seen ORDER BY f ASC)
      FROM (
        SELECT f, coalesce(list(text ORDER BY encode(text) ASC) FILTER (text IS NOT NULL), []) AS seen
        FROM (
          SELECT DISTINCT generate_subscripts(labels, 1) AS f, unnest(labels) AS text
          FROM __km_rows
          WHERE usable
        )
        GROUP BY f
      )
    ) AS seen_categories
),
-- Where each feature lies in a row laid end to end.
__km_shape AS MATERIALIZED (
  SELECT s.*
  FROM (
    FROM (FROM (SELECT l FROM __km_layout AS l), __km_counts, __km_found, __km_start
      SELECT *,
        coalesce(m.transform.lengths, list_transform(l.features, lambda feature, f: CASE
          WHEN l.vectors[f] IS NOT TRUE THEN NULL
          WHEN usual_lengths[f] > 0 THEN usual_lengths[f]
          WHEN usual_lengths[f] = 0 THEN error(concat(l.caller, ': column "', feature, '" holds vectors of length 0: exclude it'))
          ELSE error(concat(l.caller, ': column "', feature, '" holds no values to take a mean of: exclude it'))
        END)) AS own_lengths,
        coalesce(m.transform.categories, list_transform(l.features, lambda feature, f: CASE
          WHEN f <= len(l.numeric_at) THEN NULL
          WHEN len(seen_categories[f - len(l.numeric_at)]) > 0
          THEN seen_categories[f - len(l.numeric_at)]
          ELSE error(concat(l.caller, ': column "', feature, '" holds no values to take a mean of: exclude it'))
        END)) AS own_categories)
    SELECT l.*, mean_weight,
      own_lengths AS lengths,
      own_categories AS categories,
      list_transform(l.numeric_at, lambda p, f: coalesce(own_lengths[f], 1)) AS widths,
      flatten(list_transform(l.features, lambda feature, f:
        repeat([feature], coalesce(own_lengths[f], len(own_categories[f]), 1)))) AS owners
  ) AS s
  WHERE CASE
    WHEN len(s.owners) > 100000 THEN error(concat(s.caller, ': the features come to ', len(s.owners), ' dimensions, over the limit of ', 100000, ': use fewer'))
    ELSE true
  END
),
-- The mean and the ends of each value, where filling or scaling needs them.
__km_ranges AS MATERIALIZED (
  SELECT
    list(mean ORDER BY i ASC) AS means,
    list(low ORDER BY i ASC) AS lows,
    list(high ORDER BY i ASC) AS highs
  FROM (
    SELECT i, min(v) AS low, max(v) AS high, least(greatest(favg(v), min(v)), max(v)) AS mean
    FROM (
      FROM (FROM (FROM (FROM __km_rows WHERE usable AND w IS DISTINCT FROM 0),
      (SELECT s FROM __km_shape AS s, __km_options AS o, __km_start WHERE m IS NULL AND (o.scale <> 'none' OR o.missing = 'mean'))
        SELECT *,
          CASE
            WHEN lengths IS NULL OR lengths IS NOT DISTINCT FROM s.widths THEN numbers
            ELSE flatten(list_transform(s.widths, lambda width, f: CASE
              WHEN lengths[f] IS NULL THEN repeat([NULL::DOUBLE], width)
              WHEN lengths[f] <> width
              THEN error(concat(s.caller, ': column "', s.features[f], '" holds a vector of length ', lengths[f], ' where length ', width, ' is needed'))
              ELSE numbers[list_sum(lengths[:f])::BIGINT - width + 1:list_sum(lengths[:f])::BIGINT]
            END))
          END AS padded)
        SELECT *,
          CASE
            WHEN labels IS NULL THEN padded
            ELSE padded || flatten(list_transform(labels, lambda text, f:
              list_transform(s.categories[len(s.widths) + f], lambda category: (category = text)::DOUBLE)))
          END AS laid_out)
      SELECT generate_subscripts(s.owners, 1) AS i, unnest(laid_out) AS v
    )
    GROUP BY i
  )
),
-- Sample standard deviations, in a second pass that no offset upsets. A filled value adds 0.
__km_deviations AS MATERIALIZED (
  SELECT list(deviation ORDER BY i ASC) AS deviations
  FROM (
    SELECT i, sqrt(fsum((v - mean) * (v - mean)) / greatest(count(*) - 1, 1)) AS deviation
    FROM (
      FROM (FROM (FROM (FROM __km_rows WHERE usable AND w IS DISTINCT FROM 0),
      (SELECT s FROM __km_shape AS s, __km_options AS o, __km_start WHERE m IS NULL AND (o.scale = 'standard'))
        SELECT *,
          CASE
            WHEN lengths IS NULL OR lengths IS NOT DISTINCT FROM s.widths THEN numbers
            ELSE flatten(list_transform(s.widths, lambda width, f: CASE
              WHEN lengths[f] IS NULL THEN repeat([NULL::DOUBLE], width)
              WHEN lengths[f] <> width
              THEN error(concat(s.caller, ': column "', s.features[f], '" holds a vector of length ', lengths[f], ' where length ', width, ' is needed'))
              ELSE numbers[list_sum(lengths[:f])::BIGINT - width + 1:list_sum(lengths[:f])::BIGINT]
            END))
          END AS padded)
        SELECT *,
          CASE
            WHEN labels IS NULL THEN padded
            ELSE padded || flatten(list_transform(labels, lambda text, f:
              list_transform(s.categories[len(s.widths) + f], lambda category: (category = text)::DOUBLE)))
          END AS laid_out)
      SELECT generate_subscripts(s.owners, 1) AS i, unnest(laid_out) AS v, unnest((SELECT means FROM __km_ranges)) AS mean
    )
    GROUP BY i
  )
),
-- All that turns a row into a point.
__km_space AS MATERIALIZED (
  SELECT l.*,
    if(m IS NULL, if(o.missing = 'mean', means, NULL), m.transform.fill) AS fill,
    if(m IS NULL, CASE WHEN o.scale <> 'none' THEN list_transform(means, lambda mean, i: CASE
      WHEN i > list_sum(l.widths || [0]) THEN 0
      ELSE if(o.scale = 'standard', mean, lows[i])
    END) END, m.transform.shift) AS shift,
    if(m IS NULL, CASE WHEN o.scale <> 'none' THEN list_transform(means, lambda mean, i: CASE
      WHEN i > list_sum(l.widths || [0]) THEN 1
      ELSE if(o.scale = 'standard', deviations[i], highs[i] - lows[i])
    END) END, m.transform.scale) AS scale,
    if(m IS NULL, NULL, m.transform.pca_mean) AS pca_mean,
    if(m IS NULL, NULL, m.transform.components) AS components,
    if(m IS NULL, o.smoothing, m.transform.smoothing) AS smoothing,
    start_divergence AS divergence,
    CASE start_divergence
      WHEN 'kl' THEN {low: 0::DOUBLE, high: 'Infinity'::DOUBLE::DOUBLE, wording: 'values of 0 or more'}
      WHEN 'generalized_i' THEN {low: 0::DOUBLE, high: 'Infinity'::DOUBLE::DOUBLE, wording: 'values of 0 or more'}
      WHEN 'itakura_saito' THEN {low: 0::DOUBLE, high: 'Infinity'::DOUBLE::DOUBLE, wording: 'values of 0 or more'}
      WHEN 'logistic' THEN {low: 0::DOUBLE, high: 1::DOUBLE, wording: 'values from 0 to 1'}
    END AS bounds,
    CASE start_divergence
      WHEN 'kl' THEN 'sum'
      WHEN 'cosine' THEN 'length'
    END AS normalize
  FROM __km_shape AS l, __km_options AS o, __km_start, __km_ranges, __km_deviations
  WHERE CASE
    WHEN list_count(means) < len(means) THEN error(concat(l.caller, ': column "', l.owners[list_position(means, NULL)], '" holds no values to take a mean of: exclude it'))
    ELSE true
  END
),
-- How many centres are wanted, and those to start from if they are given.
__km_plan AS MATERIALIZED (
  FROM (FROM (FROM (
    FROM (FROM (FROM (FROM (FROM (FROM (FROM (FROM (
      SELECT generate_subscripts(o.centers, 1) AS j, unnest(o.centers) AS center
      FROM __km_options AS o
    ), (SELECT s FROM __km_space AS s)
      SELECT *,
        if(len(center) = len(s.owners), center, error(concat('kmeans_fit: each centre needs a length of ', len(s.owners), ', one value for each feature, but one has ', len(center)))) AS raw)
      SELECT *,
        CASE
          WHEN s.scale IS NULL THEN raw
          ELSE list_transform(raw, lambda v, i: if(s.scale[i] = 0, 0, (v - s.shift[i]) / s.scale[i]))
        END AS scaled)
      SELECT *,
        CASE
          WHEN s.components IS NOT NULL
          THEN list_transform(scaled, lambda v, i: v - coalesce(s.pca_mean[i], 0))
        END AS centered)
      SELECT *,
        CASE
          WHEN centered IS NULL THEN scaled
          ELSE list_transform(s.components, lambda axis: list_inner_product(centered, axis))
        END AS projected)
      SELECT *,
        CASE
          WHEN s.bounds IS NOT NULL AND list_min(projected) < s.bounds.low THEN error(concat(s.caller, ': column "', s.owners[list_position(projected, list_min(projected))], '" holds ', regexp_replace(raw[list_position(projected, list_min(projected))]::VARCHAR, '\.0$|(e-)0', '\1'), ', but divergence ''', s.divergence, ''' needs ', s.bounds.wording))
          WHEN s.bounds IS NOT NULL AND list_max(projected) > s.bounds.high THEN error(concat(s.caller, ': column "', s.owners[list_position(projected, list_max(projected))], '" holds ', regexp_replace(raw[list_position(projected, list_max(projected))]::VARCHAR, '\.0$|(e-)0', '\1'), ', but divergence ''', s.divergence, ''' needs ', s.bounds.wording))
          WHEN s.normalize IS NOT NULL AND sqrt(list_inner_product(projected, projected)) = 0 THEN error(concat(s.caller, ': a row holds 0 in all of ', array_to_string(s.features, ', '), ', but divergence ''', s.divergence, ''' needs a value that is not 0'))
          WHEN s.divergence = 'kl' THEN list_transform(projected, lambda v: v + s.smoothing)
          WHEN s.divergence = 'generalized_i' THEN list_transform(projected, lambda v: v + s.smoothing)
          WHEN s.divergence = 'itakura_saito' THEN list_transform(projected, lambda v: v + s.smoothing)
          WHEN s.divergence = 'logistic' THEN list_transform(projected, lambda v: least(greatest(v, s.smoothing), 1 - s.smoothing))
          ELSE projected
        END AS smoothed)
      SELECT *,
        CASE
          WHEN s.bounds IS NOT NULL AND list_min(smoothed) <= s.bounds.low THEN error(concat(s.caller, ': column "', s.owners[list_position(smoothed, list_min(smoothed))], '" holds ', regexp_replace(raw[list_position(smoothed, list_min(smoothed))]::VARCHAR, '\.0$|(e-)0', '\1'), ', for which divergence ''', s.divergence, ''' needs smoothing above 0'))
          WHEN s.bounds IS NOT NULL AND list_max(smoothed) >= s.bounds.high THEN error(concat(s.caller, ': column "', s.owners[list_position(smoothed, list_max(smoothed))], '" holds ', regexp_replace(raw[list_position(smoothed, list_max(smoothed))]::VARCHAR, '\.0$|(e-)0', '\1'), ', for which divergence ''', s.divergence, ''' needs smoothing above 0'))
          WHEN s.normalize = 'sum' THEN list_sum(smoothed)
          WHEN s.normalize = 'length' THEN sqrt(list_inner_product(smoothed, smoothed))
          ELSE NULL
        END AS divisor)
      SELECT *,
        if(divisor IS NULL, smoothed, list_transform(smoothed, lambda v: v / divisor)) AS x)
    SELECT list(x ORDER BY j ASC) AS given_centers
  ), (SELECT o FROM __km_options AS o), (SELECT s FROM __km_space AS s), __km_start
    SELECT *,
      coalesce(given_centers, m.centers) AS starting)
    SELECT *,
      coalesce(len(starting), o.k::BIGINT) AS wanted)
  SELECT starting, wanted, if(starting IS NULL, o.runs, 1) AS attempts
  WHERE CASE
    WHEN o.k <> wanted THEN error(concat('kmeans_fit: k is ', o.k::BIGINT, ', but ', wanted, ' starting centres were given: leave k out'))
    WHEN wanted * coalesce(len(s.components), len(s.owners)) > 50000000 THEN error(concat('kmeans_fit: k × dimensions is ', wanted * coalesce(len(s.components), len(s.owners)), ', over the limit of ', 50000000, ': lower k, or use fewer features'))
    ELSE true
  END
),
-- The usable rows, in the space that is clustered.
__km_points AS MATERIALIZED (
  FROM (FROM (FROM (FROM (FROM (FROM (FROM (FROM (FROM (FROM __km_rows, (SELECT s FROM __km_space AS s)
    SELECT *,
      CASE
        WHEN lengths IS NULL OR lengths IS NOT DISTINCT FROM s.widths THEN numbers
        ELSE flatten(list_transform(s.widths, lambda width, f: CASE
          WHEN lengths[f] IS NULL THEN repeat([NULL::DOUBLE], width)
          WHEN lengths[f] <> width
          THEN error(concat(s.caller, ': column "', s.features[f], '" holds a vector of length ', lengths[f], ' where length ', width, ' is needed'))
          ELSE numbers[list_sum(lengths[:f])::BIGINT - width + 1:list_sum(lengths[:f])::BIGINT]
        END))
      END AS padded)
    SELECT *,
      CASE
        WHEN labels IS NULL THEN padded
        ELSE padded || flatten(list_transform(labels, lambda text, f:
          list_transform(s.categories[len(s.widths) + f], lambda category: (category = text)::DOUBLE)))
      END AS laid_out)
    SELECT *,
      list_transform(if(usable, laid_out, NULL), lambda v, i: coalesce(v, s.fill[i])) AS raw)
    SELECT *,
      CASE
        WHEN s.scale IS NULL THEN raw
        ELSE list_transform(raw, lambda v, i: if(s.scale[i] = 0, 0, (v - s.shift[i]) / s.scale[i]))
      END AS scaled)
    SELECT *,
      CASE
        WHEN s.components IS NOT NULL
        THEN list_transform(scaled, lambda v, i: v - coalesce(s.pca_mean[i], 0))
      END AS centered)
    SELECT *,
      CASE
        WHEN centered IS NULL THEN scaled
        ELSE list_transform(s.components, lambda axis: list_inner_product(centered, axis))
      END AS projected)
    SELECT *,
      CASE
        WHEN s.bounds IS NOT NULL AND list_min(projected) < s.bounds.low THEN error(concat(s.caller, ': column "', s.owners[list_position(projected, list_min(projected))], '" holds ', regexp_replace(raw[list_position(projected, list_min(projected))]::VARCHAR, '\.0$|(e-)0', '\1'), ', but divergence ''', s.divergence, ''' needs ', s.bounds.wording))
        WHEN s.bounds IS NOT NULL AND list_max(projected) > s.bounds.high THEN error(concat(s.caller, ': column "', s.owners[list_position(projected, list_max(projected))], '" holds ', regexp_replace(raw[list_position(projected, list_max(projected))]::VARCHAR, '\.0$|(e-)0', '\1'), ', but divergence ''', s.divergence, ''' needs ', s.bounds.wording))
        WHEN s.normalize IS NOT NULL AND sqrt(list_inner_product(projected, projected)) = 0 THEN error(concat(s.caller, ': a row holds 0 in all of ', array_to_string(s.features, ', '), ', but divergence ''', s.divergence, ''' needs a value that is not 0'))
        WHEN s.divergence = 'kl' THEN list_transform(projected, lambda v: v + s.smoothing)
        WHEN s.divergence = 'generalized_i' THEN list_transform(projected, lambda v: v + s.smoothing)
        WHEN s.divergence = 'itakura_saito' THEN list_transform(projected, lambda v: v + s.smoothing)
        WHEN s.divergence = 'logistic' THEN list_transform(projected, lambda v: least(greatest(v, s.smoothing), 1 - s.smoothing))
        ELSE projected
      END AS smoothed)
    SELECT *,
      CASE
        WHEN s.bounds IS NOT NULL AND list_min(smoothed) <= s.bounds.low THEN error(concat(s.caller, ': column "', s.owners[list_position(smoothed, list_min(smoothed))], '" holds ', regexp_replace(raw[list_position(smoothed, list_min(smoothed))]::VARCHAR, '\.0$|(e-)0', '\1'), ', for which divergence ''', s.divergence, ''' needs smoothing above 0'))
        WHEN s.bounds IS NOT NULL AND list_max(smoothed) >= s.bounds.high THEN error(concat(s.caller, ': column "', s.owners[list_position(smoothed, list_max(smoothed))], '" holds ', regexp_replace(raw[list_position(smoothed, list_max(smoothed))]::VARCHAR, '\.0$|(e-)0', '\1'), ', for which divergence ''', s.divergence, ''' needs smoothing above 0'))
        WHEN s.normalize = 'sum' THEN list_sum(smoothed)
        WHEN s.normalize = 'length' THEN sqrt(list_inner_product(smoothed, smoothed))
        ELSE NULL
      END AS divisor)
    SELECT *,
      if(divisor IS NULL, smoothed, list_transform(smoothed, lambda v: v / divisor)) AS x)
  SELECT x, coalesce(w, s.mean_weight) AS w, hash(laid_out) AS fingerprint
  WHERE if(usable, true, len(laid_out) < 0)
),
-- The weighted variance of each dimension, taken about the heaviest point lest it cancel.
__km_spread AS MATERIALIZED (
  SELECT list(variance ORDER BY i ASC) AS variances, sqrt(avg(variance)) AS spread
  FROM (
    SELECT i, greatest(0, fsum(w * gap * gap) / fsum(w) - (fsum(w * gap) / fsum(w)) ** 2) AS variance
    FROM (
      SELECT w, generate_subscripts(heaviest, 1) AS i, unnest(x) - unnest(heaviest) AS gap
      FROM __km_points, (SELECT arg_max(x, (w, fingerprint)) AS heaviest FROM __km_points)
    )
    GROUP BY i
  )
),
-- One run after another: seed, iterate, measure.
__km_runs AS MATERIALIZED (
  SELECT 0 AS run, NULL::STRUCT(centers DOUBLE[][], sizes BIGINT[], weights DOUBLE[], costs DOUBLE[], cost DOUBLE, history STRUCT(iteration INTEGER, cost DOUBLE, movement DOUBLE)[], converged BOOLEAN, seeded INTEGER) AS r
  UNION ALL (
    WITH RECURSIVE
    -- The next run, while one is due.
    __km_run AS MATERIALIZED (
      SELECT run + 1 AS run, hash(hash(o.seed, run)) AS run_salt
      FROM __km_runs, __km_plan, __km_options AS o
      WHERE run < attempts
    ),
    -- Candidates for k-means||, or a random start.
    __km_oversampled AS MATERIALIZED (
      SELECT 0 AS turn, []::DOUBLE[][] AS centroids, true AS growing
      FROM __km_run, __km_plan, __km_options AS o
      WHERE starting IS NULL AND o.init <> 'k-means++'
      UNION ALL (
        WITH RECURSIVE
        -- The candidates so far, while more are needed.
        __km_so_far AS MATERIALIZED (
          FROM (FROM (FROM (
            SELECT turn, centroids,
              o.init = 'random' AS by_weight,
              hash(hash(run_salt, turn)) AS salt,
              CASE
                WHEN o.init = 'random' THEN wanted - len(centroids)
                WHEN turn = 0 THEN 1
                ELSE greatest(wanted, 20)
              END AS draws
            FROM __km_oversampled, __km_run, __km_plan, __km_options AS o
            WHERE growing
              AND (len(centroids) < wanted OR (o.init <> 'random' AND turn <= o.init_steps))
          ), (SELECT s FROM __km_space AS s)
            SELECT *,
              centroids[1] AS anchor,
              list_transform(centroids, lambda c: list_transform(c, lambda v:
                CASE s.divergence
                  WHEN 'squared_euclidean' THEN 2 * v
                  WHEN 'kl' THEN ln(v) + 1
                  WHEN 'generalized_i' THEN ln(v)
                  WHEN 'itakura_saito' THEN -1 / v
                  WHEN 'logistic' THEN ln(v / (1 - v))
                  WHEN 'cosine' THEN v
                END)) AS slopes)
            SELECT *,
              list_transform(list_zip(centroids, slopes), lambda c: {
                slope: c[2],
                height: list_inner_product(anchor, c[2]) + greatest(0, list_sum(list_transform(list_zip(anchor, c[1]), lambda pair:
                  CASE s.divergence
                    WHEN 'squared_euclidean' THEN (pair[1] - pair[2]) * (pair[1] - pair[2])
                    WHEN 'kl' THEN pair[1] * ln(pair[1] / pair[2])
                    WHEN 'generalized_i' THEN pair[1] * ln(pair[1] / pair[2]) - (pair[1] - pair[2])
                    WHEN 'itakura_saito' THEN pair[1] / pair[2] - 1 - ln(pair[1] / pair[2])
                    WHEN 'logistic' THEN pair[1] * ln(pair[1] / pair[2]) + (1 - pair[1]) * ln((1 - pair[1]) / (1 - pair[2]))
                    WHEN 'cosine' THEN (pair[1] - pair[2]) * (pair[1] - pair[2]) / 2
                  END)))
              }) AS planes)
          SELECT * EXCLUDE (s, anchor, slopes),
            sqrt(list_inner_product(anchor, anchor)) AS anchor_length,
            1 + list_max(list_transform(slopes, lambda g: sqrt(list_inner_product(g, g)))) AS steepest,
            list_max(list_transform(planes, lambda plane: abs(plane.height))) AS highest
        )
        SELECT turn + 1, centroids || drawn, len(drawn) > 0
        FROM __km_so_far, (
          SELECT coalesce(list(x ORDER BY place ASC), []) AS drawn
          FROM (
            SELECT x, min(place) AS place
            FROM __km_points
            JOIN (
              SELECT generate_subscripts(winners, 1) AS place, unnest(winners) AS fingerprint
              FROM (
                SELECT min_by(fingerprint, -ln(((hash(xor(fingerprint, salt)) >> 12) + 0.5e0) / 2 ** 52) / mass, draws) AS winners
                FROM (
                  FROM (FROM (FROM (FROM (FROM (FROM (FROM __km_points, (SELECT b FROM __km_so_far AS b), (SELECT s FROM __km_space AS s)
                    SELECT *,
                      list_transform(b.planes, lambda plane: plane.height - list_inner_product(x, plane.slope)) AS scores)
                    SELECT *,
                      list_min(scores) AS lowest,
                      (len(x) + 64) * 4e-16 * ((sqrt(list_inner_product(x, x)) + b.anchor_length) * b.steepest + b.highest) AS slack)
                    SELECT *,
                      len(list_filter(scores, lambda score: score <= lowest + slack)) AS rivals)
                    SELECT *,
                      CASE
                        WHEN rivals = 1 THEN list_position(scores, lowest)
                        WHEN rivals > 1 THEN list_min(list_transform(scores, lambda score, j: CASE
                          WHEN score <= lowest + slack THEN {
                            gap: greatest(0, list_sum(list_transform(list_zip(x, b.centroids[j]), lambda pair:
                              CASE s.divergence
                                WHEN 'squared_euclidean' THEN (pair[1] - pair[2]) * (pair[1] - pair[2])
                                WHEN 'kl' THEN pair[1] * ln(pair[1] / pair[2])
                                WHEN 'generalized_i' THEN pair[1] * ln(pair[1] / pair[2]) - (pair[1] - pair[2])
                                WHEN 'itakura_saito' THEN pair[1] / pair[2] - 1 - ln(pair[1] / pair[2])
                                WHEN 'logistic' THEN pair[1] * ln(pair[1] / pair[2]) + (1 - pair[1]) * ln((1 - pair[1]) / (1 - pair[2]))
                                WHEN 'cosine' THEN (pair[1] - pair[2]) * (pair[1] - pair[2]) / 2
                              END))),
                            j: j::INTEGER
                          }
                        END)).j
                      END AS nearest)
                    SELECT *,
                      b.centroids[nearest] AS center)
                    SELECT *,
                      CASE WHEN nearest IS NOT NULL THEN greatest(0, list_sum(list_transform(list_zip(x, center), lambda pair:
                        CASE s.divergence
                          WHEN 'squared_euclidean' THEN (pair[1] - pair[2]) * (pair[1] - pair[2])
                          WHEN 'kl' THEN pair[1] * ln(pair[1] / pair[2])
                          WHEN 'generalized_i' THEN pair[1] * ln(pair[1] / pair[2]) - (pair[1] - pair[2])
                          WHEN 'itakura_saito' THEN pair[1] / pair[2] - 1 - ln(pair[1] / pair[2])
                          WHEN 'logistic' THEN pair[1] * ln(pair[1] / pair[2]) + (1 - pair[1]) * ln((1 - pair[1]) / (1 - pair[2]))
                          WHEN 'cosine' THEN (pair[1] - pair[2]) * (pair[1] - pair[2]) / 2
                        END))) END AS distance)
                  SELECT fingerprint, fsum(w * coalesce(if(b.by_weight, sign(distance), distance), 1)) AS mass
                  GROUP BY fingerprint
                ), (SELECT draws::BIGINT AS draws, salt FROM __km_so_far)
                WHERE mass > 0
              )
            ) USING (fingerprint)
            GROUP BY x
          )
        )
      )
    ),
    -- The candidates of k-means||.
    __km_candidates AS MATERIALIZED (
      FROM (FROM (FROM (
        SELECT centroids
        FROM __km_oversampled, __km_options AS o
        WHERE o.init = 'k-means||'
        ORDER BY turn DESC
        LIMIT 1
      ), (SELECT s FROM __km_space AS s)
        SELECT *,
          centroids[1] AS anchor,
          list_transform(centroids, lambda c: list_transform(c, lambda v:
            CASE s.divergence
              WHEN 'squared_euclidean' THEN 2 * v
              WHEN 'kl' THEN ln(v) + 1
              WHEN 'generalized_i' THEN ln(v)
              WHEN 'itakura_saito' THEN -1 / v
              WHEN 'logistic' THEN ln(v / (1 - v))
              WHEN 'cosine' THEN v
            END)) AS slopes)
        SELECT *,
          list_transform(list_zip(centroids, slopes), lambda c: {
            slope: c[2],
            height: list_inner_product(anchor, c[2]) + greatest(0, list_sum(list_transform(list_zip(anchor, c[1]), lambda pair:
              CASE s.divergence
                WHEN 'squared_euclidean' THEN (pair[1] - pair[2]) * (pair[1] - pair[2])
                WHEN 'kl' THEN pair[1] * ln(pair[1] / pair[2])
                WHEN 'generalized_i' THEN pair[1] * ln(pair[1] / pair[2]) - (pair[1] - pair[2])
                WHEN 'itakura_saito' THEN pair[1] / pair[2] - 1 - ln(pair[1] / pair[2])
                WHEN 'logistic' THEN pair[1] * ln(pair[1] / pair[2]) + (1 - pair[1]) * ln((1 - pair[1]) / (1 - pair[2]))
                WHEN 'cosine' THEN (pair[1] - pair[2]) * (pair[1] - pair[2]) / 2
              END)))
          }) AS planes)
      SELECT * EXCLUDE (s, anchor, slopes),
        sqrt(list_inner_product(anchor, anchor)) AS anchor_length,
        1 + list_max(list_transform(slopes, lambda g: sqrt(list_inner_product(g, g)))) AS steepest,
        list_max(list_transform(planes, lambda plane: abs(plane.height))) AS highest
    ),
    -- What k-means++ picks from: each candidate with the weight nearest to it, or else every point.
    __km_pool AS MATERIALIZED (
      SELECT row_number() OVER () AS id, *
      FROM (
        SELECT centroids[nearest] AS x, w, fingerprint
        FROM (
          FROM (FROM (FROM (FROM (FROM (FROM (FROM (FROM __km_points WHERE w > 0), (SELECT b FROM __km_candidates AS b), (SELECT s FROM __km_space AS s)
            SELECT *,
              list_transform(b.planes, lambda plane: plane.height - list_inner_product(x, plane.slope)) AS scores)
            SELECT *,
              list_min(scores) AS lowest,
              (len(x) + 64) * 4e-16 * ((sqrt(list_inner_product(x, x)) + b.anchor_length) * b.steepest + b.highest) AS slack)
            SELECT *,
              len(list_filter(scores, lambda score: score <= lowest + slack)) AS rivals)
            SELECT *,
              CASE
                WHEN rivals = 1 THEN list_position(scores, lowest)
                WHEN rivals > 1 THEN list_min(list_transform(scores, lambda score, j: CASE
                  WHEN score <= lowest + slack THEN {
                    gap: greatest(0, list_sum(list_transform(list_zip(x, b.centroids[j]), lambda pair:
                      CASE s.divergence
                        WHEN 'squared_euclidean' THEN (pair[1] - pair[2]) * (pair[1] - pair[2])
                        WHEN 'kl' THEN pair[1] * ln(pair[1] / pair[2])
                        WHEN 'generalized_i' THEN pair[1] * ln(pair[1] / pair[2]) - (pair[1] - pair[2])
                        WHEN 'itakura_saito' THEN pair[1] / pair[2] - 1 - ln(pair[1] / pair[2])
                        WHEN 'logistic' THEN pair[1] * ln(pair[1] / pair[2]) + (1 - pair[1]) * ln((1 - pair[1]) / (1 - pair[2]))
                        WHEN 'cosine' THEN (pair[1] - pair[2]) * (pair[1] - pair[2]) / 2
                      END))),
                    j: j::INTEGER
                  }
                END)).j
              END AS nearest)
            SELECT *,
              b.centroids[nearest] AS center)
            SELECT *,
              CASE WHEN nearest IS NOT NULL THEN greatest(0, list_sum(list_transform(list_zip(x, center), lambda pair:
                CASE s.divergence
                  WHEN 'squared_euclidean' THEN (pair[1] - pair[2]) * (pair[1] - pair[2])
                  WHEN 'kl' THEN pair[1] * ln(pair[1] / pair[2])
                  WHEN 'generalized_i' THEN pair[1] * ln(pair[1] / pair[2]) - (pair[1] - pair[2])
                  WHEN 'itakura_saito' THEN pair[1] / pair[2] - 1 - ln(pair[1] / pair[2])
                  WHEN 'logistic' THEN pair[1] * ln(pair[1] / pair[2]) + (1 - pair[1]) * ln((1 - pair[1]) / (1 - pair[2]))
                  WHEN 'cosine' THEN (pair[1] - pair[2]) * (pair[1] - pair[2]) / 2
                END))) END AS distance)
          SELECT nearest, fsum(w) AS w, min(fingerprint) AS fingerprint
          GROUP BY nearest
        ), __km_candidates
        UNION ALL
        SELECT x, w, fingerprint
        FROM __km_points, (
          SELECT 1 FROM __km_run, __km_plan, __km_options AS o
          WHERE starting IS NULL AND o.init = 'k-means++'
        )
      )
    ),
    -- k-means++, with each point's distance to the centres.
    __km_spreading AS MATERIALIZED (
      SELECT 0 AS turn, []::DOUBLE[][] AS chosen, []::DOUBLE[] AS distances, true AS growing
      FROM __km_run, __km_plan, __km_options AS o
      WHERE starting IS NULL AND o.init <> 'random'
      UNION ALL (
        WITH RECURSIVE
        -- How many centres to add, and how many to try. Past k = 100, a turn adds several.
        __km_turn AS MATERIALIZED (
          SELECT *, keeps * if(turn = 0, 1, 2 + floor(ln(wanted))) AS draws
          FROM (
            SELECT turn, chosen, distances, wanted,
              hash(hash(run_salt, -1 - turn)) AS salt,
              if(turn = 0, 1, least(wanted - len(chosen), ceil(wanted / 100e0)))::BIGINT AS keeps
            FROM __km_spreading, __km_run, __km_plan
            WHERE growing AND len(chosen) < wanted
          )
        ),
        -- Points to try, the farther from the centres so far the likelier.
        __km_trials AS MATERIALIZED (
          FROM (FROM (FROM (
            SELECT drawn AS centroids
            FROM (
              SELECT coalesce(list(x ORDER BY place ASC), []) AS drawn
              FROM (
                SELECT x, min(place) AS place
                FROM __km_pool
                JOIN (
                  SELECT generate_subscripts(winners, 1) AS place, unnest(winners) AS fingerprint
                  FROM (
                    SELECT min_by(fingerprint, -ln(((hash(xor(fingerprint, salt)) >> 12) + 0.5e0) / 2 ** 52) / mass, draws) AS winners
                    FROM (
                      FROM (SELECT x, w, fingerprint, id, distances[id] AS so_far FROM __km_pool, __km_turn)
                      SELECT fingerprint, fsum(w * coalesce(so_far, 1)) AS mass
                      GROUP BY fingerprint
                    ), (SELECT draws::BIGINT AS draws, salt FROM __km_turn)
                    WHERE mass > 0
                  )
                ) USING (fingerprint)
                GROUP BY x
              )
            )
          ), (SELECT s FROM __km_space AS s)
            SELECT *,
              centroids[1] AS anchor,
              list_transform(centroids, lambda c: list_transform(c, lambda v:
                CASE s.divergence
                  WHEN 'squared_euclidean' THEN 2 * v
                  WHEN 'kl' THEN ln(v) + 1
                  WHEN 'generalized_i' THEN ln(v)
                  WHEN 'itakura_saito' THEN -1 / v
                  WHEN 'logistic' THEN ln(v / (1 - v))
                  WHEN 'cosine' THEN v
                END)) AS slopes)
            SELECT *,
              list_transform(list_zip(centroids, slopes), lambda c: {
                slope: c[2],
                height: list_inner_product(anchor, c[2]) + greatest(0, list_sum(list_transform(list_zip(anchor, c[1]), lambda pair:
                  CASE s.divergence
                    WHEN 'squared_euclidean' THEN (pair[1] - pair[2]) * (pair[1] - pair[2])
                    WHEN 'kl' THEN pair[1] * ln(pair[1] / pair[2])
                    WHEN 'generalized_i' THEN pair[1] * ln(pair[1] / pair[2]) - (pair[1] - pair[2])
                    WHEN 'itakura_saito' THEN pair[1] / pair[2] - 1 - ln(pair[1] / pair[2])
                    WHEN 'logistic' THEN pair[1] * ln(pair[1] / pair[2]) + (1 - pair[1]) * ln((1 - pair[1]) / (1 - pair[2]))
                    WHEN 'cosine' THEN (pair[1] - pair[2]) * (pair[1] - pair[2]) / 2
                  END)))
              }) AS planes)
          SELECT * EXCLUDE (s, anchor, slopes),
            sqrt(list_inner_product(anchor, anchor)) AS anchor_length,
            1 + list_max(list_transform(slopes, lambda g: sqrt(list_inner_product(g, g)))) AS steepest,
            list_max(list_transform(planes, lambda plane: abs(plane.height))) AS highest
        ),
        -- The trials that lower the cost most.
        __km_kept AS MATERIALIZED (
          FROM (FROM (FROM (
            SELECT list_select(centroids, ranking[:keeps]) AS centroids
            FROM __km_trials, __km_turn, (
              SELECT list(nearest ORDER BY share DESC, nearest ASC) AS ranking
              FROM (
                SELECT nearest, round(gain / max(gain) OVER (), 9) AS share
                FROM (
                  FROM (FROM (FROM (FROM (FROM (FROM (FROM (SELECT x, w, fingerprint, id, distances[id] AS so_far FROM __km_pool, __km_turn), (SELECT b FROM __km_trials AS b), (SELECT s FROM __km_space AS s)
                    SELECT *,
                      list_transform(b.planes, lambda plane: plane.height - list_inner_product(x, plane.slope)) AS scores)
                    SELECT *,
                      list_min(scores) AS lowest,
                      (len(x) + 64) * 4e-16 * ((sqrt(list_inner_product(x, x)) + b.anchor_length) * b.steepest + b.highest) AS slack)
                    SELECT *,
                      len(list_filter(scores, lambda score: score <= lowest + slack)) AS rivals)
                    SELECT *,
                      CASE
                        WHEN rivals = 1 THEN list_position(scores, lowest)
                        WHEN rivals > 1 THEN list_min(list_transform(scores, lambda score, j: CASE
                          WHEN score <= lowest + slack THEN {
                            gap: greatest(0, list_sum(list_transform(list_zip(x, b.centroids[j]), lambda pair:
                              CASE s.divergence
                                WHEN 'squared_euclidean' THEN (pair[1] - pair[2]) * (pair[1] - pair[2])
                                WHEN 'kl' THEN pair[1] * ln(pair[1] / pair[2])
                                WHEN 'generalized_i' THEN pair[1] * ln(pair[1] / pair[2]) - (pair[1] - pair[2])
                                WHEN 'itakura_saito' THEN pair[1] / pair[2] - 1 - ln(pair[1] / pair[2])
                                WHEN 'logistic' THEN pair[1] * ln(pair[1] / pair[2]) + (1 - pair[1]) * ln((1 - pair[1]) / (1 - pair[2]))
                                WHEN 'cosine' THEN (pair[1] - pair[2]) * (pair[1] - pair[2]) / 2
                              END))),
                            j: j::INTEGER
                          }
                        END)).j
                      END AS nearest)
                    SELECT *,
                      b.centroids[nearest] AS center)
                    SELECT *,
                      CASE WHEN nearest IS NOT NULL THEN greatest(0, list_sum(list_transform(list_zip(x, center), lambda pair:
                        CASE s.divergence
                          WHEN 'squared_euclidean' THEN (pair[1] - pair[2]) * (pair[1] - pair[2])
                          WHEN 'kl' THEN pair[1] * ln(pair[1] / pair[2])
                          WHEN 'generalized_i' THEN pair[1] * ln(pair[1] / pair[2]) - (pair[1] - pair[2])
                          WHEN 'itakura_saito' THEN pair[1] / pair[2] - 1 - ln(pair[1] / pair[2])
                          WHEN 'logistic' THEN pair[1] * ln(pair[1] / pair[2]) + (1 - pair[1]) * ln((1 - pair[1]) / (1 - pair[2]))
                          WHEN 'cosine' THEN (pair[1] - pair[2]) * (pair[1] - pair[2]) / 2
                        END))) END AS distance)
                  SELECT nearest, fsum(w * greatest(so_far - distance, 0)) AS gain
                  GROUP BY nearest
                )
                WHERE nearest IS NOT NULL
              )
            )
          ), (SELECT s FROM __km_space AS s)
            SELECT *,
              centroids[1] AS anchor,
              list_transform(centroids, lambda c: list_transform(c, lambda v:
                CASE s.divergence
                  WHEN 'squared_euclidean' THEN 2 * v
                  WHEN 'kl' THEN ln(v) + 1
                  WHEN 'generalized_i' THEN ln(v)
                  WHEN 'itakura_saito' THEN -1 / v
                  WHEN 'logistic' THEN ln(v / (1 - v))
                  WHEN 'cosine' THEN v
                END)) AS slopes)
            SELECT *,
              list_transform(list_zip(centroids, slopes), lambda c: {
                slope: c[2],
                height: list_inner_product(anchor, c[2]) + greatest(0, list_sum(list_transform(list_zip(anchor, c[1]), lambda pair:
                  CASE s.divergence
                    WHEN 'squared_euclidean' THEN (pair[1] - pair[2]) * (pair[1] - pair[2])
                    WHEN 'kl' THEN pair[1] * ln(pair[1] / pair[2])
                    WHEN 'generalized_i' THEN pair[1] * ln(pair[1] / pair[2]) - (pair[1] - pair[2])
                    WHEN 'itakura_saito' THEN pair[1] / pair[2] - 1 - ln(pair[1] / pair[2])
                    WHEN 'logistic' THEN pair[1] * ln(pair[1] / pair[2]) + (1 - pair[1]) * ln((1 - pair[1]) / (1 - pair[2]))
                    WHEN 'cosine' THEN (pair[1] - pair[2]) * (pair[1] - pair[2]) / 2
                  END)))
              }) AS planes)
          SELECT * EXCLUDE (s, anchor, slopes),
            sqrt(list_inner_product(anchor, anchor)) AS anchor_length,
            1 + list_max(list_transform(slopes, lambda g: sqrt(list_inner_product(g, g)))) AS steepest,
            list_max(list_transform(planes, lambda plane: abs(plane.height))) AS highest
        )
        SELECT turn + 1, list_concat(chosen, centroids), lowered, centroids IS NOT NULL
        FROM __km_turn, __km_kept, (
          FROM (FROM (FROM (FROM (FROM (FROM (FROM (SELECT x, w, fingerprint, id, distances[id] AS so_far FROM __km_pool, __km_turn), (SELECT b FROM __km_kept AS b), (SELECT s FROM __km_space AS s)
            SELECT *,
              list_transform(b.planes, lambda plane: plane.height - list_inner_product(x, plane.slope)) AS scores)
            SELECT *,
              list_min(scores) AS lowest,
              (len(x) + 64) * 4e-16 * ((sqrt(list_inner_product(x, x)) + b.anchor_length) * b.steepest + b.highest) AS slack)
            SELECT *,
              len(list_filter(scores, lambda score: score <= lowest + slack)) AS rivals)
            SELECT *,
              CASE
                WHEN rivals = 1 THEN list_position(scores, lowest)
                WHEN rivals > 1 THEN list_min(list_transform(scores, lambda score, j: CASE
                  WHEN score <= lowest + slack THEN {
                    gap: greatest(0, list_sum(list_transform(list_zip(x, b.centroids[j]), lambda pair:
                      CASE s.divergence
                        WHEN 'squared_euclidean' THEN (pair[1] - pair[2]) * (pair[1] - pair[2])
                        WHEN 'kl' THEN pair[1] * ln(pair[1] / pair[2])
                        WHEN 'generalized_i' THEN pair[1] * ln(pair[1] / pair[2]) - (pair[1] - pair[2])
                        WHEN 'itakura_saito' THEN pair[1] / pair[2] - 1 - ln(pair[1] / pair[2])
                        WHEN 'logistic' THEN pair[1] * ln(pair[1] / pair[2]) + (1 - pair[1]) * ln((1 - pair[1]) / (1 - pair[2]))
                        WHEN 'cosine' THEN (pair[1] - pair[2]) * (pair[1] - pair[2]) / 2
                      END))),
                    j: j::INTEGER
                  }
                END)).j
              END AS nearest)
            SELECT *,
              b.centroids[nearest] AS center)
            SELECT *,
              CASE WHEN nearest IS NOT NULL THEN greatest(0, list_sum(list_transform(list_zip(x, center), lambda pair:
                CASE s.divergence
                  WHEN 'squared_euclidean' THEN (pair[1] - pair[2]) * (pair[1] - pair[2])
                  WHEN 'kl' THEN pair[1] * ln(pair[1] / pair[2])
                  WHEN 'generalized_i' THEN pair[1] * ln(pair[1] / pair[2]) - (pair[1] - pair[2])
                  WHEN 'itakura_saito' THEN pair[1] / pair[2] - 1 - ln(pair[1] / pair[2])
                  WHEN 'logistic' THEN pair[1] * ln(pair[1] / pair[2]) + (1 - pair[1]) * ln((1 - pair[1]) / (1 - pair[2]))
                  WHEN 'cosine' THEN (pair[1] - pair[2]) * (pair[1] - pair[2]) / 2
                END))) END AS distance)
          SELECT list(least(so_far, distance) ORDER BY id ASC) AS lowered
        )
      )
    ),
    -- The centres that this run starts from.
    __km_seeds AS MATERIALIZED (
      SELECT coalesce(
        starting,
        (SELECT arg_max(chosen, turn) FROM __km_spreading),
        (SELECT arg_max(centroids, turn) FROM __km_oversampled)
      ) AS seeds
      FROM __km_run, __km_plan
    ),
    -- Lloyd's iterations, a row for each.
    __km_lloyd AS MATERIALIZED (
      SELECT
        0 AS iteration,
        seeds AS centroids,
        NULL::DOUBLE AS cost_before,
        NULL::DOUBLE AS movement,
        NULL::HUGEINT AS labelling,
        false AS converged
      FROM __km_seeds
      UNION ALL (
        WITH RECURSIVE
        -- The centres, until they converge or the iterations run out.
        __km_current AS MATERIALIZED (
          FROM (FROM (FROM (
            SELECT iteration, centroids, labelling
            FROM __km_lloyd, __km_options AS o
            WHERE NOT converged AND iteration < o.max_iter
          ), (SELECT s FROM __km_space AS s)
            SELECT *,
              centroids[1] AS anchor,
              list_transform(centroids, lambda c: list_transform(c, lambda v:
                CASE s.divergence
                  WHEN 'squared_euclidean' THEN 2 * v
                  WHEN 'kl' THEN ln(v) + 1
                  WHEN 'generalized_i' THEN ln(v)
                  WHEN 'itakura_saito' THEN -1 / v
                  WHEN 'logistic' THEN ln(v / (1 - v))
                  WHEN 'cosine' THEN v
                END)) AS slopes)
            SELECT *,
              list_transform(list_zip(centroids, slopes), lambda c: {
                slope: c[2],
                height: list_inner_product(anchor, c[2]) + greatest(0, list_sum(list_transform(list_zip(anchor, c[1]), lambda pair:
                  CASE s.divergence
                    WHEN 'squared_euclidean' THEN (pair[1] - pair[2]) * (pair[1] - pair[2])
                    WHEN 'kl' THEN pair[1] * ln(pair[1] / pair[2])
                    WHEN 'generalized_i' THEN pair[1] * ln(pair[1] / pair[2]) - (pair[1] - pair[2])
                    WHEN 'itakura_saito' THEN pair[1] / pair[2] - 1 - ln(pair[1] / pair[2])
                    WHEN 'logistic' THEN pair[1] * ln(pair[1] / pair[2]) + (1 - pair[1]) * ln((1 - pair[1]) / (1 - pair[2]))
                    WHEN 'cosine' THEN (pair[1] - pair[2]) * (pair[1] - pair[2]) / 2
                  END)))
              }) AS planes)
          SELECT * EXCLUDE (s, anchor, slopes),
            sqrt(list_inner_product(anchor, anchor)) AS anchor_length,
            1 + list_max(list_transform(slopes, lambda g: sqrt(list_inner_product(g, g)))) AS steepest,
            list_max(list_transform(planes, lambda plane: abs(plane.height))) AS highest
        ),
        -- Where each centre moves to. An empty cluster has no mean, but a place among the vacancies.
        __km_means AS MATERIALIZED (
          FROM (FROM (SELECT generate_subscripts(centroids, 1) AS j, unnest(centroids) AS center FROM __km_current)
          LEFT JOIN (
            SELECT nearest AS j, list(mean ORDER BY i ASC) AS mean, fsum(cost) AS cost, min(marks) AS marks
            FROM (
              SELECT nearest, i,
                fsum(w * v) / fsum(w) AS mean,
                fsum(w * CASE s.divergence
                  WHEN 'squared_euclidean' THEN (v - c) * (v - c)
                  WHEN 'kl' THEN v * ln(v / c)
                  WHEN 'generalized_i' THEN v * ln(v / c) - (v - c)
                  WHEN 'itakura_saito' THEN v / c - 1 - ln(v / c)
                  WHEN 'logistic' THEN v * ln(v / c) + (1 - v) * ln((1 - v) / (1 - c))
                  WHEN 'cosine' THEN (v - c) * (v - c) / 2
                END) AS cost,
                sum(mark) AS marks
              FROM (
                FROM (
                  FROM (FROM (FROM (FROM (FROM (FROM (FROM (FROM __km_points WHERE w > 0), (SELECT b FROM __km_current AS b), (SELECT s FROM __km_space AS s)
                    SELECT *,
                      list_transform(b.planes, lambda plane: plane.height - list_inner_product(x, plane.slope)) AS scores)
                    SELECT *,
                      list_min(scores) AS lowest,
                      (len(x) + 64) * 4e-16 * ((sqrt(list_inner_product(x, x)) + b.anchor_length) * b.steepest + b.highest) AS slack)
                    SELECT *,
                      len(list_filter(scores, lambda score: score <= lowest + slack)) AS rivals)
                    SELECT *,
                      CASE
                        WHEN rivals = 1 THEN list_position(scores, lowest)
                        WHEN rivals > 1 THEN list_min(list_transform(scores, lambda score, j: CASE
                          WHEN score <= lowest + slack THEN {
                            gap: greatest(0, list_sum(list_transform(list_zip(x, b.centroids[j]), lambda pair:
                              CASE s.divergence
                                WHEN 'squared_euclidean' THEN (pair[1] - pair[2]) * (pair[1] - pair[2])
                                WHEN 'kl' THEN pair[1] * ln(pair[1] / pair[2])
                                WHEN 'generalized_i' THEN pair[1] * ln(pair[1] / pair[2]) - (pair[1] - pair[2])
                                WHEN 'itakura_saito' THEN pair[1] / pair[2] - 1 - ln(pair[1] / pair[2])
                                WHEN 'logistic' THEN pair[1] * ln(pair[1] / pair[2]) + (1 - pair[1]) * ln((1 - pair[1]) / (1 - pair[2]))
                                WHEN 'cosine' THEN (pair[1] - pair[2]) * (pair[1] - pair[2]) / 2
                              END))),
                            j: j::INTEGER
                          }
                        END)).j
                      END AS nearest)
                    SELECT *,
                      b.centroids[nearest] AS center)
                    SELECT *,
                      CASE WHEN nearest IS NOT NULL THEN greatest(0, list_sum(list_transform(list_zip(x, center), lambda pair:
                        CASE s.divergence
                          WHEN 'squared_euclidean' THEN (pair[1] - pair[2]) * (pair[1] - pair[2])
                          WHEN 'kl' THEN pair[1] * ln(pair[1] / pair[2])
                          WHEN 'generalized_i' THEN pair[1] * ln(pair[1] / pair[2]) - (pair[1] - pair[2])
                          WHEN 'itakura_saito' THEN pair[1] / pair[2] - 1 - ln(pair[1] / pair[2])
                          WHEN 'logistic' THEN pair[1] * ln(pair[1] / pair[2]) + (1 - pair[1]) * ln((1 - pair[1]) / (1 - pair[2]))
                          WHEN 'cosine' THEN (pair[1] - pair[2]) * (pair[1] - pair[2]) / 2
                        END))) END AS distance)
                  SELECT *, (hash(xor(fingerprint, nearest::UBIGINT)) >> 24)::BIGINT AS mark
                )
                SELECT s, w, nearest, mark,
                  generate_subscripts(b.centroids[1], 1) AS i, unnest(x) AS v, unnest(center) AS c
              )
              GROUP BY nearest, i
            )
            GROUP BY nearest
          ) USING (j), (SELECT s FROM __km_space AS s)
            SELECT *,
              sqrt(list_inner_product(mean, mean)) AS mean_length)
          SELECT j, center, cost, marks,
            CASE
              WHEN s.normalize IS DISTINCT FROM 'length' THEN mean
              WHEN mean_length = 0 THEN center
              ELSE list_transform(mean, lambda v: v / mean_length)
            END AS moved,
            count(*) FILTER (mean IS NULL) OVER (ORDER BY j ASC) AS vacancy
        ),
        -- The centres again, only if some must be reseeded.
        __km_vacancies AS MATERIALIZED (
          SELECT b.*, vacancies
          FROM __km_current AS b, __km_options AS o, (SELECT max(vacancy) AS vacancies FROM __km_means)
          WHERE vacancies > 0 AND o.empty = 'reseed'
        ),
        -- The distinct points that lie farthest from their centres, one for each vacancy.
        __km_spares AS MATERIALIZED (
          SELECT min_by(x, (-distance, x), vacancies) FILTER (NOT coincides) AS spares
          FROM (
            FROM (FROM (FROM (FROM (FROM (FROM (FROM (FROM __km_points WHERE w > 0), (SELECT b FROM __km_vacancies AS b), (SELECT s FROM __km_space AS s)
              SELECT *,
                list_transform(b.planes, lambda plane: plane.height - list_inner_product(x, plane.slope)) AS scores)
              SELECT *,
                list_min(scores) AS lowest,
                (len(x) + 64) * 4e-16 * ((sqrt(list_inner_product(x, x)) + b.anchor_length) * b.steepest + b.highest) AS slack)
              SELECT *,
                len(list_filter(scores, lambda score: score <= lowest + slack)) AS rivals)
              SELECT *,
                CASE
                  WHEN rivals = 1 THEN list_position(scores, lowest)
                  WHEN rivals > 1 THEN list_min(list_transform(scores, lambda score, j: CASE
                    WHEN score <= lowest + slack THEN {
                      gap: greatest(0, list_sum(list_transform(list_zip(x, b.centroids[j]), lambda pair:
                        CASE s.divergence
                          WHEN 'squared_euclidean' THEN (pair[1] - pair[2]) * (pair[1] - pair[2])
                          WHEN 'kl' THEN pair[1] * ln(pair[1] / pair[2])
                          WHEN 'generalized_i' THEN pair[1] * ln(pair[1] / pair[2]) - (pair[1] - pair[2])
                          WHEN 'itakura_saito' THEN pair[1] / pair[2] - 1 - ln(pair[1] / pair[2])
                          WHEN 'logistic' THEN pair[1] * ln(pair[1] / pair[2]) + (1 - pair[1]) * ln((1 - pair[1]) / (1 - pair[2]))
                          WHEN 'cosine' THEN (pair[1] - pair[2]) * (pair[1] - pair[2]) / 2
                        END))),
                      j: j::INTEGER
                    }
                  END)).j
                END AS nearest)
              SELECT *,
                b.centroids[nearest] AS center)
              SELECT *,
                CASE WHEN nearest IS NOT NULL THEN greatest(0, list_sum(list_transform(list_zip(x, center), lambda pair:
                  CASE s.divergence
                    WHEN 'squared_euclidean' THEN (pair[1] - pair[2]) * (pair[1] - pair[2])
                    WHEN 'kl' THEN pair[1] * ln(pair[1] / pair[2])
                    WHEN 'generalized_i' THEN pair[1] * ln(pair[1] / pair[2]) - (pair[1] - pair[2])
                    WHEN 'itakura_saito' THEN pair[1] / pair[2] - 1 - ln(pair[1] / pair[2])
                    WHEN 'logistic' THEN pair[1] * ln(pair[1] / pair[2]) + (1 - pair[1]) * ln((1 - pair[1]) / (1 - pair[2]))
                    WHEN 'cosine' THEN (pair[1] - pair[2]) * (pair[1] - pair[2]) / 2
                  END))) END AS distance)
            SELECT DISTINCT x, distance, b.vacancies,
              list_bool_and(list_transform(list_zip(x, center), lambda pair:
                abs(pair[1] - pair[2]) <= 2 ** -49 * abs(pair[1]))) AS coincides
          )
        )
        SELECT b.iteration + 1, n.centroids, n.cost, n.movement, n.labelling,
          n.all_held AND (
            n.movement <= greatest(o.tol, 1e-13) * spread
            OR n.labelling IS NOT DISTINCT FROM b.labelling)
        FROM __km_current AS b, __km_options AS o, __km_spread, (
          SELECT
            list(placed ORDER BY j ASC) FILTER (placed IS NOT NULL) AS centroids,
            greatest(fsum(cost), 0) AS cost,
            max(list_distance(center, placed)) AS movement,
            sum(marks) AS labelling,
            max(vacancy) = 0 AS all_held
          FROM (SELECT *, coalesce(moved, spares[vacancy]) AS placed FROM __km_means, __km_spares)
        ) AS n
      )
    ),
    -- Sizes, weights and costs, in final order.
    __km_measured AS MATERIALIZED (
      SELECT centroids,
        NULL::BIGINT[] AS sizes, NULL::DOUBLE[] AS masses, NULL::DOUBLE[] AS costs, false AS settled
      FROM (FROM __km_lloyd ORDER BY iteration DESC LIMIT 1)
      UNION ALL (
        WITH RECURSIVE
        -- The centres, until their order and their sizes agree.
        __km_unsettled AS MATERIALIZED (
          FROM (FROM (FROM (
            SELECT centroids FROM __km_measured WHERE NOT settled
          ), (SELECT s FROM __km_space AS s)
            SELECT *,
              centroids[1] AS anchor,
              list_transform(centroids, lambda c: list_transform(c, lambda v:
                CASE s.divergence
                  WHEN 'squared_euclidean' THEN 2 * v
                  WHEN 'kl' THEN ln(v) + 1
                  WHEN 'generalized_i' THEN ln(v)
                  WHEN 'itakura_saito' THEN -1 / v
                  WHEN 'logistic' THEN ln(v / (1 - v))
                  WHEN 'cosine' THEN v
                END)) AS slopes)
            SELECT *,
              list_transform(list_zip(centroids, slopes), lambda c: {
                slope: c[2],
                height: list_inner_product(anchor, c[2]) + greatest(0, list_sum(list_transform(list_zip(anchor, c[1]), lambda pair:
                  CASE s.divergence
                    WHEN 'squared_euclidean' THEN (pair[1] - pair[2]) * (pair[1] - pair[2])
                    WHEN 'kl' THEN pair[1] * ln(pair[1] / pair[2])
                    WHEN 'generalized_i' THEN pair[1] * ln(pair[1] / pair[2]) - (pair[1] - pair[2])
                    WHEN 'itakura_saito' THEN pair[1] / pair[2] - 1 - ln(pair[1] / pair[2])
                    WHEN 'logistic' THEN pair[1] * ln(pair[1] / pair[2]) + (1 - pair[1]) * ln((1 - pair[1]) / (1 - pair[2]))
                    WHEN 'cosine' THEN (pair[1] - pair[2]) * (pair[1] - pair[2]) / 2
                  END)))
              }) AS planes)
          SELECT * EXCLUDE (s, anchor, slopes),
            sqrt(list_inner_product(anchor, anchor)) AS anchor_length,
            1 + list_max(list_transform(slopes, lambda g: sqrt(list_inner_product(g, g)))) AS steepest,
            list_max(list_transform(planes, lambda plane: abs(plane.height))) AS highest
        )
        SELECT
          list(center ORDER BY place ASC) FILTER (stays),
          list(n ORDER BY place ASC) FILTER (stays),
          list(mass ORDER BY place ASC) FILTER (stays),
          list(cost ORDER BY place ASC) FILTER (stays),
          bool_and(stays OR n = 0) AND (bool_and(place = j) OR NOT bool_or(tied))
        FROM (
          SELECT j, center, tied,
            coalesce(n, 0) AS n,
            coalesce(mass, 0) AS mass,
            coalesce(cost, 0) AS cost,
            coalesce(mass, 0) > 0 OR o.empty <> 'drop' OR o.max_iter = 0 AS stays,
            row_number() OVER (ORDER BY
              if(by_size, coalesce(n, 0), 0) DESC,
              if(by_size, center, NULL) ASC,
              j ASC) AS place
          FROM (SELECT generate_subscripts(centroids, 1) AS j, unnest(centroids) AS center FROM __km_unsettled)
          LEFT JOIN (
            FROM (FROM (FROM (FROM (FROM (FROM (FROM __km_points, (SELECT b FROM __km_unsettled AS b), (SELECT s FROM __km_space AS s)
              SELECT *,
                list_transform(b.planes, lambda plane: plane.height - list_inner_product(x, plane.slope)) AS scores)
              SELECT *,
                list_min(scores) AS lowest,
                (len(x) + 64) * 4e-16 * ((sqrt(list_inner_product(x, x)) + b.anchor_length) * b.steepest + b.highest) AS slack)
              SELECT *,
                len(list_filter(scores, lambda score: score <= lowest + slack)) AS rivals)
              SELECT *,
                CASE
                  WHEN rivals = 1 THEN list_position(scores, lowest)
                  WHEN rivals > 1 THEN list_min(list_transform(scores, lambda score, j: CASE
                    WHEN score <= lowest + slack THEN {
                      gap: greatest(0, list_sum(list_transform(list_zip(x, b.centroids[j]), lambda pair:
                        CASE s.divergence
                          WHEN 'squared_euclidean' THEN (pair[1] - pair[2]) * (pair[1] - pair[2])
                          WHEN 'kl' THEN pair[1] * ln(pair[1] / pair[2])
                          WHEN 'generalized_i' THEN pair[1] * ln(pair[1] / pair[2]) - (pair[1] - pair[2])
                          WHEN 'itakura_saito' THEN pair[1] / pair[2] - 1 - ln(pair[1] / pair[2])
                          WHEN 'logistic' THEN pair[1] * ln(pair[1] / pair[2]) + (1 - pair[1]) * ln((1 - pair[1]) / (1 - pair[2]))
                          WHEN 'cosine' THEN (pair[1] - pair[2]) * (pair[1] - pair[2]) / 2
                        END))),
                      j: j::INTEGER
                    }
                  END)).j
                END AS nearest)
              SELECT *,
                b.centroids[nearest] AS center)
              SELECT *,
                CASE WHEN nearest IS NOT NULL THEN greatest(0, list_sum(list_transform(list_zip(x, center), lambda pair:
                  CASE s.divergence
                    WHEN 'squared_euclidean' THEN (pair[1] - pair[2]) * (pair[1] - pair[2])
                    WHEN 'kl' THEN pair[1] * ln(pair[1] / pair[2])
                    WHEN 'generalized_i' THEN pair[1] * ln(pair[1] / pair[2]) - (pair[1] - pair[2])
                    WHEN 'itakura_saito' THEN pair[1] / pair[2] - 1 - ln(pair[1] / pair[2])
                    WHEN 'logistic' THEN pair[1] * ln(pair[1] / pair[2]) + (1 - pair[1]) * ln((1 - pair[1]) / (1 - pair[2]))
                    WHEN 'cosine' THEN (pair[1] - pair[2]) * (pair[1] - pair[2]) / 2
                  END))) END AS distance)
            SELECT nearest AS j,
              count(*) AS n, fsum(w) AS mass, fsum(w * distance) AS cost, bool_or(rivals > 1) AS tied
            GROUP BY nearest
          ) USING (j), __km_options AS o, (SELECT starting IS NULL AS by_size FROM __km_plan)
        )
        HAVING count(*) > 0
      )
    )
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
      seeded: len(seeds)
    }::STRUCT(centers DOUBLE[][], sizes BIGINT[], weights DOUBLE[], costs DOUBLE[], cost DOUBLE, history STRUCT(iteration INTEGER, cost DOUBLE, movement DOUBLE)[], converged BOOLEAN, seeded INTEGER)
    FROM __km_run, __km_seeds, (FROM __km_measured WHERE settled), (
      SELECT
        list({cost_before: cost_before, movement: movement} ORDER BY iteration ASC)[2:] AS turns,
        bool_or(converged) AS converged
      FROM __km_lloyd
    )
  )
),
-- The first run whose cost is the lowest, rounding aside.
__km_best AS MATERIALIZED (
  SELECT r
  FROM __km_runs
  WHERE r.cost <= (SELECT min(r.cost) * (1 + 1e-12) FROM __km_runs)
  ORDER BY run ASC
  LIMIT 1
)
SELECT
  CAST(coalesce(o.name, "source"::VARCHAR) AS VARCHAR) AS name,
  CAST(len(r.centers) AS INTEGER) AS k,
  CAST(r.cost AS DOUBLE) AS cost,
  CAST(len(r.history) AS INTEGER) AS iterations,
  CAST(r.converged AS BOOLEAN) AS converged,
  CAST(n_rows AS BIGINT) AS n_rows,
  CAST(n_skipped AS BIGINT) AS n_skipped,
  CAST(list_filter([
    CASE WHEN if(o.empty = 'drop', r.seeded, len(r.centers)) < wanted
      THEN concat('only ', len(r.centers), ' distinct rows for k = ', wanted, ': each has its own centre') END,
    CASE WHEN NOT r.converged AND o.max_iter > 0
      THEN concat('did not converge in ', len(r.history), ' iterations: raise max_iter or tol') END,
    CASE WHEN n_skipped > 0
      THEN concat('skipped ', n_skipped, ' rows with missing values') END,
    CASE WHEN s.scale IS NULL AND s.components IS NULL AND len(variances) >= 3 AND list_max(variances) / nullif(list_sum(variances), 0) > 0.9
      THEN concat('feature "', flatten(list_transform(s.features, lambda feature, f: coalesce(
        list_transform(range(1, s.lengths[f] + 1), lambda i: concat(feature, '[', i, ']')),
        list_transform(s.categories[f], lambda category: concat(feature, '=', category)),
        [feature])))[list_position(variances, list_max(variances))], '" holds ', round(100 * list_max(variances) / nullif(list_sum(variances), 0))::INTEGER, '% of the variance: consider scale := ''standard''') END
  ], lambda warning: warning IS NOT NULL) AS VARCHAR[]) AS warnings,
  CAST(s.divergence AS VARCHAR) AS divergence,
  CAST(s.features AS VARCHAR[]) AS features,
  CAST(r.centers AS DOUBLE[][]) AS centers,
  CAST(r.sizes AS BIGINT[]) AS sizes,
  CAST(r.weights AS DOUBLE[]) AS weights,
  CAST(r.costs AS DOUBLE[]) AS costs,
  CAST({
    lengths: s.lengths,
    categories: s.categories,
    fill: s.fill,
    shift: s.shift,
    scale: s.scale,
    pca_mean: s.pca_mean,
    components: s.components,
    smoothing: s.smoothing
  } AS STRUCT(lengths INTEGER[], categories VARCHAR[][], fill DOUBLE[], shift DOUBLE[], scale DOUBLE[], pca_mean DOUBLE[], components DOUBLE[][], smoothing DOUBLE)) AS transform,
  CAST(r.history AS STRUCT(iteration INTEGER, cost DOUBLE, movement DOUBLE)[]) AS history,
  CAST(map_from_entries(list_filter([
    ('source', "source"::VARCHAR),
    ('k', regexp_replace(o.k::VARCHAR, '\.0$|(e-)0', '\1')),
    ('weight', s.weight),
    ('divergence', s.divergence),
    ('smoothing', regexp_replace(s.smoothing::VARCHAR, '\.0$|(e-)0', '\1')),
    ('init', o.init),
    ('init_steps', regexp_replace(o.init_steps::VARCHAR, '\.0$|(e-)0', '\1')),
    ('start_from', o.start_from),
    ('runs', regexp_replace(o.runs::VARCHAR, '\.0$|(e-)0', '\1')),
    ('max_iter', regexp_replace(o.max_iter::VARCHAR, '\.0$|(e-)0', '\1')),
    ('tol', regexp_replace(o.tol::VARCHAR, '\.0$|(e-)0', '\1')),
    ('seed', regexp_replace(o.seed::VARCHAR, '\.0$|(e-)0', '\1')),
    ('strategy', 'crossjoin'),
    ('empty', o.empty),
    ('scale', if(m IS NULL, o.scale, coalesce(m.options['scale'], 'none'))),
    ('missing', s.missing)
  ], lambda entry: entry[2] IS NOT NULL)) AS MAP(VARCHAR, VARCHAR)) AS options,
  CAST(make_timestamp(epoch_us(now())) AS TIMESTAMP) AS fitted_at,
  CAST(1 AS INTEGER) AS format_version
FROM __km_best, __km_options AS o, __km_space AS s, __km_start, __km_plan, __km_counts, __km_spread;

-- Every source row, in order, with its cluster and its distance to that centre.
CREATE OR REPLACE MACRO kmeans_predict(
  "source",
  "model" := NULL,
  "model_table" := NULL,
  "prediction_col" := 'cluster',
  "distance_col" := 'cluster_distance'
) AS TABLE
WITH RECURSIVE
-- The model.
__km_picked AS MATERIALIZED (
  FROM __km_model('kmeans_predict', model, model_table, source)
),
__km_labelled AS NOT MATERIALIZED (
  SELECT
    a.source_row AS source_row,
    CAST(a.nearest - 1 AS INTEGER) AS cluster,
    CAST(a.distance AS DOUBLE) AS distance
  FROM __km_assigned('kmeans_predict', source, '__km_picked') AS a
  WHERE (
    SELECT CASE
      WHEN list_contains(list_transform(names, lambda n: lower(n)), lower(coalesce(prediction_col, 'cluster'))) THEN error(concat('kmeans_predict: the source already has a column named "', coalesce(prediction_col, 'cluster'), '": pass another name as ', 'prediction_col'))
      WHEN list_contains(list_transform(names, lambda n: lower(n)), lower(coalesce(distance_col, 'cluster_distance'))) THEN error(concat('kmeans_predict: the source already has a column named "', coalesce(distance_col, 'cluster_distance'), '": pass another name as ', 'distance_col'))
      WHEN lower(coalesce(prediction_col, 'cluster')) = lower(coalesce(distance_col, 'cluster_distance')) THEN error(concat('kmeans_predict: prediction_col and distance_col are both "', coalesce(prediction_col, 'cluster'), '": change one'))
      ELSE true
    END
    FROM (
      SELECT
        [UNPACK(alias(COLUMNS(__km_source.*)))] AS names,
        [UNPACK(typeof(COLUMNS(__km_source.*)))] AS types
      FROM (SELECT 1) LEFT JOIN (FROM query_table(source) LIMIT 0) AS __km_source ON true
    )
  )
)
FROM query(
  'SELECT unnest(r.source_row)'
  || ', r.cluster AS ' || '"' || replace(coalesce(prediction_col, 'cluster'), '"', '""') || '"'
  || ', r.distance AS ' || '"' || replace(coalesce(distance_col, 'cluster_distance'), '"', '""') || '"'
  || ' FROM __km_labelled AS r');

-- A row for each cluster, with its centre in the source's units.
CREATE OR REPLACE MACRO kmeans_centers(
  "model" := NULL,
  "model_table" := NULL
) AS TABLE
FROM (FROM (FROM (
  SELECT
    m.transform AS t,
    generate_subscripts(m.centers, 1) AS j,
    unnest(m.centers) AS point,
    unnest(m.sizes) AS size,
    unnest(m.weights) AS weight,
    unnest(m.costs) AS cost
  FROM __km_model('kmeans_centers', model, model_table, NULL) AS m
)
  SELECT *,
    CASE
      WHEN t.components IS NULL THEN point
      ELSE list_transform(t.components[1], lambda unused, i: coalesce(t.pca_mean[i], 0)
        + list_sum(list_transform(t.components, lambda axis, j: point[j] * axis[i])))
    END AS unprojected)
  SELECT *,
    CASE
      WHEN t.scale IS NULL THEN unprojected
      ELSE list_transform(unprojected, lambda v, i: t.shift[i] + v * t.scale[i])
    END AS restored)
SELECT (j - 1)::INTEGER AS cluster, size, weight, cost, restored AS center
ORDER BY cluster ASC;

-- A row for each iteration of a model's fit.
CREATE OR REPLACE MACRO kmeans_history(
  "model" := NULL,
  "model_table" := NULL
) AS TABLE
SELECT unnest(m.history, recursive := true)
FROM __km_model('kmeans_history', model, model_table, NULL) AS m;

-- A model with the given centres.
CREATE OR REPLACE MACRO kmeans_from_centers(
  "centers",
  "features" := NULL,
  "divergence" := 'squared_euclidean',
  "weights" := NULL,
  "name" := NULL,
  "smoothing" := 1e-10
) AS TABLE
WITH RECURSIVE
-- The arguments, of whatever types they came in.
__km_given AS MATERIALIZED (
  SELECT
    "centers" AS centers,
    "features" AS features,
    "divergence" AS divergence,
    "name" AS name,
    "smoothing" AS smoothing
),
-- The options, checked, with NULL for a default filled in.
__km_options AS MATERIALIZED (
  SELECT o.*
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
    WHEN g.centers IS NULL OR len(o.centers[1]) = 0 THEN error(concat('kmeans_from_centers: centers must hold at least one centre, and only finite numbers'))
    WHEN g.centers IS NOT NULL AND (len(o.centers) <= 100000 AND list_count(o.centers) = len(o.centers)) IS NOT TRUE THEN error(concat('kmeans_from_centers: centers must be a list of centres, each a list of finite numbers, not ', if(typeof(g.centers) = 'VARCHAR', concat('''', g.centers::VARCHAR, ''''), left(g.centers::VARCHAR, 80))))
    WHEN len(o.centers) = 0 OR len(list_filter(flatten(o.centers), lambda v: abs(v) < 1e+100)) < len(flatten(o.centers)) THEN error(concat('kmeans_from_centers: centers must hold at least one centre, and only finite numbers'))
    WHEN g.divergence IS NOT NULL AND (o.divergence <> '') IS NOT TRUE THEN error(concat('kmeans_from_centers: divergence must be a divergence''s name, not ', if(typeof(g.divergence) = 'VARCHAR', concat('''', g.divergence::VARCHAR, ''''), left(g.divergence::VARCHAR, 80))))
    WHEN g.name IS NOT NULL AND (o.name <> '') IS NOT TRUE THEN error(concat('kmeans_from_centers: name must be a name, not ', if(typeof(g.name) = 'VARCHAR', concat('''', g.name::VARCHAR, ''''), left(g.name::VARCHAR, 80))))
    WHEN g.smoothing IS NOT NULL AND (o.smoothing BETWEEN 0 AND 1000) IS NOT TRUE THEN error(concat('kmeans_from_centers: smoothing must be a number from 0 to 1000, not ', if(typeof(g.smoothing) = 'VARCHAR', concat('''', g.smoothing::VARCHAR, ''''), left(g.smoothing::VARCHAR, 80))))
    ELSE true
  END
),
-- One name for several values is a list column. With no names, that column is "features".
__km_space AS MATERIALIZED (
  FROM (FROM (FROM (SELECT o FROM __km_options AS o)
    SELECT *,
      coalesce(o.features, ['features']) AS names,
      len(o.centers[1]) AS width,
      coalesce(
        ['squared_euclidean', 'kl', 'generalized_i', 'itakura_saito', 'logistic', 'cosine'][
          list_position(['squaredeuclidean', 'kl', 'generalizedi', 'itakurasaito', 'logistic', 'cosine'], translate(lower(o.divergence), '_-', ''))],
        error(concat('kmeans_from_centers: divergence ''', o.divergence, ''' is not known here. Use one of ', '''squared_euclidean'', ''kl'', ''generalized_i'', ''itakura_saito'', ''logistic'', ''cosine''', ', or add it in Node with registerDivergence'))) AS known)
    SELECT *,
      o.features IS NULL OR (len(names) = 1 AND width > 1) AS is_list)
  SELECT
    'kmeans_from_centers' AS caller,
    names AS features,
    if(is_list, repeat(names, width), names) AS owners,
    if(is_list, [width], repeat([NULL::BIGINT], len(names))) AS lengths,
    repeat([NULL::VARCHAR[]], len(names)) AS categories,
    NULL::DOUBLE[] AS fill,
    NULL::DOUBLE[] AS shift,
    NULL::DOUBLE[] AS scale,
    NULL::DOUBLE[] AS pca_mean,
    NULL::DOUBLE[][] AS components,
    o.smoothing AS smoothing,
    known AS divergence,
    CASE known
      WHEN 'kl' THEN {low: 0::DOUBLE, high: 'Infinity'::DOUBLE::DOUBLE, wording: 'values of 0 or more'}
      WHEN 'generalized_i' THEN {low: 0::DOUBLE, high: 'Infinity'::DOUBLE::DOUBLE, wording: 'values of 0 or more'}
      WHEN 'itakura_saito' THEN {low: 0::DOUBLE, high: 'Infinity'::DOUBLE::DOUBLE, wording: 'values of 0 or more'}
      WHEN 'logistic' THEN {low: 0::DOUBLE, high: 1::DOUBLE, wording: 'values from 0 to 1'}
    END AS bounds,
    CASE known
      WHEN 'kl' THEN 'sum'
      WHEN 'cosine' THEN 'length'
    END AS normalize
  WHERE CASE
    WHEN list_unique(list_transform(names, lambda n: lower(n))) < len(names) THEN error(concat('kmeans_from_centers: features must name each column once, not ', names::VARCHAR))
    ELSE true
  END
),
-- The weight that each centre carries into kmeans_update.
__km_masses AS MATERIALIZED (
  SELECT if(given IS NULL, repeat([0e0], n), TRY_CAST(given AS DOUBLE[])) AS masses
  FROM (SELECT weights AS given, len(o.centers) AS n FROM __km_options AS o)
  WHERE CASE
    WHEN given IS NOT NULL AND (len(masses) = n AND len(list_filter(masses, lambda w:
      w >= 0 AND w < 1e+100)) = n) IS NOT TRUE THEN error(concat('kmeans_from_centers: weights must be ', n, ' numbers of 0 or more, one for each centre, not ', given::VARCHAR))
    ELSE true
  END
)
SELECT
  CAST(coalesce(o.name, 'centers') AS VARCHAR) AS name,
  CAST(len(given_centers) AS INTEGER) AS k,
  CAST(0 AS DOUBLE) AS cost,
  CAST(0 AS INTEGER) AS iterations,
  CAST(false AS BOOLEAN) AS converged,
  CAST(0 AS BIGINT) AS n_rows,
  CAST(0 AS BIGINT) AS n_skipped,
  CAST([] AS VARCHAR[]) AS warnings,
  CAST(s.divergence AS VARCHAR) AS divergence,
  CAST(s.features AS VARCHAR[]) AS features,
  CAST(given_centers AS DOUBLE[][]) AS centers,
  CAST(repeat([0], len(given_centers)) AS BIGINT[]) AS sizes,
  CAST(masses AS DOUBLE[]) AS weights,
  CAST(repeat([0], len(given_centers)) AS DOUBLE[]) AS costs,
  CAST({
    lengths: s.lengths,
    categories: s.categories,
    fill: s.fill,
    shift: s.shift,
    scale: s.scale,
    pca_mean: s.pca_mean,
    components: s.components,
    smoothing: s.smoothing
  } AS STRUCT(lengths INTEGER[], categories VARCHAR[][], fill DOUBLE[], shift DOUBLE[], scale DOUBLE[], pca_mean DOUBLE[], components DOUBLE[][], smoothing DOUBLE)) AS transform,
  CAST([] AS STRUCT(iteration INTEGER, cost DOUBLE, movement DOUBLE)[]) AS history,
  CAST(MAP {'divergence': s.divergence} AS MAP(VARCHAR, VARCHAR)) AS options,
  CAST(make_timestamp(epoch_us(now())) AS TIMESTAMP) AS fitted_at,
  CAST(1 AS INTEGER) AS format_version
FROM __km_options AS o, __km_space AS s, __km_masses, (
  FROM (FROM (FROM (FROM (FROM (FROM (FROM (FROM (
    SELECT generate_subscripts(o.centers, 1) AS j, unnest(o.centers) AS center
    FROM __km_options AS o
  ), (SELECT s FROM __km_space AS s)
    SELECT *,
      if(len(center) = len(s.owners), center, error(concat('kmeans_from_centers: each centre needs a length of ', len(s.owners), ', one value for each feature, but one has ', len(center)))) AS raw)
    SELECT *,
      CASE
        WHEN s.scale IS NULL THEN raw
        ELSE list_transform(raw, lambda v, i: if(s.scale[i] = 0, 0, (v - s.shift[i]) / s.scale[i]))
      END AS scaled)
    SELECT *,
      CASE
        WHEN s.components IS NOT NULL
        THEN list_transform(scaled, lambda v, i: v - coalesce(s.pca_mean[i], 0))
      END AS centered)
    SELECT *,
      CASE
        WHEN centered IS NULL THEN scaled
        ELSE list_transform(s.components, lambda axis: list_inner_product(centered, axis))
      END AS projected)
    SELECT *,
      CASE
        WHEN s.bounds IS NOT NULL AND list_min(projected) < s.bounds.low THEN error(concat(s.caller, ': column "', s.owners[list_position(projected, list_min(projected))], '" holds ', regexp_replace(raw[list_position(projected, list_min(projected))]::VARCHAR, '\.0$|(e-)0', '\1'), ', but divergence ''', s.divergence, ''' needs ', s.bounds.wording))
        WHEN s.bounds IS NOT NULL AND list_max(projected) > s.bounds.high THEN error(concat(s.caller, ': column "', s.owners[list_position(projected, list_max(projected))], '" holds ', regexp_replace(raw[list_position(projected, list_max(projected))]::VARCHAR, '\.0$|(e-)0', '\1'), ', but divergence ''', s.divergence, ''' needs ', s.bounds.wording))
        WHEN s.normalize IS NOT NULL AND sqrt(list_inner_product(projected, projected)) = 0 THEN error(concat(s.caller, ': a row holds 0 in all of ', array_to_string(s.features, ', '), ', but divergence ''', s.divergence, ''' needs a value that is not 0'))
        WHEN s.divergence = 'kl' THEN list_transform(projected, lambda v: v + s.smoothing)
        WHEN s.divergence = 'generalized_i' THEN list_transform(projected, lambda v: v + s.smoothing)
        WHEN s.divergence = 'itakura_saito' THEN list_transform(projected, lambda v: v + s.smoothing)
        WHEN s.divergence = 'logistic' THEN list_transform(projected, lambda v: least(greatest(v, s.smoothing), 1 - s.smoothing))
        ELSE projected
      END AS smoothed)
    SELECT *,
      CASE
        WHEN s.bounds IS NOT NULL AND list_min(smoothed) <= s.bounds.low THEN error(concat(s.caller, ': column "', s.owners[list_position(smoothed, list_min(smoothed))], '" holds ', regexp_replace(raw[list_position(smoothed, list_min(smoothed))]::VARCHAR, '\.0$|(e-)0', '\1'), ', for which divergence ''', s.divergence, ''' needs smoothing above 0'))
        WHEN s.bounds IS NOT NULL AND list_max(smoothed) >= s.bounds.high THEN error(concat(s.caller, ': column "', s.owners[list_position(smoothed, list_max(smoothed))], '" holds ', regexp_replace(raw[list_position(smoothed, list_max(smoothed))]::VARCHAR, '\.0$|(e-)0', '\1'), ', for which divergence ''', s.divergence, ''' needs smoothing above 0'))
        WHEN s.normalize = 'sum' THEN list_sum(smoothed)
        WHEN s.normalize = 'length' THEN sqrt(list_inner_product(smoothed, smoothed))
        ELSE NULL
      END AS divisor)
    SELECT *,
      if(divisor IS NULL, smoothed, list_transform(smoothed, lambda v: v / divisor)) AS x)
  SELECT list(x ORDER BY j ASC) AS given_centers
);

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
  names: __km_names,
  vectors: [__km_x::DOUBLE[], __km_c::DOUBLE[]],
  divergence: coalesce(__km_divergence::VARCHAR, 'squared_euclidean'),
  smoothing: coalesce(__km_smoothing::DOUBLE, 1e-10)
}], lambda given:
list_transform([coalesce(
  ['squared_euclidean', 'kl', 'generalized_i', 'itakura_saito', 'logistic', 'cosine'][
    list_position(['squaredeuclidean', 'kl', 'generalizedi', 'itakurasaito', 'logistic', 'cosine'], translate(lower(given.divergence), '_-', ''))],
  error(concat(given.caller, ': divergence ''', given.divergence, ''' is not known here. Use one of ', '''squared_euclidean'', ''kl'', ''generalized_i'', ''itakura_saito'', ''logistic'', ''cosine''', ', or add it in Node with registerDivergence')))], lambda known:
list_transform([{
  caller: given.caller,
  features: given.names,
  smoothing: if(given.smoothing BETWEEN 0 AND 1000,
    given.smoothing,
    error(concat(given.caller, ': smoothing must be a number from 0 to 1000, not ', regexp_replace(given.smoothing::VARCHAR, '\.0$|(e-)0', '\1')))),
  divergence: known,
  bounds: CASE known
    WHEN 'kl' THEN {low: 0::DOUBLE, high: 'Infinity'::DOUBLE::DOUBLE, wording: 'values of 0 or more'}
    WHEN 'generalized_i' THEN {low: 0::DOUBLE, high: 'Infinity'::DOUBLE::DOUBLE, wording: 'values of 0 or more'}
    WHEN 'itakura_saito' THEN {low: 0::DOUBLE, high: 'Infinity'::DOUBLE::DOUBLE, wording: 'values of 0 or more'}
    WHEN 'logistic' THEN {low: 0::DOUBLE, high: 1::DOUBLE, wording: 'values from 0 to 1'}
  END,
  normalize: CASE known
    WHEN 'kl' THEN 'sum'
    WHEN 'cosine' THEN 'length'
  END
}], lambda s:
  CASE
    WHEN list_count(given.vectors) < 2 THEN NULL
    WHEN len(given.vectors[1]) <> len(given.vectors[2])
    THEN error(concat(given.caller, ': column "', given.names[2], '" holds a vector of length ', len(given.vectors[2]), ' where length ', len(given.vectors[1]), ' is needed'))
    WHEN list_count(flatten(given.vectors)) < 2 * len(given.vectors[1]) THEN NULL
    WHEN isnan(list_max(flatten(given.vectors))) THEN NULL
    ELSE list_transform([list_transform(given.vectors, lambda vector, side:
      list_transform([list_transform(vector, lambda v: CASE
        WHEN abs(v) < 1e+100 THEN v
        ELSE error(concat(given.caller, ': column "', given.names[side], '" holds ', regexp_replace(v::VARCHAR, '\.0$|(e-)0', '\1'), ', but values must be finite and below 1e100: filter the row out'))
      END)], lambda raw:
      list_transform([CASE
        WHEN s.bounds IS NOT NULL AND list_min(raw) < s.bounds.low THEN error(concat(s.caller, ': column "', given.names[side], '" holds ', regexp_replace(raw[list_position(raw, list_min(raw))]::VARCHAR, '\.0$|(e-)0', '\1'), ', but divergence ''', s.divergence, ''' needs ', s.bounds.wording))
        WHEN s.bounds IS NOT NULL AND list_max(raw) > s.bounds.high THEN error(concat(s.caller, ': column "', given.names[side], '" holds ', regexp_replace(raw[list_position(raw, list_max(raw))]::VARCHAR, '\.0$|(e-)0', '\1'), ', but divergence ''', s.divergence, ''' needs ', s.bounds.wording))
        WHEN s.normalize IS NOT NULL AND sqrt(list_inner_product(raw, raw)) = 0 THEN error(concat(s.caller, ': a row holds 0 in all of ', array_to_string(s.features, ', '), ', but divergence ''', s.divergence, ''' needs a value that is not 0'))
        WHEN s.divergence = 'kl' THEN list_transform(raw, lambda v: v + s.smoothing)
        WHEN s.divergence = 'generalized_i' THEN list_transform(raw, lambda v: v + s.smoothing)
        WHEN s.divergence = 'itakura_saito' THEN list_transform(raw, lambda v: v + s.smoothing)
        WHEN s.divergence = 'logistic' THEN list_transform(raw, lambda v: least(greatest(v, s.smoothing), 1 - s.smoothing))
        ELSE raw
      END], lambda smoothed:
      list_transform([CASE
        WHEN s.bounds IS NOT NULL AND list_min(smoothed) <= s.bounds.low THEN error(concat(s.caller, ': column "', given.names[side], '" holds ', regexp_replace(raw[list_position(smoothed, list_min(smoothed))]::VARCHAR, '\.0$|(e-)0', '\1'), ', for which divergence ''', s.divergence, ''' needs smoothing above 0'))
        WHEN s.bounds IS NOT NULL AND list_max(smoothed) >= s.bounds.high THEN error(concat(s.caller, ': column "', given.names[side], '" holds ', regexp_replace(raw[list_position(smoothed, list_max(smoothed))]::VARCHAR, '\.0$|(e-)0', '\1'), ', for which divergence ''', s.divergence, ''' needs smoothing above 0'))
        WHEN s.normalize = 'sum' THEN list_sum(smoothed)
        WHEN s.normalize = 'length' THEN sqrt(list_inner_product(smoothed, smoothed))
        ELSE NULL
      END], lambda divisor:
      list_transform([if(divisor IS NULL, smoothed, list_transform(smoothed, lambda v: v / divisor))], lambda x:
        x
      )[1])[1])[1])[1])], lambda points:
      greatest(0, list_sum(list_transform(list_zip(points[1], points[2]), lambda pair:
        CASE s.divergence
          WHEN 'squared_euclidean' THEN (pair[1] - pair[2]) * (pair[1] - pair[2])
          WHEN 'kl' THEN pair[1] * ln(pair[1] / pair[2])
          WHEN 'generalized_i' THEN pair[1] * ln(pair[1] / pair[2]) - (pair[1] - pair[2])
          WHEN 'itakura_saito' THEN pair[1] / pair[2] - 1 - ln(pair[1] / pair[2])
          WHEN 'logistic' THEN pair[1] * ln(pair[1] / pair[2]) + (1 - pair[1]) * ln((1 - pair[1]) / (1 - pair[2]))
          WHEN 'cosine' THEN (pair[1] - pair[2]) * (pair[1] - pair[2]) / 2
        END)))
    )[1]
  END
)[1])[1])[1];

-- The distance from x to the centre c.
CREATE OR REPLACE MACRO kmeans_divergence(
  "x",
  "c",
  "divergence" := 'squared_euclidean',
  "smoothing" := 1e-10
) AS
__km_distance('kmeans_divergence', ['x', 'c'], x, c, divergence, smoothing);

-- The nearest of centers to x, as {cluster, distance}.
CREATE OR REPLACE MACRO kmeans_nearest(
  "x",
  "centers",
  "divergence" := 'squared_euclidean',
  "smoothing" := 1e-10
) AS
list_transform([list_transform(centers::DOUBLE[][], lambda __km_center:
  __km_distance('kmeans_nearest', ['x', 'centers'], x, __km_center, divergence, smoothing))], lambda distances:
  CASE
    WHEN len(distances) = 0 THEN error(concat('kmeans_nearest: centers must hold at least one centre, and only finite numbers'))
    WHEN list_count(distances) = len(distances) THEN {
      cluster: list_position(distances, list_min(distances)) - 1,
      distance: list_min(distances)
    }
  END
)[1];

-- Runs only in the hosted tier, and says so.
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
  "max_iter" := 50,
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
  "folds" := NULL
) AS TABLE
FROM query(concat(source, error(concat('kmeans_sweep: this function needs the hosted tier: use open() in Node, or the duckdb-kmeans command line'))));

-- Runs only in the hosted tier, and says so.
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
  "max_iter" := 50,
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
  "save" := NULL
) AS TABLE
FROM query(concat(source, error(concat('kmeans_explain: this function needs the hosted tier: use open() in Node, or the duckdb-kmeans command line'))));

-- Last, so that only a finished install counts as one.
COMMENT ON TABLE kmeans_migrations IS 'duckdb-kmeans 0.1.0, script 3ec20151c38bec44';
{% endraw %}{% endmacro %}
