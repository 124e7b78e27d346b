import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';
import { open } from '../../src/index.js';

/** Two clusters, worked by hand: three rows about (2, 1) and two about (101, 10). */
export const customers = [
  { id: 1, name: 'a', spend: 1, visits: 1 },
  { id: 2, name: 'b', spend: 100, visits: 10 },
  { id: 3, name: 'c', spend: 2, visits: 1 },
  { id: 4, name: 'd', spend: 102, visits: 10 },
  { id: 5, name: 'e', spend: 3, visits: 1 },
];
export const centers = [
  [2, 1],
  [101, 10],
];
export const labels = [0, 1, 0, 1, 0];

/** A database in memory with the table `customers`, closed after the file's tests. */
export async function openShop() {
  const db = await open();
  afterAll(() => db.close());
  await db.query('CREATE TABLE customers (id INT, name TEXT, spend DOUBLE, visits BIGINT)');
  await db.kysely.insertInto('customers').values(customers).execute();
  return db;
}

/** Gives paths in a folder that is removed after the file's tests. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'kmeans-api-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return (name) => join(folder, name);
}
