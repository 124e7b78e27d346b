{# The body of an incremental model that runs `fit` only if it has no row yet, or on a full refresh. #}
{% macro fit_once(fit) %}
  {% if execute and model.config.materialized != 'incremental' %}
    {% do exceptions.raise_compiler_error(
      'fit_once: ' ~ model.name ~ " would be fitted in every run: set materialized='incremental'"
    ) %}
  {% endif %}
  {% if is_incremental() and duckdb_kmeans.has_rows(this) %}
    {{ return('select * from ' ~ this.render() ~ ' limit 0') }}
  {% endif %}
  {{ return(fit) }}
{% endmacro %}
