{{ duckdb_kmeans.kmeans_fit(ref('founding_customers'), k=3, scale='standard', exclude='joined_on') }}
