import { execFileSync } from 'node:child_process';
import { resolve } from 'node:path';
import { expect, test } from 'vitest';
import { temporaryFolder } from '../../test/files/workspace.js';

const { folder, save } = temporaryFolder();

const script = `
import csv, sys, duckdb
duckdb.execute(open(sys.argv[1]).read())
print(duckdb.sql("SELECT centers FROM kmeans_fit('x.csv', k := 1)").fetchone()[0])`;

test('in Python, x.csv is a file even after "import csv"', () => {
  save('x.csv', 'x\n1\n9\n');
  const args = ['-c', script, resolve('migrations/kmeans.sql')];
  const printed = execFileSync(resolve('.cache/files-venv/bin/python'), args, { cwd: folder });
  expect(JSON.parse(String(printed))).toEqual([[5]]);
});
