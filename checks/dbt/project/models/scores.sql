{{ duckdb_kmeans.kmeans_evaluate(ref('a_view'), ref('fitted'), label='x') }}
