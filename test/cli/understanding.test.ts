/** @module-tag slow */
import { readFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { formatDrift } from '../../src/cli/findings.js';
import { inFlags } from '../../src/cli/flag-wording.js';
import { temporaryFolder } from '../files/workspace.js';
import { commandIn, finished, start } from './run.js';

const { folder, at, save } = temporaryFolder();
const run = commandIn(folder);

const lines = (n, line) => Array.from({ length: n }, (_, i) => `${line(i)}\n`).join('');
const shoppers = (small, large) =>
  `spend,replied\n${lines(small, (i) => `${10 + (i % 10)},0`)}${lines(large, (i) => `${100 + (i % 10)},1`)}`;
save('may.csv', shoppers(160, 40));
save('june.csv', shoppers(100, 100));
save('none.csv', shoppers(0, 0));

const stored = '--db shop.duckdb --model segments';

beforeAll(async () => {
  const script = `
    CALL kmeans_fit('may.csv', k := 2, features := 'spend', name := 'segments');
    CALL kmeans_name('segments', names := ['007', 'Big, "bold"' || chr(27)])`;
  expect((await run(['sql', script, '--db', 'shop.duckdb'])).code).toBe(0);
});

test('describe gives names, sizes and rules, and a name cannot steer the terminal', async () => {
  const { stdout } = await run(`describe may.csv ${stored} --columns replied`);
  expect(stdout).toContain('0  007 (160 rows, 80.0%)');
  expect(stdout).toContain('1  Big, "bold"\\x1b (40 rows, 20.0%)');
  expect(stdout.match(/rule: replied .*\n {2}precision 100.0%, recall 100.0%/g)).toHaveLength(2);
});

test('drift has an exit code of its own, and a check of nothing is an error', async () => {
  const same = await run(`drift june.csv ${stored} --reference june.csv --json`);
  expect([same.code, JSON.parse(same.stdout)[0].drifted]).toEqual([0, false]);
  expect(await run(`drift june.csv ${stored}`)).toMatchObject({
    code: 3,
    stdout: expect.stringMatching(/shares.*(80|20)% of rows, now 50%/),
  });
  expect(await run(`drift none.csv ${stored}`)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('no rows'),
  });
});

test('drift keeps its exit code when nobody reads its output', async () => {
  const child = start(folder, `drift june.csv ${stored}`.split(' '));
  child.stdout.destroy();
  expect((await finished(child)).code).toBe(3);
});

test('drift says which group has drifted', () => {
  const group_key = [{ key: 'shop', value: 'north' }];
  const row = { subject: 'shares', feature: null, score: 1, drifted: true, detail: 'x', group_key };
  expect(formatDrift([row])).toContain("shop = 'north'  shares");
});

test('--name-col writes the names as they were given', async () => {
  const { stdout } = await run(`predict may.csv ${stored} --name-col segment`);
  const rows = stdout.trim().split('\n');
  expect(rows[0]).toMatch(/,segment$/);
  expect(rows[1]).toMatch(/,007$/);
  expect(rows[200]).toContain(',"Big, ""bold""\x1b"');
});

test("a report takes its flags, and a refit shows the earlier model's names", async () => {
  const page = '--title June --columns replied --typical 2 --no-stability --reference may.csv';
  const refit = '--features spend -k 2 --number-like segments --db shop.duckdb --no-save';
  const { stdout } = await run(`fit june.csv ${refit} --report fit.html ${page}`);
  expect(stdout).toMatch(/^ +0 +007 +100 /m);
  await run(`report june.csv ${stored} --out stored.html ${page}`);
  for (const name of ['fit.html', 'stored.html']) {
    const html = readFileSync(at(name), 'utf8');
    for (const part of [/<h1[^>]*>June</, /replied/, /of rows, now 50%/])
      expect(html).toMatch(part);
  }
  expect(await run('fit may.csv --typical 2')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('add --report'),
  });
});

test('--prepare auto points to --text, which clusters by words', async () => {
  const topics = ['the refund invoice', 'the login error'];
  save('tickets.csv', `hours,body\n${lines(40, (i) => `${i % 7},${topics[i % 2]} please n${i}`)}`);
  expect((await run('fit tickets.csv -k 2 --prepare auto')).stderr).toMatch(/"body".*\n.*--text/);
  const { stdout } = await run('fit tickets.csv -k 2 --text body --stop-words the,refund,please');
  expect(stdout).toMatch(/50.0% +invoice\n/);
  expect(stdout).toMatch(/50.0% +error, login\n/);
});

test.each([
  ['fit with tfidf := false', 'fit with --no-tfidf'],
  ["cannot take missing := 'mean'", 'cannot take --missing mean'],
  ['cannot take scale: leave it out', 'cannot take --scale: leave it out'],
  ['Lower min_term_rows', 'Lower --min-term-rows'],
])('"%s" is reworded in flags', (message, reworded) => {
  expect(inFlags(message)).toBe(reworded);
});
