-- depends_on: {{ ref('fitted') }}
{{ duckdb_kmeans.kmeans_predict(source('raw', 'points')) }}
