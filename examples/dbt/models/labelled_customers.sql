{{ duckdb_kmeans.kmeans_predict(ref('current_customers'), ref('segments')) }}
