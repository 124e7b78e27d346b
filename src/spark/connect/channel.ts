import { Client, credentials, Metadata, type ServiceError, status } from '@grpc/grpc-js';
import { KMeansError } from '../../model/errors.js';
import type { Address } from './address.js';

const CONNECT_MS = 8_000;
const HEARTBEAT_MS = 2_000;
/** Long enough for the driver to collect its garbage. */
const SILENCE_MS = 15_000;

/** A connection that carries encoded messages, and ends every call if the server falls silent. */
export interface Channel {
  /** The server's responses to one request. */
  call(path: string, request: Buffer, signal?: AbortSignal): Promise<Buffer[]>;
  close(): void;
}

const same = (bytes: Buffer) => bytes;
const isSilence = ({ code }: ServiceError) =>
  code === status.UNAVAILABLE || code === status.DEADLINE_EXCEEDED;

/** Spark follows a message with its SQL state, the query and the whole plan. */
const gist = (details: string) => details.split(/ SQLSTATE:|\n/)[0].slice(0, 600);

export async function openChannel(address: Address): Promise<Channel> {
  const { authority } = address;
  const headers = new Metadata();
  for (const [name, value] of Object.entries(address.headers)) headers.set(name, value);
  const client = new Client(
    `dns:${authority}`,
    address.tls ? credentials.createSsl() : credentials.createInsecure(),
    { 'grpc.max_receive_message_length': -1, 'grpc.enable_http_proxy': address.loopback ? 0 : 1 },
  );

  // Servers hang up on frequent HTTP/2 pings. Any answer to this call, even "no such method", will do.
  const answers = (patience: number) =>
    new Promise<boolean>((resolve) => {
      const path = '/grpc.health.v1.Health/Check';
      const options = { deadline: Date.now() + patience };
      client.makeUnaryRequest(path, same, same, Buffer.alloc(0), headers, options, (error) =>
        resolve(!error || !isSilence(error)),
      );
    });

  if (!(await answers(CONNECT_MS))) {
    client.close();
    throw new KMeansError(
      `no Spark Connect server answers at ${authority}: start one, or check the host and port`,
    );
  }

  const lost = new AbortController();
  const lose = () =>
    lost.abort(new KMeansError(`lost the connection to Spark at ${authority}: run it again`));
  const heartbeat = setInterval(async () => {
    if (!(await answers(SILENCE_MS))) lose();
  }, HEARTBEAT_MS);

  async function call(path: string, request: Buffer, signal?: AbortSignal): Promise<Buffer[]> {
    const ended = signal ? AbortSignal.any([signal, lost.signal]) : lost.signal;
    ended.throwIfAborted();
    const stream = client.makeServerStreamRequest(path, same, same, request, headers);
    const cancel = () => stream.cancel();
    ended.addEventListener('abort', cancel);
    try {
      return await stream.toArray();
    } catch (error) {
      if (isSilence(error as ServiceError)) lose();
      ended.throwIfAborted();
      const { details } = error as ServiceError;
      throw new KMeansError(`Spark at ${authority} says: ${gist(details)}`, { cause: error });
    } finally {
      ended.removeEventListener('abort', cancel);
    }
  }

  return {
    call,
    close() {
      clearInterval(heartbeat);
      client.close();
    },
  };
}
