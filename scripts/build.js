// Compiles the source to dist/, the kernel to WebAssembly, and bundles two entries.
import { execFileSync } from 'node:child_process';
import { chmodSync, rmSync } from 'node:fs';
import { buildSync } from 'esbuild';
import { buildNativeTile } from './build-native.js';

const run = (tool, ...args) =>
  execFileSync(process.execPath, [`node_modules/${tool}`, ...args], { stdio: 'inherit' });

rmSync('dist', { recursive: true, force: true });

run(
  'assemblyscript/bin/asc.js',
  'src/engine/kernel/assembly/index.ts',
  '--outFile=dist/kernel/kernel.wasm',
  '--enable=simd',
  '--runtime=stub',
  '--optimizeLevel=3',
  '--noAssert',
  // Folds constant offsets into loads and stores once more, after inlining.
  '--runPasses=optimize-added-constants-propagate,simplify-locals,vacuum',
  '--use=abort=',
  // v128 crosses modules of the kernel, never into JavaScript.
  '--disableWarning=112',
);

buildNativeTile();

// Node loads ES modules on libuv's four threads, which waiting queries may all hold. A worker that
// is one CommonJS file starts without them. Python's child is one file so that it starts quickly.
buildSync({
  entryPoints: {
    'workers/worker': 'src/engine/workers/worker.ts',
    'udf/python/main': 'src/udf/python/main.ts',
  },
  outdir: 'dist',
  outExtension: { '.js': '.cjs' },
  bundle: true,
  // A bundle's constants become variables, which V8 cannot fold. This puts their values in place.
  minifySyntax: true,
  platform: 'node',
  target: 'node20',
  mainFields: ['module', 'main'],
  define: { 'import.meta.url': '__filename' },
});

run('typescript/bin/tsc');
chmodSync('dist/cli/main.js', 0o755);
