{{ duckdb_kmeans.kmeans_coreset(ref('a_view'), 100) }}
