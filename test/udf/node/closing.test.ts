import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { hosted, temporaryFolder } from '../../hosted.js';

/** A process that hangs in native code hears no other signal. */
const limits = { timeout: 100_000, killSignal: 'SIGKILL' };

test('closeSync stops a statement at any stage, and the process then ends', async () => {
  const path = join(temporaryFolder(), 'rows.csv');
  writeFileSync(path, `a;b\n${'1,5;2\n3,5;4\n'.repeat(50_000)}`);
  const script = `
    import { setTimeout } from 'node:timers/promises';
    import { open } from 'duckdb-kmeans';
    const db = await open();
    await db.query('CREATE TABLE t AS SELECT random() AS a, random() AS b FROM range(300000)');
    const fit = "FROM kmeans_fit('t', k := 2000, runs := 1000)";
    const statements = [
      [0, (connection) => connection.run(fit)],
      [700, (connection) => connection.run(fit)],
      [300, async (connection) => (await connection.prepare(fit)).run()],
      [300, (connection) => connection.streamAndReadAll(fit)],
      [100, (connection) => connection.run("FROM kmeans_fit('" + process.argv[1] + "', k := 2)")],
      [100, (connection) => connection.run('SELECT sum(hash(i)) FROM range(1e13::BIGINT) r(i)')],
    ];
    for (const [wait, start] of statements) {
      const connection = await db.connect();
      const outcome = start(connection).then(() => 'ended', () => 'stopped');
      await setTimeout(wait);
      connection.closeSync();
      console.log(await connection.run('DROP TABLE t').catch((error) => error.message), await outcome);
    }
    console.log((await db.fit([[1], [2], [9]], { k: 2 })).cost);
    await db.close();`;
  const args = ['--input-type=module', '-e', script, path];
  const { stdout } = await promisify(execFile)(process.execPath, args, limits);
  expect(stdout).toBe(`${'the connection was closed stopped\n'.repeat(6)}0.5\n`);
});

test('an idle connection closes at once, so its transaction is in no way', async () => {
  const { db, run, connection } = await hosted();
  const other = await db.connect();
  await run('CREATE TABLE t AS SELECT 1 AS x');
  await run('BEGIN; UPDATE t SET x = 2');
  connection.closeSync();
  connection.closeSync();
  expect((await other.run('UPDATE t SET x = 3')).rowsChanged).toBe(1);
});
