{{ config(materialized='view', schema='elsewhere') }}

{{ duckdb_kmeans.kmeans_predict(source('raw', 'points'), ref('fitted')) }}
