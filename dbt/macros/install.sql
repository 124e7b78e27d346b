{# Installs or upgrades the SQL functions. A database that is up to date is only read. #}
{% macro install() %}
  {% set only_compiles = flags.WHICH in ['compile', 'generate'] %}
  {% if execute and target.type == 'duckdb' and not only_compiles %}
    {% if run_query(duckdb_kmeans.install_state_query())[0][0] == 'pending' %}
      {% do run_query('BEGIN;\n' ~ duckdb_kmeans.install_script() ~ 'COMMIT;') %}
    {% endif %}
  {% endif %}
  {{ return('') }}
{% endmacro %}
