// Records this release under test/fixtures: its public surface, a database, and exported models.
// test/compatibility holds every later release to them, so a released folder is never rewritten.
// The folder is named by the argument, or else by the package's version.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { open } from '../src/index.js';
import { importEvents } from '../src/server/events/import.js';
import { recordAnswers } from '../test/compatibility/answers.js';
import { publicSurface } from '../test/compatibility/surface.js';

const release = process.argv[2] ?? JSON.parse(readFileSync('package.json', 'utf8')).version;
const folder = `test/fixtures/${release}`;
const [database, events] = [`${folder}/shop.duckdb`, `${folder}/events.jsonl`];
mkdirSync('test/fixtures', { recursive: true });
mkdirSync(folder);

const db = await open(database);
const connection = await db.connect();
await connection.run(`
  CREATE TABLE shops AS FROM (VALUES
    (1, 10, [1, 2], 'café'), (2, 12, [2, 1], 'café'), (3, 14, [1, 1], 'café'),
    (4, 90, [9, 1], 'depot'), (5, NULL, [8, 2], 'depot')
  ) v(id, revenue, visits, kind);
  CALL kmeans_fit('shops', k := 2, name := 'plain', features := 'revenue', scale := 'standard');
  CALL kmeans_fit('shops', k := 2, name := 'shares', features := 'visits', divergence := 'kl');
  CALL kmeans_fit('shops', k := 2, name := 'pipeline', categorical := 'kind', missing := 'mean',
    scale := 'minmax', pca := 2);
  CREATE VIEW labelled AS FROM kmeans_predict('shops', model := 'pipeline')`);
writeFileSync(`${folder}/answers.jsonl`, await recordAnswers(connection));
const event = { event: '$set', entityType: 'point', entityId: 'p1', properties: { attr0: 1.5 } };
writeFileSync(events, JSON.stringify(event));
await importEvents(db, [events]);
await db.exportModel('pipeline', `${folder}/pipeline.parquet`);
await db.exportModel('pipeline', `${folder}/pipeline.json`);
await db.exportModel('plain', `${folder}/plain.spark`, { format: 'spark' });
await db.close();

writeFileSync(`${database}.gz`, gzipSync(readFileSync(database)));
for (const path of [database, events]) rmSync(path);
writeFileSync(`${folder}/surface.txt`, `${(await publicSurface()).join('\n')}\n`);
