{#
  The name by which query_table finds `value`. What has no such name gets a CTE, added to `ctes`:
  an external source, a ref that --sample or a microbatch filters, a name that holds a quote.
#}
{% macro table_name(function, parameter, value, ctes) %}
  {% if value is string %}
    {{ return(value) }}
  {% elif not duckdb_kmeans.is_relation(value) %}
    {% do exceptions.raise_compiler_error(
      function ~ ': ' ~ parameter ~ ' must be a ref(), a source() or a name, not ' ~ value
    ) %}
  {% endif %}

  {% set rendered = value | string %}
  {% set part = '("[^"]+"|\\w+)' %}
  {% if modules.re.fullmatch(part ~ '(\\.' ~ part ~ ')*', rendered) %}
    {{ return(rendered) }}
  {% endif %}
  {% set cte = '__km_dbt_' ~ parameter %}
  {% do ctes.append(cte ~ ' as not materialized (select * from ' ~ rendered ~ ')') %}
  {{ return(cte) }}
{% endmacro %}


{#
  Reads a relation given as `model` as the table that holds it, and gives a name for one that is
  given as an earlier model. Where SQL would take a model's name from the source as written, gives
  the bare name, which is the same in every target.
#}
{% macro name_model(function, arguments) %}
  {% set named = dict(arguments) %}
  {% if duckdb_kmeans.is_relation(named.get('model')) %}
    {% if named.model_table is not none %}
      {% do exceptions.raise_compiler_error(
        function ~ ': model and model_table are both tables: give one, or a name as model'
      ) %}
    {% endif %}
    {% do named.update(model=none, model_table=named.model) %}
  {% endif %}

  {% for option in ['start_from', 'number_like'] if duckdb_kmeans.is_relation(named.get(option)) %}
    {% set name = duckdb_kmeans.earlier_model(function ~ ': ' ~ option, named[option]) %}
    {% do named.update({option: name}) %}
  {% endfor %}

  {% if duckdb_kmeans.is_relation(named.get('source')) %}
    {% set bare = named.source.identifier | replace('__dbt__cte__', '') %}
    {% if function == 'kmeans_fit' and named.name is none %}
      {% do named.update(name=bare) %}
    {% elif 'model' in named and named.model is none and named.model_table is none %}
      {% do named.update(model=bare) %}
    {% endif %}
  {% endif %}
  {{ return(named) }}
{% endmacro %}
