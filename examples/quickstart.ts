// Clusters 344 penguins by their measurements alone, and compares the clusters with their species.
//
// The data is Palmer Penguins (CC0), collected by Dr. Kristen Gorman and the Palmer Station
// Antarctica LTER, published by Allison Horst and others, and shipped in vega-datasets.
import { fileURLToPath } from 'node:url';
import { open, writeReport } from 'duckdb-kmeans';

const data = new URL('../data/penguins.json', import.meta.resolve('vega-datasets'));

const fit = `CALL kmeans_fit('penguins', k := 3, scale := 'standard');`;
const describe = `
SELECT
  cluster,
  count(*) AS penguins,
  round(avg("Beak Length (mm)"), 1) AS beak_mm,
  round(avg("Flipper Length (mm)")) AS flipper_mm,
  round(avg("Body Mass (g)")) AS mass_g,
  mode(Species) AS mostly
FROM kmeans_predict('penguins')
WHERE cluster IS NOT NULL
GROUP BY cluster
ORDER BY cluster;`;

const db = await open();
const connection = await db.connect();
await connection.run('CREATE TABLE penguins AS FROM read_json(?)', [fileURLToPath(data)]);

console.log('Palmer Penguins, by Dr. Kristen Gorman and the Palmer Station Antarctica LTER.\n');
console.log(fit);
await connection.run(fit);

console.log(describe);
const clusters = await db.query(describe);
console.table(
  Object.fromEntries(clusters.map(({ cluster, ...row }) => [`cluster ${cluster}`, row])),
);

await writeReport(db, 'penguins', { path: 'report.html' });
console.log('Wrote report.html. Open it in a browser.');
await db.close();
