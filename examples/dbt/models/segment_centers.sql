{{ duckdb_kmeans.kmeans_centers(ref('segments')) }}
