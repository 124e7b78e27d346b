// A hosted connection for one test, and short ways to use it.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { open } from '../src/index.js';
import { compile, literal } from '../src/sql/builder/text.js';
import { readModels } from '../src/udf/node/vectors/model-vector.js';

export const quoted = (value) => compile(literal(value));

export function call(name, source, options = {}) {
  const named = Object.entries(options).map(([key, value]) => `, ${key} := ${quoted(value)}`);
  return `${name}(${quoted(source)}${named.join('')})`;
}

export function plain(value) {
  if (typeof value === 'bigint') return Number(value);
  if (Array.isArray(value)) return value.map(plain);
  if (value?.constructor !== Object) return value;
  return Object.fromEntries(Object.entries(value).map(([key, field]) => [key, plain(field)]));
}

export function clientOf(connection) {
  const rows = async (text) => plain((await connection.runAndReadAll(text)).getRowObjectsJS());
  return {
    connection,
    rows,
    run: (text) => connection.run(text),
    column: async (text) => (await rows(text)).map((row) => Object.values(row)[0]),
    async fit(source, options) {
      const result = await connection.run(`FROM ${call('kmeans_fit', source, options)}`);
      return (await readModels(result))[0];
    },
    /** Makes a table of a list column `x`, and of `w` if there are weights. */
    table(name, points, weights = undefined) {
      const values = points.map((x, i) => `(${quoted(x)}::DOUBLE[], ${quoted(weights?.[i] ?? 1)})`);
      const columns = weights ? 'x, w::DOUBLE AS w' : 'x';
      return connection.run(
        `CREATE OR REPLACE TABLE ${name} AS SELECT ${columns} FROM (VALUES ${values}) v(x, w)`,
      );
    },
  };
}

export async function hosted(path = ':memory:', options = {}) {
  const db = await open(path, options);
  onTestFinished(() => db.close());
  return { db, ...clientOf(await db.connect()) };
}

/** One database for all the tests of a file or a `describe`, since opening costs more than a fit. */
export function sharedHosted(setup = 'SELECT 1') {
  const client = {};
  beforeAll(async () => {
    const db = await open();
    Object.assign(client, { db, ...clientOf(await db.connect()) });
    await client.run(setup);
  });
  afterAll(() => client.db.close());
  return client;
}

/** The two strategies of a fit, for `describe`. Plain SQL takes most of a second to plan each one. */
export const strategies = [
  { strategy: 'broadcast', tags: [] },
  { strategy: 'crossjoin', tags: ['slow'] },
];

export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'kmeans-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** A table of `width` columns with `clusters` overlapping groups, the same on every run. */
export function blobs(rows, width, clusters) {
  const uniform = (...keys) => `(hash(concat_ws('/', ${keys})) / 2 ** 64)`;
  const column = (_, j) => `3 * ${uniform(`i % ${clusters}`, j)} + ${uniform('i', j, 0)} AS c${j}`;
  return `SELECT ${Array.from({ length: width }, column).join(', ')} FROM range(${rows}) r(i)`;
}

/** Numbers, also in nested lists, within a tolerance that is relative above 1. */
export function expectClose(actual, expected, tolerance = 1e-9) {
  const near = (got, wanted) => {
    if (Array.isArray(wanted) && Array.isArray(got)) return got.map((x, i) => near(x, wanted[i]));
    const areNumbers = typeof got === 'number' && typeof wanted === 'number';
    const isNear =
      areNumbers && Math.abs(got - wanted) <= tolerance * Math.max(1, Math.abs(wanted));
    return isNear ? wanted : got;
  };
  expect(near(actual, expected)).toEqual(expected);
}

/** What two fits of the same rows and options must share. */
export function clustering({
  centers,
  sizes,
  weights,
  costs,
  cost,
  iterations,
  history,
  transform,
}) {
  return { centers, sizes, weights, costs, cost, iterations, history, transform };
}
