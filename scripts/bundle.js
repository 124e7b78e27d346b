// Makes the JavaScript of dist/, and its files of macros. Node takes far longer to load many small
// modules than one large one, so each entry is a bundle.
import { chmodSync, rmSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';

const common = {
  outdir: 'dist',
  bundle: true,
  // A bundle's constants become variables, which V8 cannot fold. This puts their values in place.
  minifySyntax: true,
  platform: 'node',
  target: 'node20',
  mainFields: ['module', 'main'],
};

/** Zod's translations are half of its size, and its English messages do not come from this list. */
const withoutLocales = {
  name: 'without-locales',
  setup(bundler) {
    bundler.onLoad({ filter: /zod.v4.locales.index\.js$/ }, () => ({ contents: 'export {}' }));
  },
};

/** Every start needs Kysely and Zod, which are hundreds of modules. Other packages stay outside. */
const packagesOutside = {
  name: 'packages-outside',
  setup(bundler) {
    bundler.onResolve({ filter: /^[@a-z]/ }, ({ path, kind }) =>
      kind === 'entry-point' || ['kysely', 'zod'].includes(path) ? undefined : { external: true },
    );
  },
};

/** To import a CommonJS package, Node first scans all its files for exports. `require` does not. */
const requiringDuckDB = {
  name: 'requiring-duckdb',
  setup(bundler) {
    const namespace = 'required';
    bundler.onResolve({ filter: /^@duckdb\// }, ({ path }) => ({ path, namespace }));
    bundler.onLoad({ filter: /./, namespace }, ({ path }) => ({
      contents: `module.exports = require('#require').default(${JSON.stringify(path)})`,
    }));
    bundler.onResolve({ filter: /^#require$/ }, ({ path }) => ({ path, namespace: 'require' }));
    bundler.onLoad({ filter: /./, namespace: 'require' }, () => ({
      contents: `import { createRequire } from 'node:module';
        export default createRequire(import.meta.url);`,
    }));
  },
};

async function buildMacroFiles() {
  const script = 'dist/macro-files.js';
  const entryPoints = ['scripts/macro-files.ts'];
  await build({ ...common, entryPoints, format: 'esm', plugins: [packagesOutside] });
  const { writeMacroFiles } = await import(pathToFileURL(resolve(script)).href);
  rmSync(script);
  return writeMacroFiles();
}

const entries = (...names) => Object.fromEntries(names.map((name) => [name, `src/${name}.ts`]));

export async function bundle() {
  const define = { BUILT_CHECKSUMS: JSON.stringify(await buildMacroFiles()) };
  rmSync('dist/chunks', { recursive: true, force: true });
  await Promise.all([
    // What the source loads by `import()` becomes a chunk, and is still loaded only when it is used.
    build({
      ...common,
      entryPoints: entries(
        'index',
        'cli/main',
        'files/reader-process',
        'report/python',
        'server/server',
      ),
      format: 'esm',
      splitting: true,
      chunkNames: 'chunks/[name]-[hash]',
      define,
      plugins: [withoutLocales, requiringDuckDB, packagesOutside],
    }),
    // Node loads ES modules on libuv's four threads, which waiting queries may all hold. A worker
    // that is one CommonJS file starts without them. Python's child is one file too.
    build({
      ...common,
      entryPoints: {
        'workers/worker': 'src/engine/workers/worker.ts',
        ...entries('udf/python/main'),
      },
      outExtension: { '.js': '.cjs' },
      define: { ...define, 'import.meta.url': '__filename' },
      plugins: [withoutLocales],
    }),
  ]);
  chmodSync('dist/cli/main.js', 0o755);
}
