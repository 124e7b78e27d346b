const spaced = (file) => `
  SELECT regexp_extract_all(line, '\\S+')::DOUBLE[] AS x
  FROM read_csv('../shared/data/${file}', columns := {line: 'VARCHAR'}, delim := '|', header := false)`;

const csv = (file, columns) => `
  FROM (SELECT list_value(*COLUMNS(${columns}))::DOUBLE[] AS x FROM '../shared/data/${file}')
  WHERE list_count(x) = len(x)`;

const special = {
  iris: spaced('iris.txt'),
  u1060: csv('u1060.csv', '*'),
  housing: csv('housing.csv', '* EXCLUDE ocean_proximity'),
  digits: csv('digits.csv', '* EXCLUDE column64'),
};

/** The complete rows of a shared data set, as one list column `x`. */
export const dataset = (name) => special[name] ?? spaced(`${name}.txt.gz`);
