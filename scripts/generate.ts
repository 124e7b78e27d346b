// Writes the files that are derived from the source.
import { readFileSync, writeFileSync } from 'node:fs';
import { installScript } from '../src/sql/install/migrations.js';
import { dbtFiles } from './generate-dbt.js';
import { manualPath, withOptionsTable } from './options-table.js';

writeFileSync('migrations/kmeans.sql', installScript());
for (const [path, text] of Object.entries(dbtFiles())) writeFileSync(path, text);
writeFileSync(manualPath, withOptionsTable(readFileSync(manualPath, 'utf8')));
