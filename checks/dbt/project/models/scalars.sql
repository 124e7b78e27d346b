select
  x,
  y,
  {{ duckdb_kmeans.kmeans_nearest('[x, y]', [[0, 2], [10, 1]]) }}.cluster as cluster,
  {{ duckdb_kmeans.kmeans_divergence('[x, y]', [1, 0], divergence='squared_euclidean') }} as distance
from {{ source('raw', 'points') }}
