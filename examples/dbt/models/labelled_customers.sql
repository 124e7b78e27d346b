{{ duckdb_kmeans.kmeans_predict(ref('current_customers'), ref('named_segments'), name_col='segment') }}
