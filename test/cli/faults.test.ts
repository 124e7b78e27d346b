/** @module-tag slow */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { DuckDBInstance } from '@duckdb/node-api';
import { expect, test } from 'vitest';
import { temporaryFolder } from '../files/workspace.js';
import { commandIn, finished, main, start } from './run.js';

const { folder, at, save } = temporaryFolder();
const run = commandIn(folder);
save(
  'rows.csv',
  `x,y\n${Array.from({ length: 20_000 }, (_, i) => `${2 * i},${i % 7}\n`).join('')}`,
);

const failure = (pattern) => ({
  code: 1,
  stdout: '',
  stderr: expect.stringMatching(new RegExp(`^error: .*${pattern}.*\n$`)),
});

test('bad data is one plain message', async () => {
  expect(await run('fit rows.csv -k 2 --features x,z')).toEqual(failure('"z"'));
  expect(await run('fit none.csv -k 2')).toEqual(failure('none.csv'));
  expect(await run('fit sales -k 2')).toEqual(failure('no file sales.*--db'));
});

test('a script stops at the statement that fails', async () => {
  const script = `SELECT error('no luck'); COPY (SELECT 1) TO 'after.csv'`;
  expect(await run(['sql', script])).toEqual(failure('no luck'));
  expect(existsSync(at('after.csv'))).toBe(false);
});

test.each(['predict rows.csv', 'export m m.json', 'fit sales -k 2', 'import none.json'])(
  '"%s" does not make a database that is not there',
  async (args) => {
    expect(await run(`${args} --db typo.duckdb`)).toEqual(failure('no such file'));
    expect(existsSync(at('typo.duckdb'))).toBe(false);
  },
);

test('a database that another process holds is said to be locked', async () => {
  const holder = await DuckDBInstance.create(at('held.duckdb'));
  const outcome = await run('fit rows.csv -k 2 --db held.duckdb');
  holder.closeSync();
  expect(outcome).toEqual(failure('held.duckdb.*locked'));
});

test('a closed pipe is a clean exit', async () => {
  const child = start(folder, ['sql', 'FROM range(200000)', '--json']);
  await once(child.stdout, 'data');
  child.stdout.destroy();
  expect(await finished(child)).toMatchObject({ code: 0, stderr: '' });
});

test.skipIf(process.platform === 'win32')('running out of room leaves the old file', async () => {
  save('out.csv', 'old');
  const before = readdirSync(folder);
  const limited = 'trap "" XFSZ; ulimit -f 64; exec "$@" fit rows.csv -k 2 --out out.csv';
  const child = spawn('sh', ['-c', limited, 'sh', process.execPath, main], { cwd: folder });
  expect(await finished(child)).toEqual(failure('cannot write out.csv'));
  expect(readFileSync(at('out.csv'), 'utf8')).toBe('old');
  expect(readdirSync(folder)).toEqual(before);
});

test('Ctrl-C stops a running statement, and keeps what came before', async () => {
  const script =
    'CREATE TABLE kept AS SELECT 7 AS x; FROM kept; SELECT sum(hash(range)) FROM range(1e13::BIGINT)';
  const child = start(folder, ['sql', script, '--db', 'stopped.duckdb']);
  await once(child.stdout, 'data');
  child.kill('SIGINT');
  expect(await finished(child)).toMatchObject({ code: 130, stderr: 'interrupted\n' });
  const kept = await run(['sql', 'FROM kept', '--db', 'stopped.duckdb', '--json']);
  expect(JSON.parse(kept.stdout)).toEqual([{ x: 7 }]);
});
