/** @module-tag slow */
// Runs every SQL and TypeScript block of each page, in order, in an empty folder. A block that is marked
// `excerpt` shows part of a file inside src, and is no program.
import { execFile } from 'node:child_process';
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, test } from 'vitest';
import { temporaryFolder } from './hosted.js';

const pages = ['README.md', ...readdirSync('docs').map((name) => `docs/${name}`)]
  .filter((path) => path.endsWith('.md'))
  .map((path) => {
    const text = readFileSync(path, 'utf8');
    const blocks = [...text.matchAll(/^```(sql|ts)\n(.*?)^```/gms)];
    return { path, text, blocks: blocks.map(([, language, code]) => ({ language, code })) };
  });

/** A project that has this package installed, with the libraries that it brings and the recipes' data. */
function emptyProject() {
  const folder = temporaryFolder();
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(resolve('.'), join(folder, 'node_modules/duckdb-kmeans'), 'junction');
  for (const name of ['kysely', 'apache-arrow', '@duckdb', 'vega-datasets']) {
    symlinkSync(resolve('node_modules', name), join(folder, 'node_modules', name), 'junction');
  }
  return folder;
}

describe.each(pages)('$path', ({ path, text, blocks }) => {
  test('links only to files that exist', () => {
    const targets = [...text.matchAll(/\]\((?!https?:)([^)#]+)/g)].map(([, target]) => target);
    expect(targets.filter((target) => !existsSync(join(dirname(path), target)))).toEqual([]);
  });

  if (blocks.length === 0) return;

  test('has examples that run', async () => {
    const folder = emptyProject();
    const steps = blocks.map(({ language, code }, i) => {
      if (language === 'sql') return `await connection.run(${JSON.stringify(code)});`;
      writeFileSync(join(folder, `block-${i}.mts`), code);
      return `await import('./block-${i}.mts');`;
    });
    const script = `
      import { open } from 'duckdb-kmeans';
      const db = await open();
      const connection = await db.connect();
      ${steps.join('\n')}
      await db.close();
      console.log('the end');`;
    writeFileSync(join(folder, 'page.mjs'), script);
    const args = ['--import', resolve('node_modules/tsx/dist/loader.mjs'), 'page.mjs'];
    const { stdout } = await promisify(execFile)(process.execPath, args, { cwd: folder });
    expect(stdout).toMatch(/the end\n$/);
  });
});
