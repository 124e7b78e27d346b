name: hard_cases
config-version: 2
profile: hard_cases

models:
  hard_cases:
    +materialized: table
