import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';

const fits = process.env.FAULTS_BRIEF ? 400 : 1000;

test(`${fits} fits, some failing and some interrupted, leave memory and threads flat`, async () => {
  const args = ['--expose-gc', 'checks/faults/many-fits.js', String(fits)];
  const samples = JSON.parse((await promisify(execFile)(process.execPath, args)).stdout);
  console.table(samples);

  const [warm, late] = [samples.slice(1, 4), samples.slice(-3)];
  const most = (some, figure) => Math.max(...some.map((sample) => sample[figure]));
  expect(most(late, 'threads')).toBeLessThanOrEqual(most(warm, 'threads'));
  expect(most(late, 'megabytes')).toBeLessThan(1.15 * most(warm, 'megabytes'));
});
