{{ config(materialized='incremental') }}

{% if is_incremental() %}
  {{ duckdb_kmeans.kmeans_update(ref('a_view'), this, decay=0.5) }}
{% else %}
  {{ duckdb_kmeans.kmeans_fit(ref('a_view'), k=2) }}
{% endif %}
