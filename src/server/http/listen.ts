import { type AddressInfo, isIPv6 } from 'node:net';
import type { FastifyInstance } from 'fastify';
import { KMeansError, messageOf } from '../../model/errors.js';

const GRACE_MS = 5000;
const SWEEP_MS = 20;

function explain(error: unknown, portFlag: string): string {
  switch ((error as NodeJS.ErrnoException).code) {
    case 'EADDRINUSE':
      return `the port is in use. Choose another with ${portFlag}`;
    case 'EACCES':
      return `permission denied. Choose another port with ${portFlag}`;
    case 'EADDRNOTAVAIL':
    case 'ENOTFOUND':
    case 'EAI_AGAIN':
      return 'that is not an address of this machine. Choose another with --host';
    default:
      return messageOf(error);
  }
}

const authority = (host: string, port: number) => `${isIPv6(host) ? `[${host}]` : host}:${port}`;

/** Starts listening, and returns the URL. */
export async function listen(app: FastifyInstance, host: string, port: number, portFlag: string) {
  try {
    await app.listen({ host, port });
  } catch (cause) {
    const reason = explain(cause, portFlag);
    throw new KMeansError(`cannot listen on ${authority(host, port)}: ${reason}`, { cause });
  }
  return `http://${authority(host, (app.server.address() as AddressInfo).port)}`;
}

/** Stops listening, and gives the requests under way a few seconds to finish. */
export async function stopListening(app: FastifyInstance): Promise<void> {
  // A connection that is busy now would otherwise be kept alive after its answer.
  const sweep = setInterval(() => app.server.closeIdleConnections(), SWEEP_MS);
  const deadline = setTimeout(() => app.server.closeAllConnections(), GRACE_MS);
  try {
    await app.close();
  } finally {
    clearInterval(sweep);
    clearTimeout(deadline);
  }
}
