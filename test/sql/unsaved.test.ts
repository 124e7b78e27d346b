/** @module-tag slow */
import { expect, test } from 'vitest';
import { sharedHosted } from '../hosted.js';
import { portableDatabase } from './portable.js';

const TABLE = 'CREATE TABLE t AS SELECT i % 4 AS x FROM range(12) r(i);';

const portable = portableDatabase(TABLE);
const hosted = sharedHosted(TABLE);

test('the portable tier says first in options, and in no warning, that it saved nothing', async () => {
  await portable.run(`INSERT INTO kmeans_models FROM kmeans_fit('t', k := 2)`);
  for (const from of ['kmeans_models', `kmeans_update('t')`]) {
    expect(
      await portable.row(`SELECT warnings, map_entries(options)[1] AS top FROM ${from}`),
    ).toEqual({
      warnings: [],
      top: { key: 'note', value: expect.stringMatching(/^not saved by this call.*INSERT INTO/) },
    });
  }
});

test('the hosted tier has no such note, even on an update of a portable model', async () => {
  const note = (call) => hosted.column(`SELECT options['note'] FROM ${call}`);
  expect(await note(`kmeans_fit('t', k := 2, strategy := 'crossjoin')`)).toEqual([null]);
  await hosted.run(`
    CREATE TABLE noted AS
    SELECT * REPLACE (map_concat(options, MAP {'note': 'not saved'}) AS options) FROM kmeans_models`);
  expect(await note(`kmeans_update('t', model_table := 'noted')`)).toEqual([null]);
});
