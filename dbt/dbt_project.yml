name: duckdb_kmeans
config-version: 2
require-dbt-version: ">=1.8.0"

# Once, before any thread starts: threads that each created the macros would conflict.
on-run-start:
  - "{{ duckdb_kmeans.install() }}"
