{{ config(materialized='view') }}

with odd as (select x as "it's ""größe""", y as "a, b" from {{ source('raw', 'points') }})

{{ duckdb_kmeans.kmeans_fit(
  'odd',
  features=('it\'s "größe"', 'a, b'),
  centers=[[-0.1, 1e-300], [10, 1 / 3]],
  max_iter=0,
  seed=-1,
  name="'); -- {{ x }} \\ ; ?"
) }}
