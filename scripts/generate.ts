// Writes the files that are derived from the source.
import { writeFileSync } from 'node:fs';
import { installScript } from '../src/sql/migrations.js';

writeFileSync('migrations/kmeans.sql', installScript());
