// Which failures of a call are tried again, and how the others are reported.
import { setTimeout } from 'node:timers/promises';
import { type ServiceError, status } from '@grpc/grpc-js';
import { KMeansError, messageOf } from '../../model/errors.js';
import type { Address } from './address.js';

const FIRST_PAUSE_MS = 50;
const LONGEST_PAUSE_MS = 5_000;
const GIVE_UP_MS = 60_000;

/** Where gRPC's own variable is set, grpc-js trusts only the certificates in that file. */
const GRPC_ROOTS = 'GRPC_DEFAULT_SSL_ROOTS_FILE_PATH';
const CA_VARIABLE = process.env[GRPC_ROOTS] ? GRPC_ROOTS : 'NODE_EXTRA_CA_CERTS';

/** The connection is open, but the server has stopped answering on it. */
export class SilenceError extends Error {}

/** Whether an error holds one of Spark's error classes, such as INVALID_HANDLE.SESSION_CLOSED. */
export const hasErrorClass = (error: unknown, prefix: string): boolean =>
  (error as Partial<ServiceError>).details?.startsWith(`[${prefix}`) ?? false;

/** Spark's own client retries the same two statuses. The second means that a stream was replaced. */
export const isTransient = (error: unknown): boolean =>
  error instanceof SilenceError ||
  (error as Partial<ServiceError>).code === status.UNAVAILABLE ||
  hasErrorClass(error, 'INVALID_CURSOR.DISCONNECTED');

/** Whether no server was reached. A proxy that answers UNAVAILABLE was reached, and is retried. */
export const isConnectionFailure = ({ code, details }: ServiceError): boolean =>
  code === status.DEADLINE_EXCEEDED ||
  /^(No connection established|Name resolution failed|Connection dropped)/.test(details);

/** grpc-js reports every failure to connect as UNAVAILABLE, with the socket's error in its text. */
export function cannotConnect({ authority, tls }: Address, cause: ServiceError): KMeansError {
  const [, reason = ''] =
    /Last error: (?:Error: )?(.*?)(?:\. Resolution|\n|$)/.exec(cause.details) ?? [];
  const failure = (message: string) => new KMeansError(message, { cause });
  if (tls && /cert|ssl|tls/i.test(reason)) {
    // OpenSSL puts its reason between the name of a function and the name of a file.
    const summary = /SSL routines:\w*:([^:]+)/.exec(reason)?.[1] ?? reason.trim();
    const advice = /cert/i.test(summary)
      ? `use a host name that its certificate has, and put a private CA in ${CA_VARIABLE}`
      : 'if the server has no TLS, leave use_ssl and token out of the URL';
    return failure(`TLS failed with ${authority} (${summary}): ${advice}`);
  }
  const hungUp = !tls && /^Failed to connect|ECONNRESET|EPIPE/.test(reason);
  const advice = hungUp ? 'if it needs TLS, add ;use_ssl=true' : 'start one';
  return failure(
    `no Spark Connect server answers at ${authority}: ${advice}, or check the host and port`,
  );
}

function explain({ authority }: Address, cause: unknown): KMeansError {
  const details = (cause as Partial<ServiceError>).details ?? messageOf(cause);
  // Spark follows a message with its SQL state and the whole plan, and grpc-js with a note on DNS.
  const summary = details.split(/ SQLSTATE:|\. Resolution note|\n/)[0].slice(0, 600);
  const isLost = isTransient(cause) || hasErrorClass(cause, 'INVALID_HANDLE');
  const message = isLost
    ? `lost the connection to Spark at ${authority}: run it again (${summary})`
    : `Spark at ${authority} says: ${summary}`;
  return new KMeansError(message, { cause });
}

/** Repeats `attempt` while it fails transiently, with exponential backoff, for up to a minute. */
export async function retrying<Result>(
  address: Address,
  signal: AbortSignal | undefined,
  attempt: () => Promise<Result>,
): Promise<Result> {
  let deadline: number | undefined;
  for (let pause = FIRST_PAUSE_MS; ; pause = Math.min(4 * pause, LONGEST_PAUSE_MS)) {
    try {
      return await attempt();
    } catch (error) {
      signal?.throwIfAborted();
      deadline ??= Date.now() + GIVE_UP_MS;
      if (!isTransient(error) || Date.now() > deadline) throw explain(address, error);
    }
    await setTimeout(pause, undefined, { signal }).catch(() => signal?.throwIfAborted());
  }
}
