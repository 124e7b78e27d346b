/** @module-tag slow */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { blobs, call, clustering, hosted, temporaryFolder } from '../../hosted.js';

const options = { k: 60, runs: 3, max_iter: 40, tol: 0, refine: false, checkpoint_interval: 3 };
const checkpoints = (folder) => readdirSync(folder).filter((name) => name.endsWith('.checkpoint'));

async function killDuringFit(folder) {
  const script = `
    import { open } from 'duckdb-kmeans';
    const connection = await (await open(process.argv[1])).connect();
    await connection.run(process.argv[2]);`;
  const args = [join(folder, 'db.duckdb'), `CALL ${call('kmeans_fit', 't', options)}`];
  const child = spawn(process.execPath, ['--input-type=module', '-e', script, ...args]);
  const exited = once(child, 'exit');
  while (checkpoints(folder).length === 0 && child.exitCode === null) await setTimeout(5);
  child.kill('SIGKILL');
  expect(await exited).toEqual([null, 'SIGKILL']);
}

/** Fits in a copy of the folder, and tells whether the fit began by seeding its first run. */
async function fitInCopy(folder, changes = {}, setup = 'SELECT 1') {
  const copy = temporaryFolder();
  cpSync(folder, copy, { recursive: true });
  const { db, connection, run, fit } = await hosted(join(copy, 'db.duckdb'));
  await run(setup);
  let afresh = false;
  db.watch(connection, ({ phase, done }) => {
    afresh ||= phase === 'seeding' && done === 0;
  });
  const model = clustering(await fit('t', { ...options, ...changes }));
  return { model, afresh, left: checkpoints(copy) };
}

test('a killed fit resumes to the unbroken model, unless rows or options changed', async () => {
  const folder = temporaryFolder();
  const { db, run } = await hosted(join(folder, 'db.duckdb'));
  await run(`CREATE TABLE t AS ${blobs(150_000, 6, 1)}`);
  await db.close();
  const unbroken = await fitInCopy(folder);
  await killDuringFit(folder);

  expect(await fitInCopy(folder)).toEqual({ model: unbroken.model, afresh: false, left: [] });
  expect(await fitInCopy(folder, { max_iter: 2 })).toMatchObject({ afresh: true, left: [] });
  const edited = await fitInCopy(folder, {}, 'UPDATE t SET c0 = 0 WHERE rowid = 7');
  expect(edited).toMatchObject({ afresh: true, left: [] });
});
