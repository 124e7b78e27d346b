/** @module-tag slow */
import { expect, test } from 'vitest';
import { portableDatabase } from './portable.js';

const db = portableDatabase(`
  CREATE TABLE t AS FROM (VALUES (0, -2, 'p', NULL), (1, 3, 'q', 1)) AS v(a, "it's {} 5%", note, gaps);
  CREATE TABLE odd AS FROM (VALUES
    ([1, 2], []::INTEGER[], [1, 'inf'::DOUBLE], 0, NULL::DOUBLE),
    ([1, 2], [], [1, 2], 0, NULL),
    ([NULL], [], [1, 2], 0, NULL)
  ) AS v(ragged, hollow, huge, zero, blank);
  CREATE TABLE words AS SELECT 'p' AS note, 1 AS id;
  CREATE TABLE taken AS SELECT 1 AS a, 1 AS "Cluster", 1 AS is_anomaly, 1 AS coreset_weight;
  INSERT INTO kmeans_models FROM kmeans_from_centers([[0], [1]], 'a', name := 't');
  INSERT INTO kmeans_models FROM kmeans_from_centers([[0, 0]], 'ragged', name := 'odd');
  CREATE TABLE future AS SELECT * REPLACE (99 AS format_version) FROM kmeans_models LIMIT 1;
  CREATE TABLE custom AS SELECT * REPLACE ('mine' AS divergence) FROM kmeans_models LIMIT 1;
  CREATE TABLE strict AS SELECT * REPLACE (['gaps'] AS features, MAP {'missing': 'error'} AS options)
    FROM kmeans_models LIMIT 1`);

const hosted = 'needs the hosted tier';

test.each([
  [`'t'`, 'k is required'],
  [`'t', k := 2.5`, 'k must be a whole number from 1 to 100000, not 2.5'],
  [`'t', k := 1, tol := -1`, 'tol must be a number from 0 to 1000000000, not -1'],
  [
    `'t', k := 1, scale := 'log'`,
    `scale must be one of 'none', 'standard', 'minmax', 'robust', not 'log'`,
  ],
  [`'t', k := 1, divergence := 'manhattan'`, `divergence 'manhattan' is not known here`],
  [`'t', k := 'auto'`, `k := 'auto' ${hosted}`],
  [`'t', k := 1, refine := true`, `refine ${hosted}`],
  [`'t', k := 1, pca := 0.9`, `pca ${hosted}`],
  [`'t', k := 1, strategy := 'broadcast'`, `strategy := 'broadcast' ${hosted}`],
  [`'t', k := 2, features := 'a', centers := [[1]]`, 'k is 2, but 1 starting centre was given'],
  [`'t', features := 'a', centers := [[1], [1, 2]]`, 'each centre needs a length of 1'],
  [`'t', centers := [[NULL]]`, 'centers must hold at least one centre, and only finite numbers'],
  [`'t', centers := [[1]], start_from := 't'`, 'centers and start_from are both given'],
  [
    `'t', k := 1, exclude := ['nope']`,
    'exclude names the column "nope", which is not in the source',
  ],
  [`'t', k := 1, features := 'note'`, 'column "note" is VARCHAR, not a number'],
  [`'t', k := 1, weight := 'note'`, 'the weight column "note" is VARCHAR'],
  [`'t', k := 1, weight := 'it''s {} 5%'`, `the weight column "it's {} 5%" holds -2, but`],
  [`'t', k := 1, missing := 'error'`, 'column "gaps" holds NULL or NaN'],
  [
    `'t', k := 1, divergence := 'kl', scale := 'standard'`,
    `scale 'standard' makes negative values`,
  ],
  [
    `'t', k := 1, features := 'a', divergence := 'logistic', smoothing := 0`,
    `column "a" holds 0, for which`,
  ],
  [`'t', k := 1, features := 'a', divergence := 'cosine'`, 'a row holds 0 in all of a'],
  [`'words', k := 1`, 'the source has no numeric column to cluster. Its columns are: note, id'],
  [
    `'odd', k := 1, features := 'ragged'`,
    'column "ragged" holds a vector of length 1 where length 2',
  ],
  [`'odd', k := 1, features := 'hollow'`, 'column "hollow" holds vectors of length 0'],
  [`'odd', k := 1, features := ['blank', 'huge']`, 'column "huge" holds inf'],
  [`'odd', k := 1, features := 'blank'`, 'the source has no usable rows (3 skipped'],
  [`'odd', k := 1, features := 'blank', missing := 'mean'`, 'column "blank" holds no values'],
  [
    `'odd', k := 1, features := 'zero', weight := 'zero'`,
    'all rows have a weight of 0 in column "zero"',
  ],
])('kmeans_fit(%s) names its fault', async (args, message) => {
  await expect(db.run(`SELECT count(*) FROM kmeans_fit(${args})`)).rejects.toThrow(
    `kmeans_fit: ${message}`,
  );
});

