import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { dbtFiles } from '../scripts/generate-dbt.js';

test.each(Object.entries(dbtFiles()))('%s is what `npm run generate` writes', (path, text) => {
  expect(readFileSync(path, 'utf8') === text, 'stale: run `npm run generate`').toBe(true);
});
