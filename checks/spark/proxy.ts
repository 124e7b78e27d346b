import { once } from 'node:events';
import { connect, createSecureServer, createServer } from 'node:http2';
import { onTestFinished } from 'vitest';
import { spark } from './setting.js';

const UNAVAILABLE = { 'grpc-status': 14, 'grpc-message': 'the proxy has no upstream' };

/**
 * A gRPC proxy on loopback in front of the cluster, for the length of a test. It asks `fault` what to
 * do with each request: 'refuse' answers UNAVAILABLE without passing it on, 'cut' passes it on and
 * drops the connection in place of the answer, and 'stall' passes it on and ignores the connection
 * from then on. It may also change the request's `body`.
 * With `tls`, a key and a certificate, the proxy ends TLS.
 */
export async function startProxy({ fault = (_request) => undefined, tls = undefined } = {}) {
  const upstream = connect(`http://127.0.0.1:${new URL(spark).port}`);
  const server = tls ? createSecureServer(tls) : createServer();
  const requests = [];
  const sockets = [];
  const stalled = new Set();
  server.on('connection', (socket) => sockets.push(socket));
  const cut = () => {
    for (const socket of sockets) socket.destroy();
  };

  server.on('stream', async (near, headers) => {
    const { session } = near.on('error', () => {});
    const chunks = [];
    await new Promise((end) => near.on('data', (chunk) => chunks.push(chunk)).on('end', end));
    if (stalled.has(session) || near.destroyed) return;
    const body = Buffer.concat(chunks);
    const request = {
      method: headers[':path'].split('/').at(-1),
      text: String(body),
      body,
      headers,
    };
    requests.push(request);
    const action = fault(request);
    if (action === 'stall') stalled.add(session);
    if (action === 'refuse') {
      const head = { ':status': 200, 'content-type': 'application/grpc', ...UNAVAILABLE };
      return near.respond(head, { endStream: true });
    }

    const far = upstream.request({ ...headers, ':scheme': 'http' }).on('error', () => {});
    far.end(body);
    near.on('close', () => far.close(8));
    let trailers = {};
    far.on('trailers', (received) => (trailers = received));
    far.on('response', (head) => {
      if (action === 'cut') return cut();
      if (action === 'stall' || near.destroyed) return;
      if ('grpc-status' in head) return near.respond(head, { endStream: true });
      near.respond(head, { waitForTrailers: true });
      far.pipe(near).on('wantTrailers', () => near.sendTrailers(trailers));
    });
  });

  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  function stop() {
    server.close();
    cut();
  }
  onTestFinished(() => {
    stop();
    upstream.destroy();
  });
  return {
    port,
    url: `sc://127.0.0.1:${port}`,
    requests,
    stop,
    resume: () => server.listen(port, '127.0.0.1'),
  };
}
