/** @module-tag slow */
import { execFile } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { promisify } from 'node:util';
import { DuckDBInstance } from '@duckdb/node-api';
import { describe, expect, test } from 'vitest';
import { install, KMeansError, OptionError, open } from '../../src/index.js';
import { centers, customers, labels, scratchFolder } from './shop.js';

const path = scratchFolder();

const runScript = (code) =>
  promisify(execFile)(process.execPath, ['--input-type=module', '-e', code], { timeout: 60_000 });

async function withPlainClient(file, work) {
  const instance = await DuckDBInstance.create(file);
  const connection = await instance.connect();
  try {
    return await work(connection);
  } finally {
    connection.closeSync();
    instance.closeSync();
  }
}

async function savedShop(name) {
  const db = await open(path(name));
  await db.fit(customers, { k: 2, name: 'segments' });
  await db.close();
  return path(name);
}

describe('a database file', () => {
  test('keeps its models, and is not written to by opening it again', async () => {
    const file = await savedShop('again.duckdb');
    const before = readFileSync(file);
    const db = await open(file);
    expect((await db.loadModel('segments')).centers).toEqual(centers);
    expect(existsSync(`${file}.wal`)).toBe(false);
    await db.close();
    expect(readFileSync(file).equals(before)).toBe(true);
  });

  test('is made in the format that DuckDB 1.x reads, unless `config` names another', async () => {
    const formatOf = async (name, options) => {
      const db = await open(path(name), options);
      const [{ format }] = await db.query(`
        SELECT tags['storage_version'] AS format FROM duckdb_databases() WHERE NOT internal`);
      await db.close();
      return format;
    };
    expect(await formatOf('usual.duckdb')).toBe('v1.3.0+');
    const config = { storage_compatibility_version: 'v1.5.0' };
    expect(await formatOf('chosen.duckdb', { config })).toBe('v1.5.0+');
    expect(await formatOf('chosen.duckdb')).toBe('v1.5.0+');
  });

  test('then works in a plain client', async () => {
    const sizes = await withPlainClient(await savedShop('plain.duckdb'), (connection) =>
      connection.runAndReadAll(`SELECT size FROM kmeans_centers('segments')`),
    );
    expect(sizes.getRows()).toEqual([[3n], [2n]]);
  });

  test.each(['with', 'without'])('can be read-only, %s our tables', async (kind) => {
    const file = path(`${kind}.duckdb`);
    if (kind === 'with') await savedShop('with.duckdb');
    else await withPlainClient(file, (connection) => connection.run('CREATE TABLE t (x INT)'));
    const before = readFileSync(file);

    const db = await open(file, { readOnly: true });
    await db.fit(customers, { k: 2, name: 'passing' });
    const rows = await db.predict(customers, { model: 'passing' });
    expect(rows.map((row) => row.cluster)).toEqual(labels);
    const names = (await db.models()).map((model) => model.name);
    expect(names).toEqual(kind === 'with' ? ['passing', 'segments'] : ['passing']);
    await db.close();
    expect(readFileSync(file).equals(before)).toBe(true);
  });
});

describe('a file that cannot be opened is a clear error', () => {
  test('when it is missing', async () => {
    await expect(open(path('no.duckdb'), { readOnly: true })).rejects.toThrow('no such file');
    await expect(open(path('no.duckdb'), { create: false })).rejects.toThrow('no such file');
    await expect(open(path('no/no.duckdb'))).rejects.toThrow('its folder does not exist');
  });

  test('when it is not a database', async () => {
    writeFileSync(path('notes.duckdb'), 'notes');
    writeFileSync(path('rows.csv'), 'x\n1\n');
    await expect(open(path('notes.duckdb'))).rejects.toThrow('it is not a DuckDB database');
    await expect(open(path('rows.csv'))).rejects.toThrow('a data file, not a database');
  });

  test('when it is cut short or overwritten', async () => {
    const bytes = readFileSync(await savedShop('whole.duckdb'));
    writeFileSync(path('short.duckdb'), bytes.subarray(0, 20_000));
    writeFileSync(path('noise.duckdb'), bytes.fill(7, 13_000));
    await expect(open(path('short.duckdb'))).rejects.toThrow('it is damaged');
    await expect(open(path('noise.duckdb'))).rejects.toThrow('it is damaged');
  });

  test.each([
    [9_999n, /too new for DuckDB v\d.*COPY FROM DATABASE/],
    [51n, /too old for DuckDB v\d.*EXPORT DATABASE/],
  ])('when its format is number %i', async (number, message) => {
    const file = path(`format-${number}.duckdb`);
    await withPlainClient(file, () => {});
    const bytes = readFileSync(file);
    // A file starts with a checksum, the letters DUCK and the number. The checksum is an exclusive or
    // of the hashes of the words that follow it.
    const hash = () => BigInt.asUintN(64, bytes.readBigUInt64LE(8) * 0xbf58476d1ce4e5b9n);
    const ofOtherWords = bytes.readBigUInt64LE(0) ^ hash();
    bytes.writeBigUInt64LE(number, 12);
    bytes.writeBigUInt64LE(ofOtherWords ^ hash(), 0);
    writeFileSync(file, bytes);
    await expect(open(file)).rejects.toThrow(message);
  });

  test('when a newer release set it up', async () => {
    const file = await savedShop('newer.duckdb');
    await withPlainClient(file, (connection) =>
      connection.run(`COMMENT ON TABLE kmeans_migrations IS 'duckdb-kmeans 99.0.0, script 0'`),
    );
    await expect(open(file)).rejects.toThrow('upgrade duckdb-kmeans');
  });

  test('when this process or another has it open', async () => {
    const file = path('busy.duckdb');
    const db = await open(file);
    await expect(open(file)).rejects.toThrow('open already');
    const { stdout } = await runScript(`
      import { open } from 'duckdb-kmeans';
      await open(${JSON.stringify(file)}).catch((error) => console.log(error.message));`);
    expect(stdout).toContain(`locked by another process (PID ${process.pid})`);
    await db.close();
  });
});

