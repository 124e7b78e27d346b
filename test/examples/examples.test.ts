/** @module-tag slow */
import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { scratchFolder } from '../api/shop.js';

const path = scratchFolder();

/** Runs an example, and gives the cells of the table that it prints, less the index. */
async function run(name, ...args) {
  const command = ['--import', 'tsx', `examples/${name}.ts`, ...args];
  const { stdout } = await promisify(execFile)(process.execPath, command);
  const rows = stdout.split('\n').filter((line) => /^│ +\d/.test(line));
  return rows.map((line) =>
    line
      .split('│')
      .slice(2, -1)
      .map((cell) => cell.replaceAll("'", '').trim()),
  );
}

test("housing finds each region's slope, and plots the points with a line for each", async () => {
  const rows = await run('housing', '--out', path('housing'));
  const slopes = rows.map(([, , slope]) => Number(slope)).sort((a, b) => a - b);
  for (const [i, made] of [18_000, 25_000, 38_000, 45_000].entries()) {
    expect(Math.abs(slopes[i] - made)).toBeLessThan(3500);
  }
  const plot = readFileSync(path('housing/plot.svg'), 'utf8');
  expect(plot.match(/<circle/g)).toHaveLength(2000);
  expect(plot.match(/<path d="M[\d.,]+L[\d.,]+"/g)?.length).toBeGreaterThanOrEqual(4);
});

test('embeddings gives one group for each topic', async () => {
  const rows = await run('embeddings');
  const groups = rows.map(([, size, typical]) => `${size} ${typical.split(' ')[0]}`);
  expect(groups.sort()).toEqual(['250 cooking', '250 databases', '250 football', '250 travel']);
});

test("word-counts finds each topic's own terms", async () => {
  const rows = await run('word-counts');
  expect(rows.map(([, , terms]) => terms.split(' ').sort().join(' ')).sort()).toEqual([
    'bank currency deposit loan rate',
    'barrel crude oil pipeline refinery',
    'drought grain harvest tonne wheat',
  ]);
});

test('stream keeps up with the drift only when it forgets', async () => {
  const [, forgets, remembers] = (await run('stream')).at(-1).map(Number);
  expect(forgets).toBeLessThan(1);
  expect(remembers).toBeGreaterThan(10);
});
