import { DuckDBInstance } from '@duckdb/node-api';
import { expect, onTestFinished, test } from 'vitest';
import { install, open } from '../../src/index.js';
import { libraryName } from '../../src/sql/hosted/library.js';

const POINTS = 'CREATE TABLE points AS FROM (VALUES (1), (3), (10), (12)) v(x)';
const MACROS = `
  SELECT function_name, parameters FROM duckdb_functions()
  WHERE database_name = current_database() AND NOT internal ORDER BY ALL`;

const rows = async (connection, query) => (await connection.runAndReadAll(query)).getRowsJson();

async function opened(...args) {
  const db = await open(...args);
  onTestFinished(() => db.close());
  return db.connect();
}

async function plain() {
  const instance = await DuckDBInstance.create();
  const connection = await instance.connect();
  onTestFinished(() => {
    connection.closeSync();
    instance.closeSync();
  });
  return { instance, connection };
}

const callsLibrary = async (connection) => {
  const query = `
    SELECT contains(macro_definition, '${libraryName()}') FROM duckdb_functions()
    WHERE database_name = 'temp' AND function_name = 'kmeans_centers'`;
  return (await rows(connection, query))[0][0];
};

test.each([
  { external: 'true', hasLibrary: true },
  { external: 'false', hasLibrary: false },
])('the hosted tier works in any database, with external access $external', async (given) => {
  const connection = await opened(':memory:', {
    config: { enable_external_access: given.external },
  });
  expect(await callsLibrary(connection)).toBe(given.hasLibrary);
  expect(await rows(connection, 'SHOW DATABASES')).toEqual([['memory']]);
  await connection.run(`
    ATTACH ':memory:' AS other; USE other; ${POINTS};
    SET enable_external_access = false;
    CALL kmeans_fit('points', k := 2);
    CREATE VIEW centers AS FROM query('FROM kmeans_' || 'centers(''points'')')`);
  expect(await rows(connection, 'SELECT center FROM centers ORDER BY ALL')).toEqual([
    [[2]],
    [[11]],
  ]);
  expect(await rows(connection, `SELECT cost FROM kmeans_evaluate('points')`)).toEqual([[4]]);
});

test('a database in memory gets the macros of the script', async () => {
  const [{ instance, connection: copied }, { connection: scripted }] = [
    await plain(),
    await plain(),
  ];
  await opened(instance);
  await install(scripted);
  expect(await rows(copied, MACROS)).toEqual(await rows(scripted, MACROS));
  await copied.run(POINTS);
  expect(await rows(copied, `SELECT cost FROM kmeans_fit('points', k := 2)`)).toEqual([[4]]);
});

test('a macro that is in the way of the copy is replaced', async () => {
  const { instance, connection } = await plain();
  await connection.run(`CREATE MACRO kmeans_centers(x) AS TABLE SELECT x; ${POINTS}`);
  await (await opened(instance)).run(`CALL kmeans_fit('points', k := 2)`);
  const centers = `SELECT center FROM kmeans_centers('points') ORDER BY ALL`;
  expect(await rows(connection, centers)).toEqual([[[2]], [[11]]]);
});