test.each([{ threads: 0 }, { memoryLimit: 'lots' }, { readonly: true }, { readOnly: true }])(
  'refuses the options %o',
  (options) => expect(open(':memory:', options)).rejects.toThrow(OptionError),
);

test('sets the threads and the memory limit', async () => {
  const db = await open(':memory:', { threads: 1, memoryLimit: '1GiB' });
  const settings = `SELECT current_setting('threads') AS t, current_setting('memory_limit') AS m`;
  expect(await db.query(settings)).toEqual([{ t: 1, m: '1.0 GiB' }]);
  await db.close();
});

describe("a caller's instance", () => {
  test('stays open after close, and can be opened again, also twice at once', async () => {
    const instance = await DuckDBInstance.create();
    const first = await open(instance);
    await first.fit(customers, { k: 2 });
    await first.close();

    const [second, third] = await Promise.all([open(instance), open(instance)]);
    expect((await second.fit(customers, { k: 1, name: 'one' })).k).toBe(1);
    await second.close();
    expect((await third.fit(customers, { k: 3, name: 'three' })).k).toBe(3);
    expect(await third.models()).toHaveLength(3);
    await third.close();
    instance.closeSync();
  });

  test('may come from another copy of @duckdb/node-api', async () => {
    const require = createRequire(import.meta.url);
    for (const file of Object.keys(require.cache)) {
      if (/@duckdb.node-api/.test(file)) delete require.cache[file];
    }
    const copy = require('@duckdb/node-api');
    expect(copy.DuckDBInstance).not.toBe(DuckDBInstance);

    const instance = await copy.DuckDBInstance.create();
    const db = await open(instance);
    await db.query(`
      CREATE TABLE t AS
      FROM (VALUES (1.5, [1], DATE '2020-01-02'), (9.5, [2], NULL)) AS v(price, tags, day)`);
    await db.fit('t', { k: 2 });
    expect(await db.predict('t')).toEqual([
      { price: 1.5, tags: [1], day: new Date('2020-01-02'), cluster: 0, cluster_distance: 0 },
      { price: 9.5, tags: [2], day: null, cluster: 1, cluster_distance: 0 },
    ]);
    expect(await db.connect()).toBeInstanceOf(copy.DuckDBConnection);
    await db.close();
    instance.closeSync();
  });

  test('may be read-only', async () => {
    const file = await savedShop('lent.duckdb');
    const instance = await DuckDBInstance.create(file, { access_mode: 'READ_ONLY' });
    const db = await open(instance);
    await db.fit(customers, { k: 2 });
    expect((await db.predict(customers)).map((row) => row.cluster)).toEqual(labels);
    await db.close();
    instance.closeSync();
  });
});

describe('close', () => {
  test('stops the calls under way, refuses later ones, and can be called twice', async () => {
    const db = await open();
    const endless = db.query('SELECT sum(hash(i)) FROM range(1e13::BIGINT) AS t(i)').rows();
    const stopped = expect(endless).rejects.toThrow('the database is closed');
    const paused = db.query('FROM range(1e7::BIGINT)').stream();
    await paused.next();

    await Promise.all([db.close(), db.close()]);
    await stopped;
    await expect(drain(paused)).rejects.toThrow('is closed');
    await expect(db.fit(customers, { k: 2 })).rejects.toThrow(KMeansError);
    await expect(db.connect()).rejects.toThrow('the database is closed');
  });

  test('frees the file for another process at once, whatever was done with it', async () => {
    const file = path('freed.duckdb');
    const db = await open(file);
    await db.fit(customers, { k: 2 });
    await db.predict(customers).arrow();
    await db.query('FROM range(1e7::BIGINT)').stream().next();
    await db.close();
    expect(existsSync(`${file}.wal`)).toBe(false);
    await runScript(`
      import { DuckDBInstance } from '@duckdb/node-api';
      await DuckDBInstance.create(${JSON.stringify(file)});`);
  });

  test('lets the process exit', async () => {
    const { stdout } = await runScript(`
      import { open } from 'duckdb-kmeans';
      const db = await open();
      await db.connect();
      console.log((await db.fit([[1], [2], [9]], { k: 2, strategy: 'broadcast' })).cost);
      await db.close();`);
    expect(stdout).toBe('0.5\n');
  });
});

async function drain(rows) {
  for await (const _ of rows);
}

test.each(['run', 'exec'])('install gives the portable tier to a client with %s', (method) =>
  withPlainClient(':memory:', async (connection) => {
    const client = method === 'run' ? connection : { exec: (sql) => connection.run(sql) };
    await install(client);
    await connection.run(`
      CREATE TABLE points AS FROM (VALUES (1), (2), (9)) AS t(x);
      INSERT INTO kmeans_models FROM kmeans_fit('points', k := 2)`);
    await install(client);
    const costs = await connection.runAndReadAll('SELECT cost FROM kmeans_models');
    expect(costs.getRows()).toEqual([[0.5]]);
  }),
);
