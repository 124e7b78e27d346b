{# Generated from src/sql by `npm run generate`. #}

{# Clusters the rows of source, and returns the model as one row. #}
{% macro kmeans_fit(
  source=none,
  k=none,
  features=none,
  exclude=none,
  weight=none,
  divergence=none,
  smoothing=none,
  init=none,
  init_steps=none,
  centers=none,
  start_from=none,
  runs=none,
  refine=none,
  max_iter=none,
  tol=none,
  seed=none,
  strategy=none,
  empty=none,
  scale=none,
  pca=none,
  missing=none,
  categorical=none,
  checkpoint_interval=none,
  name=none,
  save=none,
  min_size=none,
  max_size=none,
  balance=none,
  group_by=none,
  order_by=none,
  number_like=none,
  feature_weights=none,
  log_features=none,
  latitude=none,
  longitude=none,
  trim=none,
  prepare=none,
  text=none,
  tfidf=none,
  stop_words=none,
  min_term_rows=none,
  max_terms=none
) %}
  {% set arguments = {
    'source': source,
    'k': k,
    'features': features,
    'exclude': exclude,
    'weight': weight,
    'divergence': divergence,
    'smoothing': smoothing,
    'init': init,
    'init_steps': init_steps,
    'centers': centers,
    'start_from': start_from,
    'runs': runs,
    'refine': refine,
    'max_iter': max_iter,
    'tol': tol,
    'seed': seed,
    'strategy': strategy,
    'empty': empty,
    'scale': scale,
    'pca': pca,
    'missing': missing,
    'categorical': categorical,
    'checkpoint_interval': checkpoint_interval,
    'name': name,
    'save': save,
    'min_size': min_size,
    'max_size': max_size,
    'balance': balance,
    'group_by': group_by,
    'order_by': order_by,
    'number_like': number_like,
    'feature_weights': feature_weights,
    'log_features': log_features,
    'latitude': latitude,
    'longitude': longitude,
    'trim': trim,
    'prepare': prepare,
    'text': text,
    'tfidf': tfidf,
    'stop_words': stop_words,
    'min_term_rows': min_term_rows,
    'max_terms': max_terms
  } %}
  {% set required = ['source'] %}
  {{ return(duckdb_kmeans.table_call('kmeans_fit', arguments, required, kwargs)) }}
{% endmacro %}

{# Every source row, in order, with its cluster and its distance to that centre. #}
{% macro kmeans_predict(
  source=none,
  model=none,
  model_table=none,
  prediction_col=none,
  distance_col=none,
  name_col=none
) %}
  {% set arguments = {
    'source': source,
    'model': model,
    'model_table': model_table,
    'prediction_col': prediction_col,
    'distance_col': distance_col,
    'name_col': name_col
  } %}
  {% set required = ['source'] %}
  {{ return(duckdb_kmeans.table_call('kmeans_predict', arguments, required, kwargs)) }}
{% endmacro %}

{# A row for each cluster, with its centre in the source's units. #}
{% macro kmeans_centers(
  model=none,
  model_table=none
) %}
  {% set arguments = {
    'model': model,
    'model_table': model_table
  } %}
  {% set required = [] %}
  {{ return(duckdb_kmeans.table_call('kmeans_centers', arguments, required, kwargs)) }}
{% endmacro %}

{# A row for each cluster and dimension, with the centre's value in the source's units. #}
{% macro kmeans_center_values(
  model=none,
  model_table=none
) %}
  {% set arguments = {
    'model': model,
    'model_table': model_table
  } %}
  {% set required = [] %}
  {{ return(duckdb_kmeans.table_call('kmeans_center_values', arguments, required, kwargs)) }}
{% endmacro %}

{# A row for each of a model's columns: its role, what is done to it, and how much it matters. #}
{% macro kmeans_features(
  model=none,
  model_table=none
) %}
  {% set arguments = {
    'model': model,
    'model_table': model_table
  } %}
  {% set required = [] %}
  {{ return(duckdb_kmeans.table_call('kmeans_features', arguments, required, kwargs)) }}
{% endmacro %}

{# A row for each iteration of a model's fit. #}
{% macro kmeans_history(
  model=none,
  model_table=none
) %}
  {% set arguments = {
    'model': model,
    'model_table': model_table
  } %}
  {% set required = [] %}
  {{ return(duckdb_kmeans.table_call('kmeans_history', arguments, required, kwargs)) }}
{% endmacro %}

{# A model with the given centres. #}
{% macro kmeans_from_centers(
  centers=none,
  features=none,
  divergence=none,
  weights=none,
  name=none,
  smoothing=none
) %}
  {% set arguments = {
    'centers': centers,
    'features': features,
    'divergence': divergence,
    'weights': weights,
    'name': name,
    'smoothing': smoothing
  } %}
  {% set required = ['centers'] %}
  {{ return(duckdb_kmeans.table_call('kmeans_from_centers', arguments, required, kwargs)) }}
{% endmacro %}

{# Scores of a model on the rows of source, and against the true labels in label. #}
{% macro kmeans_evaluate(
  source=none,
  model=none,
  model_table=none,
  label=none
) %}
  {% set arguments = {
    'source': source,
    'model': model,
    'model_table': model_table,
    'label': label
  } %}
  {% set required = ['source'] %}
  {{ return(duckdb_kmeans.table_call('kmeans_evaluate', arguments, required, kwargs)) }}
{% endmacro %}

{# A row for each cluster and feature, in the source's units. #}
{% macro kmeans_profile(
  source=none,
  model=none,
  model_table=none,
  columns=none,
  top=none
) %}
  {% set arguments = {
    'source': source,
    'model': model,
    'model_table': model_table,
    'columns': columns,
    'top': top
  } %}
  {% set required = ['source'] %}
  {{ return(duckdb_kmeans.table_call('kmeans_profile', arguments, required, kwargs)) }}
{% endmacro %}

{# As kmeans_predict, with is_anomaly for rows farther out than most of the source or the fit. #}
{% macro kmeans_anomalies(
  source=none,
  model=none,
  model_table=none,
  contamination=none,
  prediction_col=none,
  distance_col=none,
  baseline=none,
  name_col=none
) %}
  {% set arguments = {
    'source': source,
    'model': model,
    'model_table': model_table,
    'contamination': contamination,
    'prediction_col': prediction_col,
    'distance_col': distance_col,
    'baseline': baseline,
    'name_col': name_col
  } %}
  {% set required = ['source'] %}
  {{ return(duckdb_kmeans.table_call('kmeans_anomalies', arguments, required, kwargs)) }}
{% endmacro %}

{# A row for each source row and each of its nearest clusters, with the row's probability of being in it. #}
{% macro kmeans_memberships(
  source=none,
  model=none,
  model_table=none,
  top=none,
  beta=none
) %}
  {% set arguments = {
    'source': source,
    'model': model,
    'model_table': model_table,
    'top': top,
    'beta': beta
  } %}
  {% set required = ['source'] %}
  {{ return(duckdb_kmeans.table_call('kmeans_memberships', arguments, required, kwargs)) }}
{% endmacro %}

{# As kmeans_predict, with each row's silhouette: from -1 if it is misplaced to 1 if it is sure. #}
{% macro kmeans_silhouettes(
  source=none,
  model=none,
  model_table=none
) %}
  {% set arguments = {
    'source': source,
    'model': model,
    'model_table': model_table
  } %}
  {% set required = ['source'] %}
  {{ return(duckdb_kmeans.table_call('kmeans_silhouettes', arguments, required, kwargs)) }}
{% endmacro %}

{# The model after one more batch of rows: streaming k-means. #}
{% macro kmeans_update(
  source=none,
  model=none,
  model_table=none,
  decay=none,
  half_life=none,
  time_unit=none,
  save=none
) %}
  {% set arguments = {
    'source': source,
    'model': model,
    'model_table': model_table,
    'decay': decay,
    'half_life': half_life,
    'time_unit': time_unit,
    'save': save
  } %}
  {% set required = ['source'] %}
  {{ return(duckdb_kmeans.table_call('kmeans_update', arguments, required, kwargs)) }}
{% endmacro %}

{# The model's row with a name for each cluster. #}
{% macro kmeans_name(
  model=none,
  model_table=none,
  names=none,
  save=none
) %}
  {% set arguments = {
    'model': model,
    'model_table': model_table,
    'names': names,
    'save': save
  } %}
  {% set required = [] %}
  {{ return(duckdb_kmeans.table_call('kmeans_name', arguments, required, kwargs)) }}
{% endmacro %}

{# How the source differs from the rows that the model was fitted on. #}
{% macro kmeans_drift(
  source=none,
  model=none,
  model_table=none,
  reference=none
) %}
  {% set arguments = {
    'source': source,
    'model': model,
    'model_table': model_table,
    'reference': reference
  } %}
  {% set required = ['source'] %}
  {{ return(duckdb_kmeans.table_call('kmeans_drift', arguments, required, kwargs)) }}
{% endmacro %}

{# About size rows of source which, weighted by coreset_weight, cluster much as all would. #}
{% macro kmeans_coreset(
  source=none,
  size=none,
  features=none,
  exclude=none,
  weight=none,
  divergence=none,
  smoothing=none,
  scale=none,
  missing=none,
  categorical=none,
  seed=none
) %}
  {% set arguments = {
    'source': source,
    'size': size,
    'features': features,
    'exclude': exclude,
    'weight': weight,
    'divergence': divergence,
    'smoothing': smoothing,
    'scale': scale,
    'missing': missing,
    'categorical': categorical,
    'seed': seed
  } %}
  {% set required = ['source'] %}
  {{ return(duckdb_kmeans.table_call('kmeans_coreset', arguments, required, kwargs)) }}
{% endmacro %}

{# The distance from x to the centre c. #}
{% macro kmeans_divergence(
  x=none,
  c=none,
  divergence=none,
  smoothing=none
) %}
  {% set arguments = {
    'x': x,
    'c': c,
    'divergence': divergence,
    'smoothing': smoothing
  } %}
  {% set required = ['x', 'c'] %}
  {{ return(duckdb_kmeans.scalar_call('kmeans_divergence', arguments, required, kwargs)) }}
{% endmacro %}

{# The nearest of centers to x, as {cluster, distance}. #}
{% macro kmeans_nearest(
  x=none,
  centers=none,
  divergence=none,
  smoothing=none
) %}
  {% set arguments = {
    'x': x,
    'centers': centers,
    'divergence': divergence,
    'smoothing': smoothing
  } %}
  {% set required = ['x', 'centers'] %}
  {{ return(duckdb_kmeans.scalar_call('kmeans_nearest', arguments, required, kwargs)) }}
{% endmacro %}

{# A row for each cluster: what sets it apart, and a rule for its rows as a SQL condition.
It needs the hosted tier. In plain SQL it raises an error that says so. #}
{% macro kmeans_describe(
  source=none,
  model=none,
  model_table=none,
  columns=none,
  max_conditions=none
) %}
  {% set arguments = {
    'source': source,
    'model': model,
    'model_table': model_table,
    'columns': columns,
    'max_conditions': max_conditions
  } %}
  {% set required = ['source'] %}
  {{ return(duckdb_kmeans.table_call('kmeans_describe', arguments, required, kwargs)) }}
{% endmacro %}

{# A row for each cluster: how well it is found again when resamples of source are refitted.
It needs the hosted tier. In plain SQL it raises an error that says so. #}
{% macro kmeans_stability(
  source=none,
  model=none,
  model_table=none,
  resamples=none,
  seed=none
) %}
  {% set arguments = {
    'source': source,
    'model': model,
    'model_table': model_table,
    'resamples': resamples,
    'seed': seed
  } %}
  {% set required = ['source'] %}
  {{ return(duckdb_kmeans.table_call('kmeans_stability', arguments, required, kwargs)) }}
{% endmacro %}

{# Fits each k, and returns a row of scores for each, with one of them recommended.
It needs the hosted tier. In plain SQL it raises an error that says so. #}
{% macro kmeans_sweep(
  source=none,
  k=none,
  features=none,
  exclude=none,
  weight=none,
  divergence=none,
  smoothing=none,
  init=none,
  init_steps=none,
  centers=none,
  start_from=none,
  runs=none,
  refine=none,
  max_iter=none,
  tol=none,
  seed=none,
  strategy=none,
  empty=none,
  scale=none,
  pca=none,
  missing=none,
  categorical=none,
  checkpoint_interval=none,
  name=none,
  save=none,
  folds=none,
  min_size=none,
  max_size=none,
  balance=none,
  group_by=none,
  order_by=none,
  number_like=none,
  feature_weights=none,
  log_features=none,
  latitude=none,
  longitude=none,
  trim=none,
  prepare=none,
  text=none,
  tfidf=none,
  stop_words=none,
  min_term_rows=none,
  max_terms=none
) %}
  {% set arguments = {
    'source': source,
    'k': k,
    'features': features,
    'exclude': exclude,
    'weight': weight,
    'divergence': divergence,
    'smoothing': smoothing,
    'init': init,
    'init_steps': init_steps,
    'centers': centers,
    'start_from': start_from,
    'runs': runs,
    'refine': refine,
    'max_iter': max_iter,
    'tol': tol,
    'seed': seed,
    'strategy': strategy,
    'empty': empty,
    'scale': scale,
    'pca': pca,
    'missing': missing,
    'categorical': categorical,
    'checkpoint_interval': checkpoint_interval,
    'name': name,
    'save': save,
    'folds': folds,
    'min_size': min_size,
    'max_size': max_size,
    'balance': balance,
    'group_by': group_by,
    'order_by': order_by,
    'number_like': number_like,
    'feature_weights': feature_weights,
    'log_features': log_features,
    'latitude': latitude,
    'longitude': longitude,
    'trim': trim,
    'prepare': prepare,
    'text': text,
    'tfidf': tfidf,
    'stop_words': stop_words,
    'min_term_rows': min_term_rows,
    'max_terms': max_terms
  } %}
  {% set required = ['source'] %}
  {{ return(duckdb_kmeans.table_call('kmeans_sweep', arguments, required, kwargs)) }}
{% endmacro %}

{# The strategy that kmeans_fit would take, the reason, and the SQL that it would run.
It needs the hosted tier. In plain SQL it raises an error that says so. #}
{% macro kmeans_explain(
  source=none,
  k=none,
  features=none,
  exclude=none,
  weight=none,
  divergence=none,
  smoothing=none,
  init=none,
  init_steps=none,
  centers=none,
  start_from=none,
  runs=none,
  refine=none,
  max_iter=none,
  tol=none,
  seed=none,
  strategy=none,
  empty=none,
  scale=none,
  pca=none,
  missing=none,
  categorical=none,
  checkpoint_interval=none,
  name=none,
  save=none,
  min_size=none,
  max_size=none,
  balance=none,
  group_by=none,
  order_by=none,
  number_like=none,
  feature_weights=none,
  log_features=none,
  latitude=none,
  longitude=none,
  trim=none,
  prepare=none,
  text=none,
  tfidf=none,
  stop_words=none,
  min_term_rows=none,
  max_terms=none
) %}
  {% set arguments = {
    'source': source,
    'k': k,
    'features': features,
    'exclude': exclude,
    'weight': weight,
    'divergence': divergence,
    'smoothing': smoothing,
    'init': init,
    'init_steps': init_steps,
    'centers': centers,
    'start_from': start_from,
    'runs': runs,
    'refine': refine,
    'max_iter': max_iter,
    'tol': tol,
    'seed': seed,
    'strategy': strategy,
    'empty': empty,
    'scale': scale,
    'pca': pca,
    'missing': missing,
    'categorical': categorical,
    'checkpoint_interval': checkpoint_interval,
    'name': name,
    'save': save,
    'min_size': min_size,
    'max_size': max_size,
    'balance': balance,
    'group_by': group_by,
    'order_by': order_by,
    'number_like': number_like,
    'feature_weights': feature_weights,
    'log_features': log_features,
    'latitude': latitude,
    'longitude': longitude,
    'trim': trim,
    'prepare': prepare,
    'text': text,
    'tfidf': tfidf,
    'stop_words': stop_words,
    'min_term_rows': min_term_rows,
    'max_terms': max_terms
  } %}
  {% set required = ['source'] %}
  {{ return(duckdb_kmeans.table_call('kmeans_explain', arguments, required, kwargs)) }}
{% endmacro %}
