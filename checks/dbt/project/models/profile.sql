{{ duckdb_kmeans.kmeans_profile(ref('a_view'), ref('fitted')) }}
