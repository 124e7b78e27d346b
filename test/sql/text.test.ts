import fc from 'fast-check';
import { sql } from 'kysely';
import { expect, test } from 'vitest';
import { compile, literal } from '../../src/sql/builder/text.js';
import { portableDatabase, quote } from './portable.js';

const db = portableDatabase();

test('doubles read back exactly, alone and beside whole numbers', async () => {
  const values = [...fc.sample(fc.double(), { numRuns: 300, seed: 1 }), 0.1, -0, -3, 2 ** 53 + 2];
  expect(await db.column(`SELECT unnest(${quote(values)})`)).toEqual(values);
  expect(await db.row(`SELECT typeof(${quote(0.1)}) AS type, 1 -${quote(-2)} AS n`)).toEqual({
    type: 'DOUBLE',
    n: 3,
  });
});

test('text stays text, however deep it is indented', async () => {
  const text = `it's\n  "a"; -- {} \\ \0 $1 ?`;
  const query = sql`
    SELECT
      ${literal(text)} AS ${sql.id('a\n"b')}`;
  expect(await db.row(compile(query))).toEqual({ 'a\n"b': text });
});

test('a nested template is indented as deep as the line that holds it', () => {
  const inner = sql`
    SELECT 1
    FROM t`;
  const outer = sql`
    FROM (
      ${inner}
    )`;
  expect(compile(outer)).toBe('FROM (\n  SELECT 1\n  FROM t\n)');
});

test('a value that was not made a literal is refused', () => {
  expect(() => compile(sql`SELECT ${'text'}`)).toThrow('literal()');
});
