// What the built package loads. Each case runs in a fresh process, which lists its scripts as it exits.
import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';

const LISTING = `
  import { Session } from 'node:inspector';
  process.on('exit', () => {
    const [session, urls] = [new Session(), []];
    session.connect();
    session.on('Debugger.scriptParsed', ({ params }) => urls.push(params.url));
    session.post('Debugger.enable');
    session.disconnect();
    console.log(JSON.stringify(urls.filter((url) => url.startsWith('file:'))));
  });`;

/** The packages that a run loads, and the source files in its bundles, which comments name. */
async function loadedBy(...args) {
  const preload = `data:text/javascript,${encodeURIComponent(LISTING)}`;
  const { stdout } = await promisify(execFile)(process.execPath, ['--import', preload, ...args]);
  const lines = stdout.trim().split('\n');
  const urls = JSON.parse(lines.pop());
  const packages = urls.flatMap((url) => /.*node_modules\/([^/]+)/.exec(url)?.[1] ?? []);
  const sources = urls
    .filter((url) => /\/dist\/.*\.js$/.test(url) && !url.includes('node_modules'))
    .flatMap((url) => readFileSync(fileURLToPath(url), 'utf8').match(/(?<=^\/\/ )src\/.*/gm) ?? []);
  return { printed: lines, packages: [...new Set(packages)], sources };
}

const program = (text) => loadedBy('--input-type=module', '--eval', text);

const ON_DEMAND =
  /^src\/(report\/(page|data)|server\/http|spark\/(connect|passes|format)|files\/excel|arrow\/(to|from)-duckdb)/;
// A Node that cannot require an ES module loads Kysely ahead.
const ALWAYS = ['@duckdb', 'detect-libc', ...(process.features.require_module ? [] : ['kysely'])];

test('opening a database and fitting a table loads no package but DuckDB', async () => {
  const { printed, packages, sources } = await program(`
    import { open } from 'duckdb-kmeans';
    const db = await open();
    await db.query('CREATE TABLE points AS FROM range(10)');
    console.log((await db.fit('points', { k: 2 })).k);
    await db.close();`);
  expect(printed).toEqual(['2']);
  expect(packages.filter((name) => !ALWAYS.includes(name))).toEqual([]);
  expect(sources).toContain('src/api/open.ts');
  expect(sources.filter((source) => ON_DEMAND.test(source))).toEqual([]);
});

test('the command runs SQL without the report, the server, Spark, Excel or Arrow', async () => {
  const { printed, packages, sources } = await loadedBy('dist/cli/main.js', 'sql', 'SELECT 41 + 1');
  expect(printed.at(-1)).toContain('42');
  expect(packages).toContain('commander');
  expect(packages.join()).not.toMatch(/arrow|fastify|excel|grpc|protobuf|observablehq|linkedom/);
  expect(sources.filter((source) => ON_DEMAND.test(source))).toEqual([]);
});

test("db.kysely and its errors are of the classes of the app's own Kysely", async () => {
  const { printed } = await program(`
    import { open } from 'duckdb-kmeans';
    const db = await open();
    const { kysely } = db;
    const { Kysely, NoResultError, sql } = await import('kysely');
    await sql\`CREATE TABLE points AS SELECT range AS x FROM range(10)\`.execute(kysely);
    const model = await db.fit(kysely.selectFrom('points').selectAll(), { k: 2 });
    const none = kysely.selectFrom(db.predict('points', { model }).as('p')).selectAll().where('x', '<', 0);
    const error = await none.executeTakeFirstOrThrow().catch((thrown) => thrown);
    console.log(kysely instanceof Kysely, error instanceof NoResultError, kysely === db.kysely);
    await db.close();`);
  expect(printed).toEqual(['true true true']);
});
