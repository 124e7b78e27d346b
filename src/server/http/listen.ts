import { type AddressInfo, isIPv6 } from 'node:net';
import type { FastifyInstance } from 'fastify';
import { KMeansError, messageOf } from '../../model/errors.js';

const GRACE_MS = 5000;
const IDLE_CHECK_MS = 20;

const authority = (host: string, port: number) => `${isIPv6(host) ? `[${host}]` : host}:${port}`;

/** Starts listening, and returns the URL. */
export async function listen(app: FastifyInstance, host: string, port: number, portFlag: string) {
  try {
    await app.listen({ host, port });
  } catch (cause) {
    const notHere = 'that is not an address of this machine. Choose another with --host';
    const reasons: Record<string, string> = {
      EADDRINUSE: `the port is in use. Choose another with ${portFlag}`,
      EACCES: `permission denied. Choose another port with ${portFlag}`,
      EADDRNOTAVAIL: notHere,
      ENOTFOUND: notHere,
      EAI_AGAIN: notHere,
    };
    const reason = reasons[(cause as NodeJS.ErrnoException).code ?? ''] ?? messageOf(cause);
    throw new KMeansError(`cannot listen on ${authority(host, port)}: ${reason}`, { cause });
  }
  return `http://${authority(host, (app.server.address() as AddressInfo).port)}`;
}

/** Stops listening, and gives the requests under way a few seconds to finish. */
export async function stopListening(app: FastifyInstance): Promise<void> {
  // A connection that is busy now would otherwise be kept alive after its answer.
  const idleCheck = setInterval(() => app.server.closeIdleConnections(), IDLE_CHECK_MS);
  const deadline = setTimeout(() => app.server.closeAllConnections(), GRACE_MS);
  try {
    await app.close();
  } finally {
    clearInterval(idleCheck);
    clearTimeout(deadline);
  }
}