test.each([
  [`kmeans_sweep('t', k := [2, 3], folds := 2)`, `kmeans_sweep: this function ${hosted}`],
  [`kmeans_explain('t', k := 2)`, `kmeans_explain: this function ${hosted}`],
  [`kmeans_predict('t', 'it''s')`, `no model named 'it's' in kmeans_models. Known models: odd, t`],
  [`kmeans_predict('t', model_table := 'words')`, '"words" is not a table of models'],
  [`kmeans_predict('t', model_table := 'future')`, `model 't' has format version 99`],
  [`kmeans_predict('t', model_table := 'custom')`, `divergence 'mine' is not known here`],
  [`kmeans_predict('t', model_table := 'strict')`, 'column "gaps" holds NULL or NaN'],
  [`kmeans_predict('words', 't')`, 'kmeans_predict: the model needs the column "a"'],
  [`kmeans_predict('odd')`, 'column "ragged" holds a vector of length 1 where length 2'],
  [`kmeans_predict('taken', 't')`, 'named "cluster": pass another name as prediction_col'],
  [`kmeans_predict('t', distance_col := 'CLUSTER')`, 'are both "cluster"'],
  [`kmeans_centers('nope')`, `kmeans_centers: there is no model named 'nope'`],
  [`kmeans_evaluate('t', label := 'nope')`, 'kmeans_evaluate: label names the column "nope"'],
  [
    `kmeans_anomalies('t', contamination := 2)`,
    'contamination must be a number from 0 to 1, not 2',
  ],
  [`kmeans_anomalies('taken', 't', prediction_col := 'c')`, 'a column named "is_anomaly"'],
  [`kmeans_update('t', decay := 1.5)`, 'decay must be a number from 0 to 1'],
  [`kmeans_update('t', half_life := 0)`, 'half_life must be a number above 0'],
  [`kmeans_update('t', decay := 0.5, half_life := 2)`, 'decay and half_life are both given'],
  [`kmeans_update('t', time_unit := 'days')`, `time_unit must be one of 'batches', 'points'`],
  [`kmeans_update('t', save := true)`, `save ${hosted}`],
  [`kmeans_coreset('t')`, 'size is required'],
  [`kmeans_coreset('t', 0)`, 'size must be a whole number of 1 or more, not 0'],
  [`kmeans_coreset('taken', 1)`, 'a column named "coreset_weight"'],
  [`kmeans_from_centers([])`, 'centers must hold at least one centre'],
  [`kmeans_from_centers([[1, 2, 3]], ['a', 'b'])`, 'each centre needs a length of 2'],
  [`kmeans_from_centers([[1, 2]], ['a', 'A'])`, 'features must name each column once'],
  [`kmeans_from_centers([[1], [2]], weights := [1])`, 'weights must be 2 numbers of 0 or more'],
  [`kmeans_from_centers([[1, -2]], ['a', 'b'], 'kl')`, 'column "b" holds -2'],
])('%s names its fault', async (call, message) => {
  await expect(db.run(`FROM ${call}`)).rejects.toThrow(message);
});

test('centres too many to hold are refused before they are sought', async () => {
  const fit = (width, k) => `
    WITH wide AS (SELECT range(${width}) AS v) FROM kmeans_fit('wide', k := ${k})`;
  await expect(db.run(fit(1000, 100_000))).rejects.toThrow('k × dimensions is 100000000');
  await expect(db.run(fit(100_001, 1))).rejects.toThrow('come to 100001 dimensions');
});
