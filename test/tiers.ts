// The same tests for plain SQL and for the kernel.
import { describe } from 'vitest';
import { plain, sharedHosted } from './hosted.js';
import { portableDatabase } from './sql/portable.js';

function portableClient() {
  const db = portableDatabase();
  return {
    run: (text) => db.run(text),
    rows: async (text) => plain(await db.rows(text)),
    column: async (text) => plain(await db.column(text)),
  };
}

/** Declares the tests once for each tier, with a database that they share. */
export function inEachTier(declareTests) {
  describe('portable', { tags: 'slow' }, () => declareTests(portableClient()));
  describe('hosted', () => declareTests(sharedHosted()));
}
