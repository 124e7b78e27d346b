{{ config(
  schema='my models',
  alias="it's a.model",
  post_hook='insert into kmeans_models from {{ this }}'
) }}

{{ duckdb_kmeans.kmeans_fit(source('raw', 'points'), k=2) }}
