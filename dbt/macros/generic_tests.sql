{#
  Each test gives the rows that fail it. A test's own `arguments` is for older releases of dbt,
  which pass that key of the YAML as it is.
#}

{# The warnings of a fit's newest model, but for those that hold a text in `ignore`. #}
{% test no_warnings(model, ignore=[], arguments=none) %}
  {% if arguments %}
    {{ return(duckdb_kmeans.test_no_warnings(model, **arguments)) }}
  {% endif %}
  select *
  from (
    select name, options['group'] as group_values, unnest(warnings) as warning
    from (select * from {{ model }} qualify fitted_at = max(fitted_at) over (partition by name))
  )
  where true
  {% for text in ([ignore] if ignore is string else ignore) %}
    and not contains(warning, {{ duckdb_kmeans.literal('no_warnings: ignore', text) }})
  {% endfor %}
{% endtest %}


{# The clusters of a fit that have fewer than `rows` rows, or less than `share` of their group's. #}
{% test min_cluster_size(model, rows=none, share=none, arguments=none) %}
  {% if arguments %}
    {{ return(duckdb_kmeans.test_min_cluster_size(model, **arguments)) }}
  {% elif execute and rows is none and share is none %}
    {% do exceptions.raise_compiler_error('min_cluster_size: give rows or share') %}
  {% elif execute and share is not none and not 0 <= share | float(-1) <= 1 %}
    {% do exceptions.raise_compiler_error(
      'min_cluster_size: share must be a number from 0 to 1, not ' ~ share
    ) %}
  {% endif %}
  with __km_dbt_fit as (select * from {{ model }})
  select group_key, cluster, size, size / sum(size) over (partition by group_key) as share
  from ({{ duckdb_kmeans.kmeans_centers(model_table='__km_dbt_fit') }})
  qualify size < {{ duckdb_kmeans.literal('min_cluster_size: rows', rows) }}::double
    or share < {{ duckdb_kmeans.literal('min_cluster_size: share', share) }}::double
{% endtest %}


{# The checks of kmeans_drift that the tested rows fail. #}
{% test no_drift(model, fit=none, reference=none, arguments=none) %}
  {% if arguments %}
    {{ return(duckdb_kmeans.test_no_drift(model, **arguments)) }}
  {% elif execute and fit is none %}
    {% do exceptions.raise_compiler_error("no_drift: give the model, as in fit: ref('segments')") %}
  {% endif %}
  with __km_dbt_rows as not materialized (select * from {{ model }})
  select *
  from ({{ duckdb_kmeans.kmeans_drift('__km_dbt_rows', fit, reference=reference) }})
  where drifted
{% endtest %}
