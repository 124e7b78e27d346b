import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { afterAll } from 'vitest';
import { readFile } from '../../src/files/read.js';

/** An empty folder that lasts as long as the test file. */
export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'kmeans-test-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  const at = (name) => join(folder, name);
  function save(name, content) {
    writeFileSync(at(name), content);
    return at(name);
  }
  return { folder, at, save };
}

/** A folder, and a plain DuckDB connection to read its files with. */
export async function workspace() {
  const files = temporaryFolder();
  const instance = await DuckDBInstance.create();
  const connection = await instance.connect();
  afterAll(() => {
    connection.closeSync();
    instance.closeSync();
  });

  const query = async (sql) => (await connection.runAndReadAll(sql)).getRowsJS();

  async function read(path, options?) {
    const file = await readFile(connection, path, options);
    const result = await connection.runAndReadAll(`FROM ${file.relation}`);
    await file.drop();
    const plain = (value) => (typeof value === 'bigint' ? Number(value) : value);
    return {
      names: result.columnNames(),
      types: result.columnTypes().map(String),
      rows: result.getRowsJS().map((row) => row.map(plain)),
      warnings: file.warnings,
      exclude: file.exclude,
    };
  }

  const readText = (content, options?) => read(files.save('table.csv', content), options);
  return { ...files, connection, query, read, readText };
}
