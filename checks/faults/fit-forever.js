// Migrates a new file, then fits and saves until it is killed. It prints each finished model's name.
import { open } from 'duckdb-kmeans';

console.log('loaded');
const connection = await (await open(process.argv[2])).connect();
await connection.run('CREATE TABLE t AS SELECT sin(i) AS x, cos(i * i) AS y FROM range(300) r(i)');
for (let seed = 0; ; seed++) {
  await connection.run(
    `CALL kmeans_fit('t', k := 4, seed := ${seed}, name := 'm${seed}', refine := false)`,
  );
  if (seed % 3 === 2) await connection.run('CHECKPOINT');
  console.log(`m${seed}`);
}
