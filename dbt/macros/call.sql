{# Refuses what no SQL could make sense of. `arguments` holds every parameter, given or not. #}
{% macro check_call(function, arguments, required, unknown) %}
  {% if unknown %}
    {% do exceptions.raise_compiler_error(
      function ~ ': there is no option "' ~ unknown | first ~ '". The options are: '
      ~ arguments | reject('in', required) | join(', ')
    ) %}
  {% endif %}
  {# While dbt parses, var() may still be none. #}
  {% if execute %}
    {% for name in required if arguments[name] is none %}
      {% do exceptions.raise_compiler_error(function ~ ': ' ~ name ~ ' is required') %}
    {% endfor %}
    {% if target.type != 'duckdb' %}
      {% do exceptions.raise_compiler_error(
        function ~ ' needs a duckdb target, not ' ~ target.type
      ) %}
    {% endif %}
  {% endif %}
  {# These commands run SQL, but no on-run-start hook. #}
  {% if flags.WHICH in ['show', 'run-operation'] %}
    {% do duckdb_kmeans.install() %}
  {% endif %}
{% endmacro %}


{# A SELECT from a table function. #}
{% macro table_call(function, arguments, required, unknown) %}
  {% do duckdb_kmeans.check_call(function, arguments, required, unknown) %}
  {% if function == 'kmeans_fit' %}
    {% do duckdb_kmeans.warn_if_view() %}
  {% endif %}

  {% set ctes = [] %}
  {% set passed = [] %}
  {% for name, value in duckdb_kmeans.name_model(function, arguments).items() if value is not none %}
    {% set is_table = name in ['source', 'model_table', 'reference'] and value is defined %}
    {% set given = duckdb_kmeans.table_name(function, name, value, ctes) if is_table else value %}
    {% set text = duckdb_kmeans.literal(function ~ ': ' ~ name, given) %}
    {% do passed.append(text if name in required else adapter.quote(name) ~ ' := ' ~ text) %}
  {% endfor %}

  {% set query = 'select * from ' ~ function ~ '(\n  ' ~ passed | join(',\n  ') ~ '\n)' %}
  {% if ctes %}
    {# Nested, so that the call may follow the model's own CTEs. #}
    {% set query = 'select * from (\nwith ' ~ ctes | join(',\n') ~ '\n' ~ query ~ '\n)' %}
  {% endif %}
  {% if invocation_args_dict.get('empty') %}
    {# A fit of no rows is an error, and --empty asks only for the columns. #}
    {% set query = 'select * from (from (' ~ query ~ ') limit 0)' %}
  {% endif %}
  {{ return(query) }}
{% endmacro %}


{# A call of a scalar function. A vector given as text is a SQL expression. #}
{% macro scalar_call(function, arguments, required, unknown) %}
  {% do duckdb_kmeans.check_call(function, arguments, required, unknown) %}
  {% set passed = [] %}
  {% for name, value in arguments.items() if value is not none %}
    {% set text = duckdb_kmeans.literal(function ~ ': ' ~ name, value) %}
    {% if name in required %}
      {% do passed.append(value if value is string else text) %}
    {% else %}
      {% do passed.append(adapter.quote(name) ~ ' := ' ~ text) %}
    {% endif %}
  {% endfor %}
  {{ return(function ~ '(' ~ passed | join(', ') ~ ')') }}
{% endmacro %}


{% macro warn_if_view() %}
  {% if execute and model.resource_type == 'model' and model.config.materialized == 'view' %}
    {% do exceptions.warn(
      'kmeans_fit: ' ~ model.name ~ " is a view, so every query fits again: set materialized='table'"
    ) %}
  {% endif %}
{% endmacro %}
