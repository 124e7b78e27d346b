// Compiles the source to dist/, and the kernel to WebAssembly.
import { execFileSync } from 'node:child_process';
import { chmodSync, existsSync, rmSync } from 'node:fs';

const run = (tool, ...args) =>
  execFileSync(process.execPath, [`node_modules/${tool}`, ...args], { stdio: 'inherit' });

rmSync('dist', { recursive: true, force: true });
run('typescript/bin/tsc');
if (existsSync('dist/cli/main.js')) chmodSync('dist/cli/main.js', 0o755);
