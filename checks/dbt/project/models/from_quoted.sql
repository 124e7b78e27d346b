{{ duckdb_kmeans.kmeans_predict(source('raw', 'quoted'), 'points', ref('fitted')) }}
