{{ duckdb_kmeans.kmeans_anomalies(ref('a_view'), ref('fitted'), contamination=0.4) }}
