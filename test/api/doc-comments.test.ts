/** @module-tag slow */
import { execFile } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { scratchFolder } from './shop.js';

const path = scratchFolder();

test('the examples in the doc comments run', async () => {
  const examples = readdirSync('src/api').flatMap((name) => {
    const text = readFileSync(`src/api/${name}`, 'utf8').replace(/^ *\* ?/gm, '');
    return [...text.matchAll(/@example\n```ts\n(.*?)```/gs)].map(([, code]) => code);
  });
  expect(examples.length).toBeGreaterThan(5);

  // One process runs them all, each in a block of its own, with its imports made dynamic.
  const blocks = examples.map((code) =>
    code.replace(/^import (.*) from (.*);$/gm, 'const $1 = await import($2);'),
  );
  mkdirSync(path('run'));
  const script = `
    await import('duckdb-kmeans');
    process.chdir(${JSON.stringify(path('run'))});
    ${blocks.map((block) => `{\n${block}}`).join('\n')}`;
  const { stderr } = await promisify(execFile)(process.execPath, [
    '--input-type=module',
    '-e',
    script,
  ]);
  expect(stderr).toBe('');
});
