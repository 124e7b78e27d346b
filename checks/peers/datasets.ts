import { dataFolder, scikitLearnFile } from '../data.js';

const spaced = (file) => `
  SELECT regexp_extract_all(line, '\\S+')::DOUBLE[] AS x
  FROM read_csv('${file}', columns := {line: 'VARCHAR'}, delim := '|', header := false)`;

const csv = (file, columns, options = '') => `
  FROM (SELECT list_value(*COLUMNS(${columns}))::DOUBLE[] AS x FROM read_csv('${file}'${options}))
  WHERE list_count(x) = len(x)`;

const ofScikitLearn = {
  iris: (find) => csv(find('iris.csv'), '* EXCLUDE column4', ', skip := 1, header := false'),
  digits: (find) => csv(find('digits.csv.gz'), '* EXCLUDE column64'),
};

const ofFolder = {
  u1060: csv(`${dataFolder}/u1060.csv`, '*'),
  housing: csv(`${dataFolder}/housing.csv`, '* EXCLUDE ocean_proximity'),
};

export const isAtHand = (name) => name in ofScikitLearn || Boolean(dataFolder);

/** The complete rows of a public data set, as one list column `x`. `python` has scikit-learn. */
export const dataset = (name, python) =>
  ofScikitLearn[name]?.((file) => scikitLearnFile(python, file)) ??
  ofFolder[name] ??
  spaced(`${dataFolder}/${name}.txt.gz`);
