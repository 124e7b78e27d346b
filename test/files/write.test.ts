import * as fs from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { readSheet } from 'read-excel-file/node';
import { describe, expect, test } from 'vitest';
import { readFile } from '../../src/files/read.js';
import { writeWhole } from '../../src/files/whole.js';
import { writeFile } from '../../src/files/write.js';
import { workspace } from './workspace.js';

const { folder, at, connection, query, read, save } = await workspace();

const input = save(
  'in.csv',
  'code,note,price,stock\n007,Crème,1.50,4\n012,=1+1,"1,200.00",few\n\n030,NA,NA,5\n',
);

async function label(from, name) {
  const source = await readFile(connection, from);
  const labelled = `SELECT *, (price * 2)::INTEGER AS twice FROM ${source.relation}`;
  await writeFile(connection, labelled, at(name), { source }).finally(source.drop);
  return at(name);
}

describe("the user's cells", () => {
  const csv =
    'code,note,price,stock,twice\n007,Crème,1.50,4,3\n012,=1+1,"1,200.00",few,2400\n030,NA,NA,5,\n';
  const typed = [
    ['007', 'Crème', 1.5, '4', 3],
    ['012', '=1+1', 1200, 'few', 2400],
    ['030', 'NA', null, '5', null],
  ];

  test('are written to CSV as they were', async () => {
    expect(fs.readFileSync(await label(input, 'out.csv'), 'utf8')).toBe(csv);
    expect(String(gunzipSync(fs.readFileSync(await label(input, 'out.csv.gz'))))).toBe(csv);
    expect(fs.readFileSync(await label(input, 'out.TSV'), 'utf8')).toContain('007\tCrème\t1.50');
  });

  test('stay text in a typed format, unless the whole column is numbers', async () => {
    expect(await query(`FROM '${await label(input, 'out.parquet')}'`)).toEqual(typed);
    expect(await readSheet(await label(input, 'out.xlsx'))).toEqual([expect.anything(), ...typed]);
    expect((await read(await label(input, 'out.arrow'))).rows).toEqual(typed);
    const json = JSON.parse(fs.readFileSync(await label(input, 'out.json'), 'utf8'));
    expect(json.map(Object.values)).toEqual(typed);
    const lines = fs.readFileSync(await label(input, 'out.jsonl'), 'utf8').trim();
    expect(lines.split('\n').map((line) => Object.values(JSON.parse(line)))).toEqual(typed);
  });

  test('stay text from one workbook to the next', async () => {
    const copy = await label(await label(input, 'first.xlsx'), 'second.xlsx');
    expect((await readSheet(copy))[1].slice(0, 4)).toEqual(typed[0].slice(0, 4));
  });

  test('stay beside their own labels in a file that is read in parallel', async () => {
    await query(`COPY (SELECT i AS price FROM range(400000) t(i)) TO '${at('long.csv')}'`);
    const out = await label(at('long.csv'), 'long-out.csv');
    const check = `SELECT count(*), count_if(twice = 2 * price) FROM '${out}'`;
    expect(await query(check)).toEqual([[400_000n, 400_000n]]);
  });
});

test('the input is never overwritten, by any of its names', async () => {
  const before = fs.readFileSync(input, 'utf8');
  fs.symlinkSync(input, at('soft.csv'));
  fs.linkSync(input, at('hard.csv'));
  for (const name of ['in.csv', 'soft.csv', 'hard.csv']) {
    await expect(label(input, name)).rejects.toThrow(/would overwrite the input/);
  }
  expect(fs.readFileSync(input, 'utf8')).toBe(before);
});

test('an open database is never overwritten', async () => {
  await query(`ATTACH '${at('store.duckdb')}' AS store`);
  fs.symlinkSync(at('store.duckdb'), at('store.parquet'));
  await expect(label(input, 'store.parquet')).rejects.toThrow(/would overwrite/);
});

test('a write that fails midway leaves the old file, and nothing else', async () => {
  const path = save('old.csv', 'old');
  const before = fs.readdirSync(folder);
  const failing = `SELECT if(i < 300000, i, error('no more')) FROM range(400000) t(i)`;
  await expect(writeFile(connection, failing, path)).rejects.toThrow(
    /^Invalid Input Error: no more/,
  );
  expect(fs.readFileSync(path, 'utf8')).toBe('old');
  expect(fs.readdirSync(folder)).toEqual(before);
});

test('a replaced file keeps its permissions and the links to it', async () => {
  fs.chmodSync(save('private.txt', 'old'), 0o600);
  fs.symlinkSync(at('private.txt'), at('link.txt'));
  await writeWhole(at('link.txt'), (temporary) => fs.promises.writeFile(temporary, 'new'));
  expect(fs.readFileSync(at('private.txt'), 'utf8')).toBe('new');
  expect(fs.statSync(at('private.txt')).mode & 0o777).toBe(0o600);
});

test('a path that cannot be written is an error that says why', async () => {
  fs.chmodSync(save('locked.csv', 'old'), 0o444);
  await expect(label(input, 'locked.csv')).rejects.toThrow(/read-only/);
  await expect(label(input, 'nowhere/out.csv')).rejects.toThrow(/no folder/);
  await expect(label(input, 'out.docx')).rejects.toThrow(/format of .*out.docx/);
});
