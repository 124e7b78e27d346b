// Writes the files that are derived from the source.
import { writeFileSync } from 'node:fs';
import { installScript } from '../src/sql/migrations.js';
import { dbtFiles } from './generate-dbt.js';

writeFileSync('migrations/kmeans.sql', installScript());
for (const [path, text] of Object.entries(dbtFiles())) writeFileSync(path, text);
