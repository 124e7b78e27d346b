import { expect, test } from 'vitest';
import { formatClusters, formatNumbers } from '../../src/cli/clusters.js';
import { isComplete } from '../../src/cli/sql/statements.js';
import { formatTable } from '../../src/cli/table.js';

test.each([
  [[1250.5, 9050.5], '1250.5 9050.5'],
  [[3, 41], '3 41'],
  [[206855.81, 99.2], '206856 99'],
  [[1 / 3, -1e-17], '0.33333 0.00000'],
  [[2008.011, 2008.034], '2008.011 2008.034'],
  [[2.5e-9, 0], '2.500e-9 0.000e+0'],
])('%j is shown as %s', (values, shown) => {
  expect(formatNumbers(values).join(' ')).toBe(shown);
});

test('a table lines up wide characters, and goes on below when it runs out of room', () => {
  const columns = [
    { name: 'n', cells: ['1', '20'], align: 'right' },
    { name: '売上', cells: ['a', 'b\x1b'], align: 'left' },
    { name: 'second', cells: ['c', 'a long cell'], align: 'left' },
  ] as const;
  expect(formatTable(columns, 16).split('\n')).toEqual([
    ...[' n  売上', '--  -----', ' 1  a', '20  b\\x1b', ''],
    ...[' n  second', '--  -------', ' 1  c', '20  a long…', ''],
  ]);
});

test('of a long vector, the dimensions in which the centres differ most are shown', () => {
  const transform = { lengths: [300], categories: [null], scale: null };
  const model = {
    k: 2,
    n_rows: 2,
    cost: 0,
    iterations: 1,
    features: ['v'],
    transform,
    options: {},
  };
  const centers = [0, 1].map((cluster) => ({
    cluster,
    size: 1,
    center: Array.from({ length: 300 }, (_, i) => (i === 249 ? 9 * cluster : 0)),
  }));
  const shown = formatClusters(
    { ...model, centers: centers.map(({ center }) => center) },
    centers,
    { columns: Infinity, rows: Infinity },
  );
  expect(shown).toContain('v[250]');
  expect(shown).toContain('12 of 300 dimensions');
});

test('a statement ends at a semicolon outside of quotes and comments', () => {
  expect(['SELECT 1;', "SELECT 'it''s'; -- don't", 'SELECT $$;$$;'].every(isComplete)).toBe(true);
  expect(['SELECT 1', "SELECT 'a;", 'SELECT 1 -- ;', '/* ;', 'FROM "a;'].some(isComplete)).toBe(
    false,
  );
});
