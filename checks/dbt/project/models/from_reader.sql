with unused as (select 1)

{{ duckdb_kmeans.kmeans_predict(source('raw', 'reader'), ref('fitted')) }}
where x >= 0
