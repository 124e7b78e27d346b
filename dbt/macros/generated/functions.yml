# Generated from src/sql by `npm run generate`.
version: 2

macros:
  - name: kmeans_fit
    description: "Clusters the rows of source, and returns the model as one row.\n\nIn SQL: `INSERT INTO kmeans_models FROM kmeans_fit('customers', k := 3, scale := 'standard')`"
    arguments:
      - name: source
      - name: k
        description: "the number of clusters, or (hosted) 'auto' or a list, for the sweep's pick"
      - name: features
        description: "the columns to cluster; by default every numeric one but ids, labels and the weight"
      - name: exclude
        description: "columns to take out of the default features"
      - name: weight
        description: "a column of weights, each 0 or more"
      - name: divergence
        description: "the distance from a row to a centre"
      - name: smoothing
        description: "ε, which keeps values off the ends of the domain"
      - name: init
        description: "how to pick the starting centres"
      - name: init_steps
        description: "rounds of k-means||"
      - name: centers
        description: "starting centres, in the source's units"
      - name: start_from
        description: "a model's name: its centres and transform are the start"
      - name: runs
        description: "starts to try; the lowest cost wins"
      - name: refine
        description: "escape local minima; on by default, unless centres are given"
      - name: max_iter
        description: "iterations of one Lloyd run; 0 keeps the start"
      - name: tol
        description: "stop once no centre moves more than tol × the data's spread"
      - name: seed
        description: "the same seed gives the same clustering"
      - name: strategy
        description: "plain SQL, or (hosted) the SIMD kernel"
      - name: empty
        description: "what becomes of a centre that attracts no row"
      - name: scale
        description: "how to scale each feature"
      - name: pca
        description: "principal components to keep, or a share of the variance below 1"
      - name: missing
        description: "what to do about NULL and NaN"
      - name: categorical
        description: "columns to one-hot encode"
      - name: checkpoint_interval
        description: "iterations between saved states of a long fit; 0 is off"
      - name: name
        description: "the model's name; by default the source as written"
      - name: save
        description: "append the model to kmeans_models"
      - name: min_size
        description: "the fewest rows that a cluster may have"
      - name: max_size
        description: "the most rows that a cluster may have"
      - name: balance
        description: "what to make even among the clusters"
      - name: group_by
        description: "fits a model for each group of rows"
      - name: order_by
        description: "numbers the clusters by their centres' value of it"
      - name: number_like
        description: "a model's name: the clusters take the numbers of their matches in it"
      - name: feature_weights
        description: "multiplies a feature's part of the squared distance, after scaling"
      - name: log_features
        description: "features to take ln(1 + x) of, before scaling"
      - name: latitude
        description: "a column of latitudes in degrees, to cluster places on the globe"
      - name: longitude
        description: "a column of the same places' longitudes"
      - name: trim
        description: "the share of the weight, farthest from the centres, that a fit leaves out"
      - name: prepare
        description: "chooses and prepares the features of any table"
      - name: text
        description: "columns of text, to cluster by the counts of their words"
      - name: tfidf
        description: "weighs each count by its term's rarity; on by default for text, except under 'kl'"
      - name: stop_words
        description: "terms to leave out; by default 'english' for text, and else 'none'"
      - name: min_term_rows
        description: "leaves out a term that is in fewer rows; by default 2 for text, and else 1"
      - name: max_terms
        description: "keeps the terms that are in most rows; by default 100000"

  - name: kmeans_predict
    description: "Every source row, in order, with its cluster and its distance to that centre.\n\nIn SQL: `SELECT cluster, count(*) FROM kmeans_predict('customers') GROUP BY cluster`"
    arguments:
      - name: source
      - name: model
      - name: model_table
      - name: prediction_col
        description: "the added column of clusters"
      - name: distance_col
        description: "the added column of distances"
      - name: name_col
        description: "adds a last column of this name, with the clusters' names"

  - name: kmeans_centers
    description: "A row for each cluster, with its centre in the source's units.\n\nIn SQL: `FROM kmeans_centers('customers')`"
    arguments:
      - name: model
      - name: model_table

  - name: kmeans_center_values
    description: "A row for each cluster and dimension, with the centre's value in the source's units.\n\nIn SQL: `FROM kmeans_center_values('customers')`"
    arguments:
      - name: model
      - name: model_table

  - name: kmeans_features
    description: "A row for each of a model's columns: its role, what is done to it, and how much it matters.\n\nIn SQL: `FROM kmeans_features('customers')`"
    arguments:
      - name: model
      - name: model_table

  - name: kmeans_history
    description: "A row for each iteration of a model's fit.\n\nIn SQL: `FROM kmeans_history('customers')`"
    arguments:
      - name: model
      - name: model_table

  - name: kmeans_from_centers
    description: "A model with the given centres.\n\nIn SQL: `INSERT INTO kmeans_models FROM kmeans_from_centers([[100, 3], [900, 12]], ['spend', 'visits'])`"
    arguments:
      - name: centers
      - name: features
      - name: divergence
      - name: weights
      - name: name
      - name: smoothing

  - name: kmeans_evaluate
    description: "Scores of a model on the rows of source, and against the true labels in label.\n\nIn SQL: `FROM kmeans_evaluate('customers', label := 'plan')`"
    arguments:
      - name: source
      - name: model
      - name: model_table
      - name: label
        description: "a column of true classes to compare the clusters with"

  - name: kmeans_profile
    description: "A row for each cluster and feature, in the source's units.\n\nIn SQL: `FROM kmeans_profile('customers') WHERE abs(z) > 1`"
    arguments:
      - name: source
      - name: model
      - name: model_table
      - name: columns
        description: "further columns of the source to profile: numbers, lists of them, or categories"
      - name: top
        description: "keeps so many of each cluster's dimensions: those of the highest absolute z, or by default 20 terms of the highest z"

  - name: kmeans_anomalies
    description: "As kmeans_predict, with is_anomaly for rows farther out than most of the source or the fit.\n\nIn SQL: `FROM kmeans_anomalies('customers', contamination := 0.02) WHERE is_anomaly`"
    arguments:
      - name: source
      - name: model
      - name: model_table
      - name: contamination
        description: "the share of rows to flag"
      - name: prediction_col
        description: "the added column of clusters"
      - name: distance_col
        description: "the added column of distances"
      - name: baseline
        description: "whose distances set the threshold; use 'fit' for new rows"
      - name: name_col
        description: "adds a last column of this name, with the clusters' names"

  - name: kmeans_memberships
    description: "A row for each source row and each of its nearest clusters, with the row's probability of being in it.\n\nIn SQL: `FROM kmeans_memberships('customers', top := 2) WHERE cluster_rank = 2 AND probability > 0.2`"
    arguments:
      - name: source
      - name: model
      - name: model_table
      - name: top
        description: "how many of the nearest clusters to give for each row"
      - name: beta
        description: "how fast a probability falls with distance; by default it comes from the fit"

  - name: kmeans_silhouettes
    description: "As kmeans_predict, with each row's silhouette: from -1 if it is misplaced to 1 if it is sure.\n\nIn SQL: `FROM kmeans_silhouettes('customers') ORDER BY silhouette LIMIT 5`"
    arguments:
      - name: source
      - name: model
      - name: model_table

  - name: kmeans_update
    description: "The model after one more batch of rows: streaming k-means.\n\nIn SQL: `INSERT INTO kmeans_models FROM kmeans_update('new_customers', model := 'customers', decay := 0.9)`"
    arguments:
      - name: source
      - name: model
      - name: model_table
      - name: decay
        description: "what is left of the past's weight after each time unit"
      - name: half_life
        description: "in place of decay, the time units after which half of the weight is left"
      - name: time_unit
        description: "whether time passes by the batch or by the usable row"
      - name: save
        description: "append the model to kmeans_models"

  - name: kmeans_name
    description: "The model's row with a name for each cluster.\n\nIn SQL: `INSERT INTO kmeans_models FROM kmeans_name('customers', names := ['Small', 'Regular', 'Large'])`"
    arguments:
      - name: model
      - name: model_table
      - name: names
        description: "the clusters' names; NULL in place of one takes that name away"
      - name: save
        description: "append the model to kmeans_models"

  - name: kmeans_drift
    description: "How the source differs from the rows that the model was fitted on.\n\nIn SQL: `FROM kmeans_drift('new_customers', model := 'customers') WHERE drifted`"
    arguments:
      - name: source
      - name: model
      - name: model_table
      - name: reference
        description: "a table of earlier rows, which stands in for the fitted ones"

  - name: kmeans_coreset
    description: "About size rows of source which, weighted by coreset_weight, cluster much as all would.\n\nIn SQL: `CREATE TABLE core AS FROM kmeans_coreset('customers', size := 1000)`"
    arguments:
      - name: source
      - name: size
        description: "about how many rows to keep"
      - name: features
        description: "the columns to cluster; by default every numeric one but ids, labels and the weight"
      - name: exclude
        description: "columns to take out of the default features"
      - name: weight
        description: "a column of weights, each 0 or more"
      - name: divergence
        description: "the distance from a row to a centre"
      - name: smoothing
        description: "ε, which keeps values off the ends of the domain"
      - name: scale
        description: "how to scale each feature"
      - name: missing
        description: "what to do about NULL and NaN"
      - name: categorical
        description: "columns to one-hot encode"
      - name: seed
        description: "the same seed gives the same clustering"

  - name: kmeans_divergence
    description: "The distance from x to the centre c.\n\nIn SQL: `SELECT kmeans_divergence([1, 3], [2, 2], 'kl')`"
    arguments:
      - name: x
      - name: c
      - name: divergence
      - name: smoothing

  - name: kmeans_nearest
    description: "The nearest of centers to x, as {cluster, distance}.\n\nIn SQL: `SELECT kmeans_nearest([spend, visits], [[100, 3], [900, 12]]) FROM customers`"
    arguments:
      - name: x
      - name: centers
      - name: divergence
      - name: smoothing

  - name: kmeans_describe
    description: "A row for each cluster: what sets it apart, and a rule for its rows as a SQL condition.\nIt needs the hosted tier. In plain SQL it raises an error that says so.\n\nIn SQL: `SELECT name, summary, rule FROM kmeans_describe('customers')`"
    arguments:
      - name: source
      - name: model
      - name: model_table
      - name: columns
        description: "the columns for the rules, in place of the model's features"
      - name: max_conditions
        description: "the most comparisons in a rule"

  - name: kmeans_stability
    description: "A row for each cluster: how well it is found again when resamples of source are refitted.\nIt needs the hosted tier. In plain SQL it raises an error that says so.\n\nIn SQL: `SELECT name, jaccard, verdict FROM kmeans_stability('customers')`"
    arguments:
      - name: source
      - name: model
      - name: model_table
      - name: resamples
        description: "how many resamples to refit"
      - name: seed
        description: "the same seed gives the same resamples"

  - name: kmeans_sweep
    description: "Fits each k, and returns a row of scores for each, with one of them recommended.\nIt needs the hosted tier. In plain SQL it raises an error that says so.\n\nIn SQL: `SELECT k, cost, silhouette, recommended FROM kmeans_sweep('customers', k := range(2, 6))`"
    arguments:
      - name: source
      - name: k
      - name: features
      - name: exclude
      - name: weight
      - name: divergence
      - name: smoothing
      - name: init
      - name: init_steps
      - name: centers
      - name: start_from
      - name: runs
      - name: refine
      - name: max_iter
      - name: tol
      - name: seed
      - name: strategy
      - name: empty
      - name: scale
      - name: pca
      - name: missing
      - name: categorical
      - name: checkpoint_interval
      - name: name
      - name: save
      - name: folds
        description: "cross-validates each k in this many folds, for heldout_cost"
      - name: min_size
      - name: max_size
      - name: balance
      - name: group_by
      - name: order_by
      - name: number_like
      - name: feature_weights
      - name: log_features
      - name: latitude
      - name: longitude
      - name: trim
      - name: prepare
      - name: text
      - name: tfidf
      - name: stop_words
      - name: min_term_rows
      - name: max_terms

  - name: kmeans_explain
    description: "The strategy that kmeans_fit would take, the reason, and the SQL that it would run.\nIt needs the hosted tier. In plain SQL it raises an error that says so.\n\nIn SQL: `SELECT strategy, reason FROM kmeans_explain('customers', k := 3)`"
    arguments:
      - name: source
      - name: k
      - name: features
      - name: exclude
      - name: weight
      - name: divergence
      - name: smoothing
      - name: init
      - name: init_steps
      - name: centers
      - name: start_from
      - name: runs
      - name: refine
      - name: max_iter
      - name: tol
      - name: seed
      - name: strategy
      - name: empty
      - name: scale
      - name: pca
      - name: missing
      - name: categorical
      - name: checkpoint_interval
      - name: name
      - name: save
      - name: min_size
      - name: max_size
      - name: balance
      - name: group_by
      - name: order_by
      - name: number_like
      - name: feature_weights
      - name: log_features
      - name: latitude
      - name: longitude
      - name: trim
      - name: prepare
      - name: text
      - name: tfidf
      - name: stop_words
      - name: min_term_rows
      - name: max_terms
