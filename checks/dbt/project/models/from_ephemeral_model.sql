{{ duckdb_kmeans.kmeans_predict(source('raw', 'file'), model_table=ref('ephemeral_model')) }}
