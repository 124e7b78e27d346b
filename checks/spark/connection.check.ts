import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, test } from 'vitest';
import { withSession } from '../../src/spark/connect/session.js';
import { startProxy } from './proxy.js';
import { cachedTables, db, expectSameModel, folder, noise, rows, share, spark } from './setting.js';

const points = await share(
  'points',
  `SELECT ${noise(1)} AS x, ${noise(2)} AS y FROM range(2000) t(i)`,
);
const centers = [
  [0, 0],
  [0.1, 0.2],
];
const options = { centers, max_iter: 3, tol: 0 };
const expected = await db.fit('points', { ...options, name: 'local' });

/** A request starts with gRPC's five bytes, and then the tag and length of the session's id. */
const SESSION_ID_OFFSET = 7;

const expectNoCache = () => expect.poll(cachedTables, { timeout: 20_000 }).toBe(0);
const query = (url, sql) => withSession(url, undefined, (session) => session.query(sql));

describe('a broken connection', () => {
  test.each(['refuse', 'cut'])(
    'changes no fit, and leaves no cache: %s every third call',
    async (action) => {
      let count = 0;
      const proxy = await startProxy({ fault: () => (++count % 3 === 0 ? action : undefined) });
      expectSameModel(await db.fit(points, { ...options, spark: proxy.url }), expected);
      expect(proxy.requests.map(({ method }) => method)).toContain('ReattachExecute');
      await expectNoCache();
    },
  );

  test('is waited for, while nothing listens', async () => {
    const proxy = await startProxy();
    const onProgress = ({ phase, done }) => {
      if (phase !== 'iterating' || done !== 1) return;
      proxy.stop();
      setTimeout(proxy.resume, 3000);
    };
    expectSameModel(await db.fit(points, { ...options, spark: proxy.url, onProgress }), expected);
    await expectNoCache();
  });

  test.each(['cut', 'stall'])('does not repeat a write: %s', async (action) => {
    const out = join(folder, `written-once-${action}`);
    const isWrite = ({ text }) => text.includes(out) && text.includes('original.*');
    const proxy = await startProxy({ fault: (request) => (isWrite(request) ? action : undefined) });
    await db.predict(points, { model: 'local', spark: proxy.url, out });
    expect(proxy.requests.filter(isWrite)).toHaveLength(1);
    expect(await rows(`SELECT count(*)::INT AS n FROM '${out}/*.parquet'`)).toEqual([{ n: 2000 }]);
  });

  test('to a server that has forgotten the session is an error, not a new session', async () => {
    // With another id, the session is as unknown to the server as it is after a restart.
    const fault = ({ method, body }) => {
      if (method === 'ExecutePlan') body.write('00000000', SESSION_ID_OFFSET);
    };
    const { url } = await startProxy({ fault });
    await expect(query(url, 'SELECT 1')).rejects.toThrow(/^lost the connection.*SESSION_CHANGED/);
  });

  test('that stays broken is one clear error, with no model and no cache', async () => {
    const isPass = ({ text }) => text.includes('origin[');
    const proxy = await startProxy({
      fault: (request) => (isPass(request) ? 'refuse' : undefined),
    });
    await expect(db.fit(points, { ...options, name: 'lost', spark: proxy.url })).rejects.toThrow(
      /^[^\n]*lost the connection to Spark at 127.0.0.1[^\n]*the proxy has no upstream\)$/,
    );
    expect(await rows(`FROM kmeans_models WHERE name = 'lost'`)).toEqual([]);
    await expectNoCache();
  });
});

test.each(['zstd', 'lz4'])('results are read when Spark compresses them with %s', async (codec) => {
  const found = await withSession(spark, undefined, async (session) => {
    await session.configure({ 'spark.sql.execution.arrow.compression.codec': codec });
    return session.query(
      `SELECT id, array(id / 8, id % 7) AS point, 'p' || id AS name FROM range(3000)`,
    );
  });
  const wanted = (_, id) => ({ id, point: [id / 8, id % 7], name: `p${id}` });
  expect(found).toEqual(Array.from({ length: 3000 }, wanted));
});

describe('TLS', async () => {
  const run = promisify(execFile);
  const [keyFile, certFile] = [join(folder, 'key.pem'), join(folder, 'cert.pem')];
  const subject = ['-subj', '/CN=localhost', '-addext', 'subjectAltName=DNS:localhost'];
  const files = ['-keyout', keyFile, '-out', certFile];
  await run('openssl', ['req', '-x509', '-newkey', 'rsa:2048', '-nodes', ...subject, ...files]);
  const tls = { key: readFileSync(keyFile), cert: readFileSync(certFile) };

  // Node reads NODE_EXTRA_CA_CERTS only as it starts.
  const fitTrusting = (url) =>
    run(
      process.execPath,
      ['dist/cli/main.js', 'fit', points, '-k', '2', '--max-iter', '1', '--spark', url, '--json'],
      {
        env: {
          ...process.env,
          GRPC_DEFAULT_SSL_ROOTS_FILE_PATH: '',
          NODE_EXTRA_CA_CERTS: certFile,
        },
      },
    );

  test('carries a fit and its token to a server whose certificate is trusted', async () => {
    const { port, requests } = await startProxy({ tls });
    const { stdout } = await fitTrusting(`sc://localhost:${port}/;use_ssl=true;token=secret`);
    expect(stdout).toMatch(/"n_rows": ?2000/);
    expect(requests.at(-1).headers.authorization).toBe('Bearer secret');
  });

  test('sends nothing to a server that is not trusted, or has another name', async () => {
    const { port, requests } = await startProxy({ tls });
    await expect(query(`sc://localhost:${port}/;use_ssl=true`, 'SELECT 1')).rejects.toThrow(
      /^TLS failed with localhost:\d+ \(self.signed certificate\).*private CA/,
    );
    await expect(fitTrusting(`sc://127.0.0.1:${port}/;use_ssl=true`)).rejects.toThrow(
      /TLS failed with 127.0.0.1.*does not match/,
    );
    expect(requests).toEqual([]);
  });

  test('is suggested when the URL leaves it out', async () => {
    const { url } = await startProxy({ tls });
    await expect(query(url, 'SELECT 1')).rejects.toThrow('use_ssl=true');
  });
});
