import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { expect, test } from 'vitest';

const manual = readFileSync('docs/architecture.md', 'utf8');
const layers = [...manual.matchAll(/^\| (`src\/.*?) \|/gm)].map(([, cell]) =>
  [...cell.matchAll(/`src\/(\w+)`/g)].map(([, folder]) => folder),
);

/** These two sit above the package's entry, and use it as any program would. */
const callers = ['cli', 'server'];

const folderOf = (path) => relative('src', path).split(sep)[0];
const depthOf = (path) => layers.findIndex((folders) => folders.includes(folderOf(path)));

test('imports point down the list of folders in the manual, never up', () => {
  const files = readdirSync('src', { recursive: true })
    .filter((name) => name.endsWith('.ts') && name !== 'index.ts')
    .map((name) => join('src', name));
  expect(files.filter((file) => depthOf(file) < 0)).toEqual([]);

  const upward = files.flatMap((file) =>
    [...readFileSync(file, 'utf8').matchAll(/(?:from |import\()'(\.[^']+\.js)'/g)]
      .map(([, target]) => join(dirname(file), target))
      .filter((target) => folderOf(target) !== folderOf(file) && depthOf(target) <= depthOf(file))
      .filter((target) => !(folderOf(target) === 'index.js' && callers.includes(folderOf(file))))
      .map((target) => `${file} imports ${target}`),
  );
  expect(upward).toEqual([]);
});
