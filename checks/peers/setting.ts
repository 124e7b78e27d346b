import { execFileSync } from 'node:child_process';
import { TestRunner } from 'vitest';
import { hosted } from '../../test/hosted.js';
import { dataset, isAtHand } from './datasets.js';

const PYTHON = '.cache/peers-venv/bin/python';

/** A database whose table `t` holds a data set. It skips the test if that is not at hand. */
export async function withDataset(name) {
  TestRunner.getCurrentTest().context.skip(!isAtHand(name), 'KMEANS_DATA is not set');
  const create = `CREATE TABLE t AS ${dataset(name, PYTHON)}`;
  const client = await hosted();
  await client.run(create);
  return { ...client, create, points: await client.column('FROM t') };
}

/** k rows, evenly spaced through the data. */
export const spread = (points, k) =>
  Array.from({ length: k }, (_, j) => points[Math.floor(((j + 0.5) * points.length) / k)]);

export function scikitLearn(question) {
  const options = { input: JSON.stringify(question), encoding: 'utf8', maxBuffer: 2 ** 28 };
  return JSON.parse(execFileSync(PYTHON, ['checks/peers/reference.py'], options));
}
