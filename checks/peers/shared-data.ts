import { execFileSync } from 'node:child_process';
import { hosted } from '../../test/hosted.js';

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

export async function withDataset(name) {
  const client = await hosted();
  await client.run(`CREATE TABLE t AS ${dataset(name)}`);
  return { ...client, points: await client.column('FROM t') };
}

/** k rows, evenly spaced through the data. */
export const spread = (points, k) =>
  Array.from({ length: k }, (_, j) => points[Math.floor(((j + 0.5) * points.length) / k)]);

export function scikitLearn(question) {
  const options = { input: JSON.stringify(question), encoding: 'utf8', maxBuffer: 2 ** 28 };
  return JSON.parse(
    execFileSync('.cache/peers-venv/bin/python', ['checks/peers/reference.py'], options),
  );
}
