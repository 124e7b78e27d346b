/** @module-tag slow */
import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { DuckDBInstance } from '@duckdb/node-api';
import { expect, test } from 'vitest';
import { open } from '../../src/index.js';
import { temporaryFolder } from '../hosted.js';

const install = async (...args) =>
  (await promisify(execFile)(process.execPath, ['dist/cli/main.js', 'install', ...args])).stderr;

async function fittedFile(config = {}) {
  const path = join(temporaryFolder(), 'shop.duckdb');
  const db = await open(path, { config });
  await db.query(`CREATE TABLE t AS FROM unnest([1, 2, 9]) v(x); CALL kmeans_fit('t', k := 2)`);
  await db.close();
  return path;
}

/** What a plain client finds: whether a stored macro or view has a lambda arrow, and the labels. */
async function inPlainClient(path) {
  const instance = await DuckDBInstance.create(path);
  const connection = await instance.connect();
  try {
    const found = await connection.runAndReadAll(`
      SELECT
        EXISTS (FROM duckdb_functions() WHERE NOT internal AND contains(macro_definition, ' -> '))
          OR EXISTS (FROM duckdb_views() WHERE NOT internal AND contains(sql, ' -> ')) AS hasArrow,
        (SELECT list(cluster ORDER BY x) FROM kmeans_predict('t')) AS labels`);
    return found.getRowObjectsJS()[0];
  } finally {
    connection.closeSync();
    instance.closeSync();
  }
}

test('a new file holds no lambda arrow', async () => {
  expect(await inPlainClient(await fittedFile())).toEqual({ hasArrow: false, labels: [0, 0, 1] });
});

test('install points out an old format, and raises it when asked', async () => {
  const path = await fittedFile({ storage_compatibility_version: 'v1.0.0' });
  expect(await install(path)).toContain('--upgrade-format');
  expect((await inPlainClient(path)).hasArrow).toBe(true);
  expect(await install('--upgrade-format', path)).not.toContain('--upgrade-format');
  expect(await inPlainClient(path)).toEqual({ hasArrow: false, labels: [0, 0, 1] });
});
