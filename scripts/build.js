// Makes dist/: the kernel as WebAssembly, the native tile, the types and the bundles.
import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { buildNativeTile } from './build-native.js';
import { bundle } from './bundle.js';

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

run('typescript/bin/tsc', '--emitDeclarationOnly');
await bundle();
