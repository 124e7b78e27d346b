import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { blobs } from '../../test/hosted.js';

const flags = readFileSync('/proc/cpuinfo', 'utf8').split(/\s/);
const needs = { avx2: 'avx2', 'avx512-vnni': 'avx512_vnni' };
const runnable = Object.keys(needs).filter((tile) => flags.includes(needs[tile]));

const FITS = [
  "'doubles', k := 100",
  "'doubles', k := 25, divergence := 'kl', refine := false",
  "'floats', k := 300, max_iter := 12, refine := false",
  "'floats', k := 17, divergence := 'cosine', max_iter := 12",
  // This takes mini-batches, and scores them in 8 bits.
  "'noise', k := 301",
];
const SCRIPT = `
  CREATE TABLE doubles AS ${blobs(30_011, 37, 60)};
  CREATE TABLE floats AS SELECT COLUMNS(*)::FLOAT FROM (${blobs(8_003, 260, 40)});
  CREATE TABLE noise AS
  SELECT list_transform(range(131), lambda j: hash(i * 131 + j) / 2 ** 64) AS v FROM range(14001) r(i);
  ${FITS.map(
    (fit) => `
      SELECT md5((centers, sizes, costs, history)::VARCHAR) FROM kmeans_fit(${fit});
      SELECT md5(list((cluster, cluster_distance))::VARCHAR) FROM kmeans_predict(${fit.split(',')[0]});`,
  ).join('')}`;

function sql(tile, ...args) {
  const env = { ...process.env, DUCKDB_KMEANS_KERNEL: tile };
  const { stdout, stderr } = spawnSync(process.execPath, ['dist/cli/main.js', 'sql', ...args], {
    env,
  });
  return { stdout: String(stdout), stderr: String(stderr) };
}

const explained = (tile) => sql(tile, '--json', "SELECT reason FROM kmeans_explain('t', k := 100)");

test('the widest tile that the processor can run is used, unless another is asked for', () => {
  expect(explained('').stdout).toContain(`the ${runnable.at(-1) ?? 'wasm'} kernel`);
  expect(explained('wasm').stdout).toContain('the wasm kernel');
  expect(explained('sse').stderr).toContain('DUCKDB_KMEANS_KERNEL must be one of');
});

test('every tile gives the same models and labels, bit for bit', () => {
  expect(runnable, 'this processor runs no native tile to compare').not.toEqual([]);
  const expected = sql('wasm', SCRIPT).stdout;
  expect(expected.match(/[0-9a-f]{32}/g)).toHaveLength(2 * FITS.length);
  for (const tile of runnable) {
    // A tile that was not built would leave the work to WebAssembly's without a word.
    expect(explained(tile).stdout).toContain(`the ${tile} kernel`);
    expect(sql(tile, SCRIPT).stdout).toBe(expected);
  }
});
