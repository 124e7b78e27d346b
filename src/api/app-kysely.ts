// The build bundles the parts of Kysely that write our SQL. `db.kysely` must come from the installed
// package instead, so that it and its errors are instances of the classes that an app imports. That
// is some 250 modules, and most programs never use it.
import { createRequire } from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';

type Package = typeof import('kysely');

const require = createRequire(import.meta.url);

/** The build that `import` finds. `require` finds the CommonJS one beside it, which has other classes. */
const url = () => new URL('../esm/index.js', pathToFileURL(require.resolve('kysely')));

let loaded: Package | undefined;

/** Before 20.19 and 22.12, Node cannot load an ES module at once, so there it is loaded ahead. */
export async function prepareKysely(): Promise<void> {
  if (!Reflect.get(process.features, 'require_module')) loaded ??= await import(url().href);
}

export function appKysely(): Package {
  loaded ??= require(fileURLToPath(url())) as Package;
  return loaded;
}
