import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { quotedString } from '@duckdb/node-api';
import { afterAll, expect } from 'vitest';
import { open } from '../../src/index.js';

if (!process.env.SPARK_URL) throw new Error('there is no SPARK_URL: use checks/spark/run');
export const spark = process.env.SPARK_URL;

export const folder = mkdtempSync(join(tmpdir(), 'kmeans-spark-'));
export const db = await open();
const connection = await db.connect();

afterAll(async () => {
  await db.close();
  rmSync(folder, { recursive: true });
});

export async function rows(sql) {
  return (await connection.runAndReadAll(sql)).getRowObjectsJS();
}

/** Makes a query's rows a table here, and a Parquet file that Spark can see. Returns its path. */
export async function share(name, query) {
  const path = join(folder, `${name}.parquet`);
  await connection.run(`CREATE TABLE ${name} AS ${query}; COPY ${name} TO ${quotedString(path)}`);
  return path;
}

/** A number from 0 to 1 that looks random, for row `i`. */
export const noise = (salt) => `(hash(i * 1009 + ${salt}) % 1000003 / 1000003)`;

export async function cluster(...args) {
  return (await promisify(execFile)('checks/spark/cluster', args, { timeout: 300_000 })).stdout;
}

/** The number of tables in the cluster's cache, by its own account. */
export async function cachedTables() {
  const api = `http://127.0.0.1:${Number(new URL(spark).port) + 1}/api/v1/applications`;
  const [{ id }] = await (await fetch(api)).json();
  return (await (await fetch(`${api}/${id}/storage/rdd`)).json()).length;
}

function near(value, tolerance) {
  if (typeof value === 'number') {
    const margin = tolerance * Math.abs(value) + 1e-14;
    return expect.toSatisfy((other) => Math.abs(other - value) <= margin, `near ${value}`);
  }
  if (Array.isArray(value)) return value.map((item) => near(item, tolerance));
  if (value === null || typeof value !== 'object') return value;
  return Object.fromEntries(Object.entries(value).map(([key, v]) => [key, near(v, tolerance)]));
}

export function expectSameModel(actual, expected, tolerance = 1e-9) {
  const outcome = ({ name, options, fitted_at, history, predict, ...rest }) => rest;
  expect(outcome(actual)).toEqual(near(outcome(expected), tolerance));
}
