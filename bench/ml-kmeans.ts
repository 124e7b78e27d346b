// Times ml-kmeans, the usual choice in Node, and prints the figures as JSON.
import { DuckDBInstance } from '@duckdb/node-api';
import { kmeans } from 'ml-kmeans';

const { load, k, iterations } = JSON.parse(process.argv[2]);
const connection = await (await DuckDBInstance.create()).connect();
await connection.run(load);

const before = process.memoryUsage.rss();
const began = performance.now();
const rows = (await connection.runAndReadAll('FROM t')).getRowsJS() as number[][];
const exported = performance.now();
const initialization = rows.slice(0, k).map((row) => [...row]);
const { clusters, centroids } = kmeans(rows, k, {
  initialization,
  maxIterations: iterations,
  tolerance: 0,
});
const fitted = performance.now();
await connection.run('CREATE TABLE labelled (cluster INTEGER)');
const appender = await connection.createAppender('labelled');
for (const cluster of clusters) {
  appender.appendInteger(cluster);
  appender.endRow();
}
appender.closeSync();
const trip = (performance.now() - began) / 1000;

const distance = (row: number[], r: number) =>
  row.reduce((sum, value, i) => sum + (value - centroids[clusters[r]][i]) ** 2, 0);
const cost = rows.reduce((sum, row, r) => sum + distance(row, r), 0);
const bytes = process.resourceUsage().maxRSS * 1024 - before;
console.log(JSON.stringify({ seconds: (fitted - exported) / 1000, trip, bytes, cost }));
