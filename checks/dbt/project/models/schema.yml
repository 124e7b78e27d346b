version: 2

sources:
  - name: raw
    tables:
      - name: points
      - name: quoted
        identifier: 'say "when"'
      - name: file
        config:
          external_location: points.csv
      - name: reader
        config:
          external_location: "read_csv('points.csv')"

unit_tests:
  - name: a_mocked_parent_is_labelled
    model: from_view
    given:
      - input: ref('a_view')
        rows: [{ x: 9, y: 1 }]
      - input: ref('ephemeral_model')
        format: sql
        rows: from kmeans_from_centers([[0, 0], [9, 0]], ['x', 'y'])
    expect:
      rows: [{ x: 9, y: 1, cluster: 1, cluster_distance: 1 }]
