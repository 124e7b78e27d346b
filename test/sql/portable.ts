import { DuckDBInstance } from '@duckdb/node-api';
import { afterAll, beforeAll, expect } from 'vitest';
import { compile, literal } from '../../src/sql/builder/text.js';
import { installScript } from '../../src/sql/install/migrations.js';

export const quote = (value) => compile(literal(value));

/** A plain DuckDB with no extension to load, and none of our macros. */
export async function bareDatabase() {
  const instance = await DuckDBInstance.create(':memory:', { autoload_known_extensions: 'false' });
  const connection = await instance.connect();
  const rows = async (query) => (await connection.runAndReadAll(query)).getRowObjectsJS();
  return {
    rows,
    run: (query) => connection.run(query),
    row: async (query) => (await rows(query))[0],
    column: async (query) => (await connection.runAndReadAll(query)).getColumnsJS()[0] ?? [],
    /** Makes a table with the list column `v`, and the row numbers in `id`. */
    vectors: (name, points) =>
      connection.run(`
        CREATE OR REPLACE TABLE ${name} AS
        SELECT generate_subscripts(points, 1) AS id, unnest(points) AS v
        FROM (SELECT ${quote(points)}::DOUBLE[][] AS points)`),
    close() {
      connection.closeSync();
      instance.closeSync();
    },
  };
}

/** One database with the portable tier, for all the tests of a file. */
export function portableDatabase(setup = '') {
  const db = {};
  beforeAll(async () => {
    Object.assign(db, await bareDatabase());
    await db.run(installScript() + setup);
  });
  afterAll(() => db.close());
  return db;
}

/** Numbers, however deep in lists, agree within 1e-9, relative or absolute. */
export function expectClose(actual, expected) {
  if (!Array.isArray(expected)) {
    expect(actual).not.toBeNull();
    expect(Math.abs(Number(actual) - expected)).toBeLessThan(
      1e-9 * Math.max(1, Math.abs(expected)),
    );
    return;
  }
  expect(actual).toHaveLength(expected.length);
  for (const [i, item] of expected.entries()) expectClose(actual[i], item);
}
