-- Fitted by the first build, and kept until `dbt build --full-refresh`.
{{ config(materialized='incremental') }}

{{ duckdb_kmeans.fit_once(
  duckdb_kmeans.kmeans_fit(ref('founding_customers'), k=3, scale='standard', exclude='joined_on')
) }}
