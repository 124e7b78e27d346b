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

-- Last, so that only a finished install counts as one.
COMMENT ON TABLE kmeans_migrations IS 'duckdb-kmeans 0.1.0, script 3cd7e0ad9d0d61d7';
