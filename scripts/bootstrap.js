// Lets `npm start` and `npm test` work alone on a fresh clone. Installing also builds.
import { execSync } from 'node:child_process';
import { existsSync } from 'node:fs';

const installed = existsSync('node_modules/typescript');
execSync(installed ? 'npm run --silent build' : 'npm ci --include=dev', { stdio: 'inherit' });
