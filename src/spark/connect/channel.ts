import { setTimeout } from 'node:timers/promises';
import { Client, credentials, Metadata, type ServiceError, status } from '@grpc/grpc-js';
import type { Address } from './address.js';
import { cannotConnect, isConnectionFailure, SilenceError } from './failures.js';
import { encode, type Method } from './protocol.js';

const CONNECT_MS = 8_000;
const CONNECT_RETRY_MS = 250;
const HEARTBEAT_MS = 2_000;
/** This is longer than a driver pauses to collect its garbage. */
const SILENCE_MS = 15_000;

/** A gRPC connection to Spark, which is opened again for the next call if it breaks. */
export interface Channel {
  /** Sends a request once, and yields its responses. It fails if the server falls silent. */
  call(method: Method, request: object, signal?: AbortSignal): AsyncGenerator<Buffer>;
  close(): void;
}

const unchanged = (bytes: Buffer) => bytes;

const connect = ({ authority, tls, loopback }: Address) =>
  new Client(`dns:${authority}`, tls ? credentials.createSsl() : credentials.createInsecure(), {
    'grpc.max_receive_message_length': -1,
    'grpc.enable_http_proxy': loopback ? 0 : 1,
    'grpc.initial_reconnect_backoff_ms': 50,
    'grpc.max_reconnect_backoff_ms': 2_000,
    // Otherwise a new client would share the socket of the silent one that it replaces.
    'grpc.use_local_subchannel_pool': 1,
  });

export async function openChannel(address: Address): Promise<Channel> {
  const headers = new Metadata();
  for (const [name, value] of Object.entries(address.headers)) headers.set(name, value);
  let client = connect(address);

  // Servers hang up on frequent HTTP/2 pings, so this is a call. Any reply shows that the server is
  // there, even that it has no such method.
  const ping = (timeout: number) =>
    new Promise<ServiceError | null>((resolve) => {
      const path = '/grpc.health.v1.Health/Check';
      const options = { deadline: Date.now() + timeout };
      client.makeUnaryRequest(path, unchanged, unchanged, Buffer.of(), headers, options, resolve);
    });

  // A wrong address should fail at once, so the first connection gets only one more try.
  let failure = await ping(CONNECT_MS);
  if (failure?.code === status.UNAVAILABLE) {
    await setTimeout(CONNECT_RETRY_MS);
    failure = await ping(CONNECT_MS);
  }
  if (failure && isConnectionFailure(failure)) {
    client.close();
    throw cannotConnect(address, failure);
  }

  async function* call(method: Method, request: object, signal?: AbortSignal) {
    signal?.throwIfAborted();
    const path = `/spark.connect.SparkConnectService/${method}`;
    const bytes = encode(method, request);
    const stream = client.makeServerStreamRequest(path, unchanged, unchanged, bytes, headers);
    const cancel = () => stream.cancel();
    let isSilent = false;
    const heartbeat = setInterval(async () => {
      if ((await ping(SILENCE_MS))?.code !== status.DEADLINE_EXCEEDED) return;
      isSilent = true;
      cancel();
    }, HEARTBEAT_MS);
    signal?.addEventListener('abort', cancel);
    try {
      yield* stream;
    } catch (error) {
      if (!isSilent) throw error;
      client.close();
      client = connect(address);
      throw new SilenceError(`no answer in ${SILENCE_MS / 1000} seconds`);
    } finally {
      clearInterval(heartbeat);
      signal?.removeEventListener('abort', cancel);
    }
  }

  return { call, close: () => client.close() };
}
