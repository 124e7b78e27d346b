import { execFileSync } from 'node:child_process';
import { hosted } from '../../test/hosted.js';
import { dataset } from './datasets.js';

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
