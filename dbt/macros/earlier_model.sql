{#
  `start_from` and `number_like` take the name of a model in kmeans_models. So the newest model of a
  relation is stored there under the relation's name, which this returns. It returns none if the
  relation is `this`, and has no model yet.
#}
{% macro earlier_model(label, relation) %}
  {% if not execute %}
    {{ return(none) }}
  {% elif relation.is_cte or relation.identifier.startswith('__dbt__cte__') %}
    {% do exceptions.raise_compiler_error(
      label ~ ' is an ephemeral model, which stores no fit: set materialized=\'table\' there'
    ) %}
  {% endif %}

  {% set name = [relation.database, relation.schema, relation.identifier] | join('.') %}
  {% set is_this = this is defined and this and relation.render() == this.render() %}
  {% if is_this and not duckdb_kmeans.has_rows(relation) %}
    {{ return(none) }}
  {% endif %}
  {% if duckdb_kmeans.may_write() and not invocation_args_dict.get('empty') %}
    {% do run_query(duckdb_kmeans.store_model_query(label, relation, name)) %}
  {% endif %}
  {{ return(name) }}
{% endmacro %}


{% macro has_rows(relation) %}
  {% set exists = adapter.get_relation(relation.database, relation.schema, relation.identifier) %}
  {{ return(exists and run_query('select count(*) from ' ~ relation.render())[0][0] > 0) }}
{% endmacro %}


{# Adds the relation's newest model, unless the newest of that name is the same but for its time. #}
{% macro store_model_query(label, relation, name) %}
  {% set name = duckdb_kmeans.literal(label, name) %}
  insert into kmeans_models by name
  with __km_given as (
    select * exclude (name, fitted_at)
    from __km_model(
      {{ duckdb_kmeans.literal(label, label) }}, null,
      {{ duckdb_kmeans.literal(label, relation.render()) }}, null)
  ),
  __km_stored as (
    select * exclude (name, fitted_at)
    from kmeans_models
    where name = {{ name }}
    qualify fitted_at = max(fitted_at) over ()
  )
  select *, {{ name }} as name, make_timestamp(epoch_us(now())) as fitted_at
  from __km_given
  where (select list_sort(list(g::varchar)) from __km_given as g)
    is distinct from (select list_sort(list(s::varchar)) from __km_stored as s)
{% endmacro %}
