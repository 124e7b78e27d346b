{# A Jinja value as SQL. `label` names it in an error. #}
{% macro literal(label, value) %}
  {% if value is undefined %}
    {% do exceptions.raise_compiler_error(label ~ ' is undefined: put quotes around a name') %}
  {% elif value is none %}
    {{ return('NULL') }}
  {% elif value is boolean or value is integer %}
    {{ return(value | lower) }}
  {% elif value is number %}
    {# DuckDB would read a bare 0.1 as a DECIMAL. #}
    {{ return("'" ~ value ~ "'::DOUBLE") }}
  {% elif value is string %}
    {{ return("'" ~ value | replace("'", "''") ~ "'") }}
  {% elif not duckdb_kmeans.is_relation(value) and value is mapping %}
    {% set keys = duckdb_kmeans.literal(label, value.keys() | list) %}
    {{ return('map(' ~ keys ~ ', ' ~ duckdb_kmeans.literal(label, value.values() | list) ~ ')') }}
  {% elif not duckdb_kmeans.is_relation(value) and value is iterable %}
    {% set items = [] %}
    {% for item in value %}
      {% do items.append(duckdb_kmeans.literal(label, item)) %}
    {% endfor %}
    {{ return('[' ~ items | join(', ') ~ ']') }}
  {% endif %}
  {% do exceptions.raise_compiler_error(
    label ~ ' must be text, a number, a boolean, a list or a dictionary, not ' ~ value
  ) %}
{% endmacro %}


{# Jinja reads a dictionary's keys as attributes too, but none of an option's holds a method. #}
{% macro is_relation(value) %}
  {{ return(value is defined and value.render is defined and value.render is callable) }}
{% endmacro %}
