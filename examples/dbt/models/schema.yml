version: 2

seeds:
  - name: customers
    description: Made-up customers, drawn at random around three kinds of shopper.

models:
  - name: segments
    description: The fitted model, as one row.
  - name: segment_centers
    description: Each segment's size and centre, in the seed's units.
    columns:
      - name: cluster
        data_tests: [unique, not_null]
  - name: labelled_customers
    description: Every customer, with a segment and the distance to its centre.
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
