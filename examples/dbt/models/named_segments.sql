{{ duckdb_kmeans.kmeans_name(ref('segments'), names=['Occasional', 'Regular', 'Big basket'], save=false) }}
