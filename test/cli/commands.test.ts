import { existsSync, readFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { temporaryFolder } from '../files/workspace.js';
import { commandIn } from './run.js';

const { folder, at, save } = temporaryFolder();
const run = commandIn(folder);

const farms =
  'farm_id,tonnes,hands\n004,1.50,2\n019,2.50,4\n020,2,3\n120,40,9\n121,42,11\n122,NA,1\n';
save('farms.csv', farms);

let fitted: Awaited<ReturnType<typeof run>>;
beforeAll(async () => {
  fitted = await run('fit farms.csv -k 2 --scale standard --db farm.duckdb --out labelled.csv');
});

const cells = (table) =>
  table
    .trim()
    .split('\n')
    .map((line) => line.trim().split(/\s+/));

describe('fit', () => {
  test("prints the clusters in the source's units, and the skipped rows as a warning", () => {
    expect(fitted.code).toBe(0);
    expect(fitted.stdout).toMatch(/^2 clusters of 5 rows \(1 skipped\)/);
    expect(cells(fitted.stdout).slice(-2)).toEqual([
      ['0', '3', '60.0%', '2', '3'],
      ['1', '2', '40.0%', '41', '10'],
    ]);
    expect(fitted.stderr).toMatch(/^warning: skipped 1 row/);
  });

  test('writes every row with its own cells', () => {
    const lines = readFileSync(at('labelled.csv'), 'utf8').trim().split('\n');
    const rows = lines.map((line) => line.split(','));
    expect(rows.map((row) => `${row.slice(0, 3)}\n`).join('')).toBe(farms);
    expect(rows.map((row) => row[3])).toEqual(['cluster', '0', '0', '0', '1', '1', '']);
  });

  test('picks k when none is given, and writes a report', async () => {
    const rows = Array.from({ length: 30 }, (_, i) => `${(i % 3) * 100 + i / 10},${i % 2}\n`);
    save('groups.csv', `height,width\n${rows.join('')}`);
    const { stdout, stderr } = await run('fit groups.csv --name trees --report page.html');
    expect(stdout).toMatch(/^3 clusters of 30 rows/);
    expect(stderr).toBe('picked k = 3; pass -k for another\nwrote page.html\n');
    expect(readFileSync(at('page.html'), 'utf8')).toMatch(/height.*silhouette/is);
  });

  test('takes any option as a flag, reads standard input, and prints JSON', async () => {
    const flags = '--features hands,tonnes --centers [[10,40],[0,0]] --max-iter 0 --no-refine';
    const { stdout } = await run(`fit - ${flags} --name given --json`, farms);
    expect(JSON.parse(stdout)).toMatchObject({
      name: 'given',
      features: ['hands', 'tonnes'],
      centers: [
        [10, 40],
        [0, 0],
      ],
      sizes: [2, 3],
      n_skipped: 1,
    });
  });
});

test('predict prints CSV, with the model that another process saved', async () => {
  save('new.csv', 'hands;note;tonnes\n10;Blé;41,0\n');
  const { code, stdout } = await run('predict new.csv --db farm.duckdb --model farms.csv');
  expect(code).toBe(0);
  expect(stdout).toMatch(
    /^hands,note,tonnes,cluster,cluster_distance\n10,Blé,"41,0",1,[\d.e-]+\n$/,
  );
});

test('a batch with only a header gives no rows', async () => {
  save('none.csv', 'tonnes,hands\n');
  const { stdout } = await run('predict none.csv --db farm.duckdb --model farms.csv');
  expect(stdout).toBe('tonnes,hands,cluster,cluster_distance\n');
});

test("a feature that is blank throughout a batch follows the model's missing", async () => {
  save('blank.csv', 'tonnes,hands\n,1\n,12\n');
  const labels = async (model) => {
    const { stdout } = await run(`predict blank.csv --db farm.duckdb --model ${model} --json`);
    return JSON.parse(stdout).map((row) => row.cluster);
  };
  await run('fit farms.csv -k 2 --scale standard --missing mean --db farm.duckdb --name filled');
  expect(await labels('farms.csv')).toEqual([null, null]);
  expect(await labels('filled')).toEqual([0, 1]);
});

test('a model moves to another database by export and import', async () => {
  expect((await run('export farms.csv model.json --db farm.duckdb')).code).toBe(0);
  expect((await run('import model.json --db other.duckdb --name moved')).code).toBe(0);
  const { stdout } = await run('predict farms.csv --db other.duckdb --model moved --json');
  expect(JSON.parse(stdout).map((row) => row.cluster)).toEqual([0, 0, 0, 1, 1, null]);
});

test('install makes a database, or prints the script', async () => {
  expect((await run('install fresh.duckdb')).code).toBe(0);
  expect(existsSync(at('fresh.duckdb'))).toBe(true);
  expect((await run('install --print')).stdout).toBe(readFileSync('migrations/kmeans.sql', 'utf8'));
});

describe('sql', () => {
  test('runs a script from standard input, and prints each result', async () => {
    const script = `
      CREATE TABLE t AS FROM (VALUES (1), (3), (20)) t(x);
      SELECT k FROM kmeans_fit('t', k := 2);
      SELECT x, cluster FROM kmeans_predict('t'); -- done`;
    const { stdout } = await run('sql', script);
    expect(cells(stdout).join(' ')).toBe('k - 2  x,cluster --,------- 1,0 3,0 20,1');
  });

  test('takes a script of comments for no statements', async () => {
    expect(await run('sql --json', '-- later\n;')).toEqual({ code: 0, stdout: '[]\n', stderr: '' });
  });

  test('prints the last result as JSON, numbers as numbers', async () => {
    const query = `-- two results
      SELECT 0; SELECT 9007199254740993 AS big, 0.50 AS part, [count(*)] AS list,
                   MAP {'a': {'b': 1}} AS map, DATE '2031-04-01' AS day, 'NaN'::DOUBLE AS gap`;
    expect((await run(['sql', query, '--json'])).stdout).toBe(
      '[{"big":9007199254740993,"part":0.50,"list":[1],"map":{"a":{"b":1}},"day":"2031-04-01","gap":null}]\n',
    );
  });
});

test('groups, weights and memberships have flags', async () => {
  save('plots.csv', 'field,tonnes\n07,1\n07,3\n07,20\n7,5\n7,6\n');
  const fit = await run(
    'fit plots.csv -k 2 --group-by field --feature-weights tonnes=4 --db plots.duckdb',
  );
  expect(fit.stdout).toMatch(
    /field = '07': 2 clusters of 3 rows, cost 8\n[\s\S]*field = '7': 2 clusters/,
  );
  const near = await run('predict plots.csv --db plots.duckdb --top 1 --beta 0');
  expect(near.stdout.split('\n').slice(0, 2)).toEqual([
    'field,tonnes,cluster_rank,cluster,cluster_distance,probability',
    '07,1,1,0,4.0,0.5',
  ]);
});
