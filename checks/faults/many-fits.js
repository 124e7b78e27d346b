// Makes as many fits as its argument says, some failing and some interrupted.
// It prints its memory and threads ten times along the way.
import { readdirSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { open } from 'duckdb-kmeans';

const db = await open();
const connection = await db.connect();
await connection.run(`
  CREATE TABLE t AS SELECT sin(i) AS x, cos(i * i) AS y FROM range(2000) r(i);
  CREATE VIEW broken AS SELECT if(x > 0.99, error('broken'), x) AS x FROM t`);

async function mustFail(text) {
  const succeeded = await connection.run(text).catch(() => false);
  if (succeeded) throw new Error(`${text} did not fail`);
}

const fits = Number(process.argv[2]);
const samples = [];
for (let i = 1; i <= fits; i++) {
  if (i % 20 === 3) await mustFail("CALL kmeans_fit('t', k := 2, divergence := 'kl')");
  else if (i % 20 === 7) await mustFail("CALL kmeans_fit('broken', k := 2)");
  else if (i % 20 === 11) {
    const stopWatching = db.watch(connection, () => connection.interrupt());
    await mustFail("CALL kmeans_fit('t', k := 50, runs := 1000)");
    stopWatching();
  } else {
    await connection.run(`CALL kmeans_fit('t', k := 3, seed := ${i}, save := false)`);
  }
  if (i % (fits / 10) === 0) {
    await setTimeout(100);
    globalThis.gc();
    const threads = readdirSync('/proc/self/task').length;
    samples.push({ megabytes: Math.round(process.memoryUsage.rss() / 1e6), threads });
  }
}
await db.close();
console.log(JSON.stringify(samples));
