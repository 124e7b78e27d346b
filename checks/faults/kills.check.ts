import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { expectClose, hosted, temporaryFolder } from '../../test/hosted.js';
import { total, uniforms } from '../../test/textbook.js';

const random = uniforms(9);
const kills = process.env.FAULTS_BRIEF ? 12 : 50;

/** Kills the process a little after it has printed so many lines. Gives the models it finished. */
async function killAfter(path, lines, milliseconds) {
  const child = spawn(process.execPath, ['checks/faults/fit-forever.js', path]);
  const printed = [];
  createInterface(child.stdout).on('line', async (line) => {
    if (printed.push(line) !== lines) return;
    await setTimeout(milliseconds);
    child.kill('SIGKILL');
  });
  expect(await once(child, 'close')).toEqual([null, 'SIGKILL']);
  return printed.slice(1);
}

test.each(Array.from({ length: kills }, (_, i) => i))('kill %i leaves whole models', async (i) => {
  const path = join(temporaryFolder(), 'db.duckdb');
  const isMigrating = i % 2 === 0;
  const finished = await killAfter(
    path,
    isMigrating ? 1 : 2 + (i % 4),
    random() * (isMigrating ? 250 : 40),
  );

  const { rows, column, table, fit } = await hosted(path);
  const models = await rows('FROM kmeans_models');
  expect(models.map(({ name }) => name)).toEqual(expect.arrayContaining(finished));
  for (const { name, cost, sizes } of models) {
    const distances = await column(
      `SELECT cluster_distance FROM kmeans_predict('t', model := '${name}')`,
    );
    expectClose([total(distances), distances.length], [cost, total(sizes)]);
  }
  await table('after', [[1], [3]]);
  expect(await fit('after', { k: 1 })).toMatchObject({ centers: [[2]] });
});
