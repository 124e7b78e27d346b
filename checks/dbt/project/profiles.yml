hard_cases:
  target: dev
  outputs:
    dev: &dev
      type: duckdb
      path: hard-cases.duckdb
      schema: lab
      threads: 8
    engine:
      <<: *dev
      threads: 4
      plugins:
        - module: duckdb_kmeans.dbt
    read_only:
      <<: *dev
      config_options:
        access_mode: read_only
