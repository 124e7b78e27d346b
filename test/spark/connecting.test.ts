import { once } from 'node:events';
import { createServer as createHttp2Server } from 'node:http2';
import { createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { addDivergence } from '../../src/divergences/registry.js';
import { parseFitOptions } from '../../src/model/parse-options.js';
import { parseAddress } from '../../src/spark/connect/address.js';
import { fitOnSpark } from '../../src/spark/fit.js';
import { duckdbType, relationOf } from '../../src/spark/passes/source.js';

async function closedPort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

const fit = (url, options) => fitOnSpark(url, 't', parseFitOptions({ k: 2, ...options }));

test('no server is one clear error, which does not show the token', async () => {
  const port = await closedPort();
  await expect(fit(`sc://127.0.0.1:${port}/;token=secret`, {})).rejects.toThrow(
    new RegExp(`^no Spark Connect server answers at 127.0.0.1:${port}: start one[a-z, ]*$`),
  );
});

/** A gRPC server without TLS that fails each call with the status that `answer` gives for its method. */
async function failingServer(answer) {
  const server = createHttp2Server().on('stream', (stream, headers) => {
    const [code, message] = answer(headers[':path'].split('/').at(-1));
    const head = {
      'content-type': 'application/grpc',
      'grpc-status': code,
      'grpc-message': message,
    };
    stream.resume().respond(head, { endStream: true });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return `sc://localhost:${server.address().port}`;
}

test('a failure of TLS is reported as one', async () => {
  const url = await failingServer(() => [12, 'no such method']);
  await expect(fit(`${url}/;use_ssl=true`, {})).rejects.toThrow(
    /^TLS failed with localhost:\d+ \([\w ]+\): if the server has no TLS/,
  );
});

test('UNAVAILABLE is tried again, any other status is not, and the session is released', async () => {
  const methods = [];
  const url = await failingServer((method) =>
    methods.push(method) <= 4 ? [14, 'starting'] : [7, 'not allowed'],
  );
  await expect(fit(url, {})).rejects.toThrow(/^Spark at localhost:\d+ says: not allowed$/);
  expect(methods.join(' ')).toBe('Check Check Config Config Config Interrupt ReleaseSession');
});

test('what Spark cannot run is refused before connecting', async () => {
  const url = `sc://127.0.0.1:${await closedPort()}`;
  addDivergence({ name: 'mine', phi: '(x) => x[0] ** 2', gradient: '(x) => [2 * x[0]]' });
  await expect(fit(url, { divergence: 'mine' })).rejects.toThrow(`'mine' has no SQL`);
  await expect(fit(url, { strategy: 'crossjoin' })).rejects.toThrow('leave it out on Spark');
});

test('a URL gives the port, the user and headers, and a token for another machine needs TLS', () => {
  expect(parseAddress('sc://localhost')).toMatchObject({
    authority: 'localhost:15002',
    tls: false,
  });
  expect(parseAddress('sc://[::1]:9/;use_ssl=true')).toMatchObject({
    authority: '[::1]:9',
    tls: true,
  });
  expect(parseAddress('sc://spark.example:443/;token=a+b%3D=;user_id=u;x-id=7')).toMatchObject({
    tls: true,
    user: 'u',
    headers: { authorization: 'Bearer a+b==', 'x-id': '7' },
  });
});

test.each(['localhost:15002', 'spark://localhost:7077', 'sc://', 'sc://h:99999', 'sc://h/path'])(
  '%s is not a Spark Connect URL',
  (url) => expect(() => parseAddress(url)).toThrow('such as sc://localhost:15002'),
);

test.each([
  ['shop.order', '`shop`.`order`'],
  ['"a.b"."c""d/e"', '`a.b`.`c"d/e`'],
  ['`a``b`', '`a``b`'],
  ['x`; DROP TABLE y', '`x``; DROP TABLE y`'],
  ['s3a://bucket/a`b', 'parquet.`s3a://bucket/a``b`'],
  ['points.parquet', 'parquet.`points.parquet`'],
])('the source %s stays quoted', (source, relation) => expect(relationOf(source)).toBe(relation));

test.each(['', 'a..b', '"a'])('the source %j is refused', (source) => {
  expect(() => relationOf(source)).toThrow('neither');
});

test.each([
  ['int', 'INTEGER'],
  ['decimal(10,2)', 'DECIMAL(10,2)'],
  ['array<array<float>>', 'FLOAT[][]'],
  ['vector', 'DOUBLE[]'],
])(`Spark's %s is DuckDB's %s`, (type, name) => expect(duckdbType(type)).toBe(name));
