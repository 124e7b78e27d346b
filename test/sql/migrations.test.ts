import { readFileSync } from 'node:fs';
import { afterEach, beforeEach, expect, test } from 'vitest';
import { manualPath, withOptionsTable } from '../../scripts/options-table.js';
import { namedMacros } from '../../src/sql/functions/index.js';
import { installScript, installStateQuery, migrations } from '../../src/sql/install/migrations.js';
import { ifsAsCases } from '../../src/sql/install/storage.js';
import { wrap } from '../../src/sql/install/wrap.js';
import { bareDatabase } from './portable.js';

const db = {};
beforeEach(async () => {
  Object.assign(db, await bareDatabase());
});
afterEach(() => db.close());

const state = async () => (await db.row(installStateQuery())).state;

test('the committed script and options table are what `npm run generate` writes', () => {
  const manual = readFileSync(manualPath, 'utf8');
  expect(readFileSync('migrations/kmeans.sql', 'utf8') === installScript()).toBe(true);
  expect(manual).toBe(withOptionsTable(manual));
});

test('the script has short lines, and no pile of unnamed subqueries', () => {
  const lines = installScript().split('\n');
  expect(lines.filter((line) => line.length > 140)).toEqual([]);
  expect(installScript()).not.toMatch(/FROM \(\s*FROM \(/);
});

test('a long line breaks outside the most brackets, and never in text or a comment', () => {
  const text = `'${'a, '.repeat(20)}'`;
  expect(wrap(`  WHEN f(${text}) THEN g(1, ${text})`)).toBe(
    `  WHEN f(${text})\n    THEN g(1, ${text})`,
  );
  const comment = `-- ${'a, '.repeat(50)}`;
  expect(wrap(comment)).toBe(comment);
});

test('every public macro has an example that runs', { tags: ['slow'] }, async () => {
  await db.run(`
    ${installScript()}
    CREATE TABLE customers AS SELECT i % 2 = 0 AS plan, i AS spend, i % 5 AS visits FROM range(30) AS r(i);
    CREATE VIEW new_customers AS FROM customers`);
  for (const { name, example, comment } of namedMacros) {
    if (name.startsWith('__km_')) continue;
    expect(example).toContain(`${name}(`);
    if (comment.includes('hosted tier'))
      await expect(db.run(example)).rejects.toThrow('hosted tier');
    else await db.run(example);
  }
});

test('the script upgrades an older install, and keeps its models', async () => {
  expect(await state()).toBe('pending');
  await db.run(installScript());
  expect(await state()).toBe('current');
  await db.run(`
    INSERT INTO kmeans_models FROM kmeans_from_centers([[1], [2]], name := 'kept');
    CREATE OR REPLACE MACRO kmeans_centers(old) AS TABLE SELECT old;
    COMMENT ON TABLE kmeans_migrations IS 'duckdb-kmeans 0.0.1, script 0'`);
  expect(await state()).toBe('pending');

  await db.run(installScript());
  expect(await state()).toBe('current');
  expect(await db.column(`SELECT center FROM kmeans_centers('kept')`)).toEqual([[1], [2]]);
  expect(await db.column('SELECT version FROM kmeans_migrations ORDER BY ALL')).toEqual(
    migrations.map(({ version }) => version),
  );
});

test('the script refuses a database that a newer release set up', async () => {
  await db.run(installScript());
  await db.run(`COMMENT ON TABLE kmeans_migrations IS 'duckdb-kmeans 99.0.0, script 0'`);
  expect(await state()).toBe('newer');
  await expect(db.run(installScript())).rejects.toThrow('upgrade duckdb-kmeans');

  await db.run(`
    COMMENT ON TABLE kmeans_migrations IS NULL;
    INSERT INTO kmeans_migrations VALUES (999, 'From the future', '2100-01-01')`);
  await expect(db.run(installScript())).rejects.toThrow('upgrade duckdb-kmeans');
});

test('a fit needs no kmeans_models, and its loss calls for a new install', async () => {
  await db.run(`${installScript()} DROP TABLE kmeans_models; CREATE TABLE t AS FROM range(3)`);
  expect(await db.column(`SELECT cost FROM kmeans_fit('t', k := 1)`)).toEqual([2]);
  expect(await state()).toBe('pending');
});

test('a call of if becomes a CASE, and text that only looks like one is left alone', () => {
  expect(
    ifsAsCases(`if(f(a, b), [1, IF(c, {x: 1, y: 2}, 'it''s if(')], "if(,") -- don't, if(
      + nullif(a, b)`),
  ).toBe(`CASE WHEN f(a, b) THEN [1, CASE WHEN c THEN {x: 1, y: 2} ELSE 'it''s if(' END] ELSE "if(," END -- don't, if(
      + nullif(a, b)`);
});
