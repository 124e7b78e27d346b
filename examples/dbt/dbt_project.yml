name: shop
config-version: 2
profile: shop

vars:
  # Customers who joined later have not arrived yet. Move it on to see an incremental run.
  as_of: "2025-09-30"

models:
  shop:
    +materialized: table
    +schema: marts
