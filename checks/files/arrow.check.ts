import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { readFile } from '../../src/files/read.js';
import { workspace } from '../../test/files/workspace.js';

const { folder, at, save, connection, query, read } = await workspace();
execFileSync('.cache/files-venv/bin/python', ['checks/files/save_arrow.py', folder]);

const names = ['polars', 'pyarrow'].flatMap((writer) =>
  ['uncompressed', 'lz4', 'zstd'].flatMap((codec) => [
    `${writer}-${codec}.arrow`,
    `${writer}-${codec}.arrows`,
  ]),
);

test.each(names)('%s holds the same rows as its Parquet copy', async (name) => {
  const file = await readFile(connection, at(name));
  const counts = await query(`
    SELECT count(*), count(*) FILTER (actual::VARCHAR = expected::VARCHAR)
    FROM ${file.relation} AS actual FULL JOIN '${at('expected.parquet')}' AS expected USING ("row")`);
  await file.drop();
  expect(counts).toEqual([[300_000n, 300_000n]]);
});

test('128-bit integers keep every digit', async () => {
  const { relation } = await readFile(connection, at('int128.feather'));
  expect(await query(`FROM ${relation} OFFSET 2997`)).toEqual([
    [1n - 2n ** 127n, 2n ** 128n - 1n, [2n ** 100n, -1n]],
    [null, 0n, []],
    [5n, null, null],
  ]);
});

test.each(['polars-lz4.arrow', 'polars-zstd.arrow'])('a damaged %s is refused', async (name) => {
  const bytes = readFileSync(at(name)).fill(0xff, 1000, 400_000);
  await expect(read(save(`damaged-${name}`, bytes))).rejects.toThrow(/is damaged/);
});

test.each(names)('%s is refused when it is cut short', async (name) => {
  const bytes = readFileSync(at(name)).subarray(0, -5000);
  await expect(read(save(`short-${name}`, bytes))).rejects.toThrow(/is damaged/);
});
