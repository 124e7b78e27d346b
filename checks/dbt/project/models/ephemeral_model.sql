{{ config(materialized='ephemeral') }}

{{ duckdb_kmeans.kmeans_from_centers([[0, 2.0], [10, 1]], features=['x', 'y']) }}
