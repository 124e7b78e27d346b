import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { commandIn } from '../../test/cli/run.js';
import { temporaryFolder } from '../../test/files/workspace.js';
import { dataFolder, penguinsFile } from '../data.js';
import { exported } from './exports.js';

const housing = `${dataFolder}/housing.csv`;

const { folder, at } = temporaryFolder();
for (const [name, contents] of Object.entries(exported)) writeFileSync(at(name), contents);
const run = commandIn(folder);
const python = (...args) =>
  execFileSync('.cache/files-venv/bin/python', args, { encoding: 'utf8' });

async function fit(...args) {
  const { code, stdout, stderr } = await run(['fit', ...args, '--json']);
  expect(code, stderr).toBe(0);
  return { ...JSON.parse(stdout), stderr };
}

const close = (centers) => centers.map((center) => center.map((x) => expect.closeTo(x, 6)));

test.each(Object.keys(exported))('the export %s gives the clean result', async (name) => {
  const model = await fit(name, '-k', '2', '--out', 'out.csv');
  expect(model).toMatchObject({
    features: ['turnover', 'desks'],
    centers: close([
      [2250.25, 5],
      [8700.5, 31.5],
    ]),
    sizes: [3, 2],
    n_skipped: { 'two-missing.csv': 2, 'one-remark.csv': 1 }[name] ?? 0,
  });
  expect(readFileSync(at('out.csv'), 'utf8')).toMatch(/004,Besançon.*020,Málaga/s);
  if (name === 'two-missing.csv') expect(model.stderr).toContain('skipped 2 rows');
  if (name === 'one-remark.csv') expect(model.stderr).toMatch(/turnover.*not yet known/);
});

test.runIf(dataFolder)(
  'housing gives 8 clusters in its own units, and all of its rows back',
  async () => {
    const { code, stdout, stderr } = await run([
      'fit',
      housing,
      '-k',
      '8',
      '--scale',
      'standard',
      '--out',
      'housing.csv',
    ]);
    expect(code).toBe(0);
    expect(stderr).toContain('skipped 207 rows');

    const lines = (path) => readFileSync(path, 'utf8').trim().split(/\r?\n/);
    const written = lines(at('housing.csv')).map((line) => line.split(','));
    expect(written).toHaveLength(20_641);
    expect(written.map((row) => row.slice(0, -2).join())).toEqual(lines(housing));

    const printed = stdout
      .trim()
      .split('\n')
      .slice(4)
      .map((line) => line.trim().split(/\s+/));
    expect(printed).toHaveLength(8);
    for (const [cluster, size, , longitude] of printed) {
      const members = written.filter((row) => row.at(-2) === cluster);
      const mean = members.reduce((sum, row) => sum + Number(row[0]), 0) / members.length;
      expect(members).toHaveLength(Number(size));
      expect(Number(longitude)).toBeCloseTo(mean, 1);
    }
  },
);

describe('penguins, as pandas saves it', async () => {
  const saved = temporaryFolder();
  python('checks/files/save.py', penguinsFile, saved.folder);
  const { features, centers, sizes, n_skipped } = await fit(penguinsFile, '-k', '3');

  test.each(readdirSync(saved.folder))('%s gives the clean result', async (name) => {
    const model = await fit(saved.at(name), '-k', '3');
    expect(model).toMatchObject({ features, centers: close(centers), sizes, n_skipped });
  });
});

test.each([
  ['out.xlsx', 'read_excel(path, dtype=object)'],
  ['out.arrow', 'read_feather(path)'],
  ['out.parquet', 'read_parquet(path)'],
  ['out.jsonl', 'read_json(path, lines=True, dtype=False)'],
])('pandas reads %s with its text and numbers', async (name, reader) => {
  await fit('european.csv', '-k', '2', '--out', name);
  const script = `import sys, pandas; path = sys.argv[1]; print(pandas.${reader}.to_json(orient="values"))`;
  const rows = JSON.parse(python('-c', script, at(name)));
  expect(rows[0].slice(0, 5)).toEqual(['004', 'Besançon', 2100.25, 4.5, 0]);
});
