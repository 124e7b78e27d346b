import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';

const FIT = "CREATE TABLE t AS FROM range(9); SELECT sum(k) + 40 FROM kmeans_fit('t', k := 2)";
const IN_A_PROGRAM = `
  import { open } from 'duckdb-kmeans';
  const db = await open();
  console.log((await db.fit([[1], [2], [9]], { k: 2 })).predict([8]).distance);
  await db.close();`;

const limited = (args, env = {}) =>
  spawnSync('bash', ['-c', 'ulimit -v 16000000; exec "$@"', '_', process.execPath, ...args], {
    encoding: 'utf8',
    env: { ...process.env, ...env },
  });

test('the command fits under ulimit -v, and keeps its exit code', () => {
  expect(limited(['dist/cli/main.js', 'sql', FIT])).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('42'),
  });
  expect(limited(['dist/cli/main.js', 'nonsense']).status).toBe(2);
});

test('a program is told the setting that it needs, and fits with it', () => {
  const args = ['--input-type=module', '-e', IN_A_PROGRAM];
  const [setting, flag] = /NODE_OPTIONS=(\S+)/.exec(limited(args).stderr);
  expect(setting).toContain('wasm');
  expect(limited(args, { NODE_OPTIONS: flag, NO_COLOR: '1' }).stdout).toBe('1\n');
});
