// The same tests for plain SQL and for the kernel.
import { beforeAll, describe } from 'vitest';
import { open } from '../src/index.js';
import { clientOf, plain } from './hosted.js';
import { portableDatabase } from './sql/portable.js';

function portableClient() {
  const db = portableDatabase();
  return {
    run: (text) => db.run(text),
    rows: async (text) => plain(await db.rows(text)),
    column: async (text) => plain(await db.column(text)),
  };
}

function hostedClient() {
  const client = {};
  beforeAll(async () => {
    const db = await open();
    Object.assign(client, clientOf(await db.connect()));
    return () => db.close();
  });
  return client;
}

/** Declares the tests once for each tier, with a database that they share. */
export function inEachTier(declareTests) {
  describe('portable', () => declareTests(portableClient()));
  describe('hosted', () => declareTests(hostedClient()));
}
