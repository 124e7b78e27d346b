{{ duckdb_kmeans.kmeans_predict(ref('a_view'), ref('ephemeral_model')) }}
