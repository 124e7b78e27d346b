version: 2

seeds:
  - name: customers
    description: Made-up customers, drawn at random around three kinds of shopper.

models:
  - name: segments
    description: The fitted model, as one row.
    data_tests:
      - duckdb_kmeans.no_warnings
      - duckdb_kmeans.min_cluster_size:
          arguments:
            share: 0.05
  - name: named_segments
    description: The same model, with a name for each segment.
  - name: current_segments
    description: A refit on all customers so far, with the same numbers and names.
  - name: segment_centers
    description: Each segment's size and centre, in the seed's units.
    columns:
      - name: cluster
        data_tests: [unique, not_null]
  - name: labelled_customers
    description: Every customer, with a segment and the distance to its centre.
    data_tests:
      - duckdb_kmeans.no_drift:
          arguments:
            fit: ref('named_segments')
    columns:
      - name: customer_id
        data_tests: [unique]
      - name: cluster
        data_tests: [not_null]
  - name: first_segments
    description: The segment that each customer had on arrival. A run labels only new customers.
    columns:
      - name: customer_id
        data_tests: [unique]
      - name: segment
        data_tests: [not_null]
