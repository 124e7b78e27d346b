import { existsSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { flagOf, inFlags } from '../../src/cli/flag-wording.js';
import { errors, format, warnings } from '../../src/model/messages.js';
import { fitOptionSpecs } from '../../src/model/options.js';
import { temporaryFolder } from '../files/workspace.js';
import { commandIn, finished, start } from './run.js';

const { folder, at, save } = temporaryFolder();
const run = commandIn(folder);
save('rows.csv', 'x\n1\n2\n');

test('help and version need neither DuckDB nor any other heavy package', async () => {
  save(
    'hooks.mjs',
    `export function resolve(name, context, next) {
       if (/^(@duckdb|@grpc|@observablehq|fastify|apache-arrow|kysely)/.test(name)) throw Error(name);
       return next(name, context);
     }`,
  );
  const guard = save(
    'guard.mjs',
    `import { register } from 'node:module'; register('./hooks.mjs', import.meta.url);`,
  );
  const guarded = (...args) => finished(start(folder, args, ['--import', guard]));
  const { version } = JSON.parse(readFileSync('package.json', 'utf8'));
  expect(await guarded('--version')).toEqual({ code: 0, stdout: `${version}\n`, stderr: '' });

  const help = await guarded('fit', '--help');
  expect(help.code).toBe(0);
  for (const { name } of fitOptionSpecs) expect(help.stdout).toContain(flagOf(name));
});

test.each([
  ['fit', /source/],
  ['fot rows.csv', /unknown command/],
  ['fit rows.csv --max-itr 3', /--max-iter/],
  ['fit rows.csv -k 0 --db new.duckdb', /-k must be a whole number/],
  ['fit rows.csv -k 2 --scale huge', /--scale must be one of/],
  ['fit rows.csv --centers [[1]', /JSON/],
  ['fit rows.csv -k 2 --decimal x', /--decimal must be/],
  ['fit rows.csv -k 2 --out rows.docx --db new.duckdb', /format of rows.docx/],
  ['fit rows.csv -k 2 --out ./rows.csv --db new.duckdb', /overwrite the input/],
  ['fit rows.csv -k 2 --report page.csv --db new.duckdb', /\.html/],
  ['predict rows.csv', /--db/],
  ['install', /--print/],
  ['sql --jsn', /unknown option '--jsn'/],
  ['sql SELECT 1', /in quotes/],
])('"%s" is bad usage, and touches nothing', async (args, message) => {
  expect(await run(args)).toEqual({ code: 2, stdout: '', stderr: expect.stringMatching(message) });
  expect(existsSync(at('new.duckdb'))).toBe(false);
});

test("advice names flags, and leaves the user's own names alone", () => {
  expect(inFlags(format(warnings.dominantFeature, 'set seed', 99))).toBe(
    'feature "set seed" holds 99% of the variance: consider --scale standard, or --prepare auto',
  );
  expect(inFlags(format(warnings.notConverged, 3))).toContain('raise --max-iter or --tol');
  expect(inFlags(format(errors.missingValue, 'x'))).toContain('pass --missing skip or mean');
});
