// Runs in an empty project that has installed the package: the command first, then the library.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { DuckDBInstance } from '@duckdb/node-api';
import { open } from 'duckdb-kmeans';

writeFileSync('shops.csv', 'shop,spend\na,0\nb,2\nc,4\nd,20\ne,22\n');
const args = [
  'fit',
  'shops.csv',
  '-k',
  '2',
  '--json',
  '--db',
  'shop.duckdb',
  '--report',
  'shops.html',
];
const printed = execFileSync('node_modules/.bin/duckdb-kmeans', args, { encoding: 'utf8' });
assert.deepEqual(JSON.parse(printed).centers, [[2], [21]]);
assert.match(readFileSync('shops.html', 'utf8'), /<svg/);

const db = await open('shop.duckdb');
const connection = await db.connect();
await connection.run("CALL kmeans_fit('shops.csv', k := 2, name := 'again')");
const labels = await connection.runAndReadAll(
  "SELECT cluster FROM kmeans_predict('shops.csv', model := 'again')",
);
assert.deepEqual(labels.getColumns(), [[0, 0, 0, 1, 1]]);
await db.close();

const lent = await open(await DuckDBInstance.create('shop.duckdb'));
await lent.query('CREATE TABLE prices AS FROM (VALUES (1.5), (2.5), (9.5)) AS t(price)');
assert.deepEqual((await lent.fit('prices', { k: 2 })).centers, [[2], [9.5]]);
assert.deepEqual((await lent.predict('prices'))[2], {
  price: 9.5,
  cluster: 1,
  cluster_distance: 0,
});
assert.equal((await lent.fit([[1], [3]], { k: 1 })).cost, 2);
await lent.close();
