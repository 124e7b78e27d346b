{# Installs or upgrades the SQL functions. A database that is up to date is only read. #}
{% macro install() %}
  {% if duckdb_kmeans.may_write() %}
    {% set search_path = run_query("select current_setting('search_path')")[0][0] %}
    {% for database, schema in duckdb_kmeans.schemas_to_install_in() %}
      {% do run_query('use ' ~ duckdb_kmeans.quoted(database) ~ '.' ~ duckdb_kmeans.quoted(schema)) %}
      {% if run_query(duckdb_kmeans.install_state_query())[0][0] == 'pending' %}
        {% do run_query('BEGIN;\n' ~ duckdb_kmeans.install_script() ~ 'COMMIT;') %}
      {% endif %}
      {% do run_query('reset search_path') %}
    {% endfor %}
    {% if search_path %}
      {% do run_query('set search_path = ' ~ duckdb_kmeans.literal('search_path', search_path)) %}
    {% endif %}
  {% endif %}
  {{ return('') }}
{% endmacro %}


{% macro may_write() %}
  {{ return(execute and target.type == 'duckdb' and flags.WHICH not in ['compile', 'generate']) }}
{% endmacro %}


{% macro quoted(name) %}
  {{ return('"' ~ name | replace('"', '""') ~ '"') }}
{% endmacro %}


{#
  DuckDB looks in `main` whatever the search path, so the functions go there. An install in the
  current schema would hide that one, and is kept up to date in its place. A database in memory ends
  with the command, so a view that is stored in an attached file needs the functions beside it.
#}
{% macro schemas_to_install_in() %}
  {% set query %}
    select current_database(), coalesce(any_value(schema_name), 'main')
    from duckdb_tables()
    where database_name = current_database() and schema_name = current_schema()
      and table_name = 'kmeans_migrations'
    union
    select database_name, 'main'
    from duckdb_databases()
    where type = 'duckdb' and not readonly and path is not null
      and list_contains(
        {{ duckdb_kmeans.literal('database', duckdb_kmeans.databases_of_views()) }}::varchar[],
        lower(database_name))
      and (select path is null from duckdb_databases() where database_name = current_database())
  {% endset %}
  {{ return(run_query(query).rows) }}
{% endmacro %}


{# The databases in which the project has a view that calls the functions. #}
{% macro databases_of_views() %}
  {% set databases = [] %}
  {% for node in graph.nodes.values() if node.resource_type == 'model' %}
    {% if node.config.materialized == 'view' and duckdb_kmeans.calls_functions(node) %}
      {% do databases.append(node.database | lower) %}
    {% endif %}
  {% endfor %}
  {{ return(databases) }}
{% endmacro %}


{# The SQL of an ephemeral parent becomes part of the model's own. #}
{% macro calls_functions(node) %}
  {% if 'kmeans_' in node.raw_code | lower or 'kmeans' in node.depends_on.macros | join %}
    {{ return(true) }}
  {% endif %}
  {% for id in node.depends_on.nodes if id in graph.nodes %}
    {% set parent = graph.nodes[id] %}
    {% if parent.config.materialized == 'ephemeral' and duckdb_kmeans.calls_functions(parent) %}
      {{ return(true) }}
    {% endif %}
  {% endfor %}
  {{ return(false) }}
{% endmacro %}
