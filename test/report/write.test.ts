import { execFileSync } from 'node:child_process';
import {
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { open, writeReport } from '../../src/index.js';
import { read } from './pages.js';

const folder = mkdtempSync(join(tmpdir(), 'report-'));
const at = (name) => join(folder, name);
const ROWS = 'x\n1\n2\n9\n';
const db = await open(at('store.duckdb'));

beforeAll(async () => {
  writeFileSync(at('rows.csv'), ROWS);
  symlinkSync(at('rows.csv'), at('link.html'));
  await db.fit(at('rows.csv'), { k: 2, name: 'line' });
});
afterAll(async () => {
  await db.close();
  rmSync(folder, { recursive: true });
});

const write = (options, source = at('rows.csv')) =>
  writeReport(db, source, { model: 'line', sweep: false, ...options });

it('writes a page with the given title', async () => {
  await write({ path: at('page.html'), title: '<Q3> & after' });
  const page = read(readFileSync(at('page.html'), 'utf8'));
  expect(page.text('h1')).toBe('<Q3> & after');
  expect(page.all('#sweep')).toEqual([]);
});

it('shows the rows of an earlier sweep', async () => {
  const sweep = await db.sweep(at('rows.csv'), { k: [1, 2] });
  await write({ path: at('swept.html'), sweep });
  expect(read(readFileSync(at('swept.html'), 'utf8')).text('#sweep p')).toContain('recommends 2');
});

it.each([
  ['rows.csv', 'rows.csv'],
  ['link.html', 'rows.csv'],
  ['link.html', 'r*.csv'],
  ['store.duckdb', 'rows.csv'],
])('refuses to write %s from %s', async (path, source) => {
  await expect(write({ path: at(path) }, at(source))).rejects.toThrow('would overwrite the input');
  expect(readFileSync(at('rows.csv'), 'utf8')).toBe(ROWS);
});

it('leaves an older report alone when it fails or is stopped', async () => {
  const path = at('old.html');
  writeFileSync(path, 'old');
  const before = readdirSync(folder);
  await expect(write({ path }, [{ y: 1 }])).rejects.toThrow('needs the column "x"');
  await expect(write({ path, signal: AbortSignal.abort(new Error('stop')) })).rejects.toThrow(
    'stop',
  );
  expect(readFileSync(path, 'utf8')).toBe('old');
  expect(readdirSync(folder)).toEqual(before);
});

it.each([
  [{ path: undefined }, 'path must name the file'],
  [{ path: at('nowhere/a.html') }, 'there is no folder'],
  [{ path: at('other.parquet') }, 'name of a data file'],
  [{ model: 'lime' }, "no model named 'lime'"],
  [{ sweep: [0] }, 'sweep must be true, false, a list'],
  [{ swep: true }, 'there is no option "swep"'],
])('explains what is wrong with %o', async (options, message) => {
  await expect(write({ path: at('bad.html'), ...options })).rejects.toThrow(message);
});

it('importing the package loads neither Observable Plot nor linkedom', () => {
  const hook = `export function resolve(name, context, next) {
    if (/observablehq|linkedom/.test(name)) throw new Error(name);
    return next(name, context);
  }`;
  const script = `
    import { register } from 'node:module';
    register(${JSON.stringify(`data:text/javascript,${encodeURIComponent(hook)}`)});
    console.log(typeof (await import('duckdb-kmeans')).writeReport);`;
  const output = execFileSync(process.execPath, ['--input-type=module', '-e', script]);
  expect(String(output).trim()).toBe('function');
});
