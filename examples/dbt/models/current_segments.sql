-- Fitted again by every build, on all customers so far. The segments keep their numbers and names.
{{ duckdb_kmeans.kmeans_fit(ref('current_customers'), start_from=ref('named_segments'), save=false) }}
