/** @module-tag slow */
import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { registerDivergence } from '../../../src/index.js';
import { blobs, clientOf, clustering, hosted } from '../../hosted.js';

test('16 fits at once give the results of 16 in turn', async () => {
  const { db, run, fit, column } = await hosted();
  await run(`CREATE TABLE t AS ${blobs(3000, 3, 6)}`);
  const options = Array.from({ length: 16 }, (_, i) => ({ k: 2 + (i % 8), name: `m${i % 8}` }));
  const together = await Promise.all(
    options.map(async (each) => clientOf(await db.connect()).fit('t', each)),
  );
  for (const [i, each] of options.entries()) {
    expect(clustering(await fit('t', each))).toEqual(clustering(together[i]));
  }
  expect(await column('SELECT count(*) FROM kmeans_models')).toEqual([8]);
});

test.each(['reading', 'iterating'])('interrupt() while %s saves nothing', async (when) => {
  const { db, connection, run, fit, column } = await hosted();
  await run(`CREATE TABLE t AS ${blobs(100_000, 4, 1)}`);
  const stopWatching = db.watch(
    connection,
    ({ phase }) => phase === when && connection.interrupt(),
  );
  await expect(fit('t', { k: 200, runs: 1000 })).rejects.toThrow(/interrupt/i);
  stopWatching();
  expect(await column('SELECT count(*) FROM kmeans_models')).toEqual([0]);
  expect(await fit('t', { k: 1 })).toMatchObject({ sizes: [100_000] });
});

test('an error of the source itself comes through, and the next fit runs', async () => {
  const { run, fit } = await hosted();
  await run(
    `CREATE VIEW t AS SELECT if(i = 9000, error('broken row'), i) AS x FROM range(9999) r(i)`,
  );
  await expect(fit('t', { k: 2 })).rejects.toThrow('broken row');
  await run('CREATE TABLE sound AS SELECT 1 AS x');
  expect(await fit('sound', { k: 1 })).toMatchObject({ centers: [[1]] });
});

test('a worker that dies is one clear error, and the next fit runs', async () => {
  registerDivergence({
    name: 'fatal',
    phi: (x) => (x[0] === 666 ? process.exit(3) : x.reduce((sum, value) => sum + value ** 2, 0)),
    gradient: (x) => x.map((value) => 2 * value),
  });
  const { run, fit } = await hosted();
  await run('CREATE TABLE t AS FROM (VALUES (666), (0)) v(x)');
  await expect(fit('t', { k: 2, divergence: 'fatal' })).rejects.toThrow('a worker thread stopped');
  expect(await fit('t', { k: 1 })).toMatchObject({ centers: [[333]] });
});

test('the process exits by itself after close()', () => {
  const script = `
    import { open } from 'duckdb-kmeans';
    const db = await open();
    const connection = await db.connect();
    await connection.run("CREATE TABLE t AS FROM range(9); CALL kmeans_fit('t', k := 2)");
    await db.close();
    console.log('closed');`;
  const options = { encoding: 'utf8', timeout: 25_000 };
  expect(execFileSync(process.execPath, ['--input-type=module', '-e', script], options)).toBe(
    'closed\n',
  );
});
