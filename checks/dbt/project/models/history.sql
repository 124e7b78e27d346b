{{ duckdb_kmeans.kmeans_history(ref('fitted')) }}
