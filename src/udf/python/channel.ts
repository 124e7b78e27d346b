// The pipe between Python and its Node child; python/duckdb_kmeans/_child.py is the other end.
// A message is two little-endian 32-bit lengths, then a JSON header and a binary body of those
// lengths. Python sends one request at a time. Before the reply, we may ask it to run SQL.
import { read, readSync, writeSync } from 'node:fs';
import { promisify } from 'node:util';
import { KMeansError, messageOf } from '../../model/errors.js';

const [STDIN, STDOUT] = [0, 1];
const PREFIX_BYTES = 8;

export interface Message<Header> {
  readonly header: Header;
  /** That of a request is valid only until the next request. */
  readonly body?: Uint8Array;
}

/** Python closes the pipe by ending, however it ends, and then there is nothing left to do. */
const exit = (): never => process.kill(process.pid, 'SIGKILL') as never;

function fill(buffer: Buffer, from = 0): Buffer {
  for (let at = from; at < buffer.length; ) {
    at += readSync(STDIN, buffer, at, buffer.length - at, null) || exit();
  }
  return buffer;
}

function readMessage<Header>(prefix: Buffer, allocate: (bytes: number) => Buffer): Message<Header> {
  const header = JSON.parse(fill(Buffer.allocUnsafe(prefix.readUInt32LE(0))).toString());
  return { header, body: fill(allocate(prefix.readUInt32LE(4))) };
}

/** Node makes its standard output non-blocking, so a write to a full pipe has to be tried again. */
function writeSome(bytes: Buffer, from: number): number {
  try {
    return writeSync(STDOUT, bytes, from);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EAGAIN' ? 0 : exit();
  }
}

function send({ header, body = new Uint8Array() }: Message<object>): void {
  const json = Buffer.from(JSON.stringify(header));
  const prefix = Buffer.alloc(PREFIX_BYTES);
  prefix.writeUInt32LE(json.length, 0);
  prefix.writeUInt32LE(body.length, 4);
  const bytes = Buffer.concat([prefix, json, body]);
  for (let at = 0; at < bytes.length; ) at += writeSome(bytes, at);
}

/**
 * Has Python run SQL while it waits for a reply, and gives the first value of the result. It runs on
 * the user's connection, or on a cursor of ours, which is outside the user's transaction. For a
 * report, `file` runs it on the connection, and writes the rows to the report's file.
 */
export function runSql(on: 'connection' | 'cursor' | 'file', sql: string): unknown {
  send({ header: { sql, on } });
  const prefix = fill(Buffer.alloc(PREFIX_BYTES));
  const { header } = readMessage<{ value?: unknown; error?: string }>(prefix, Buffer.alloc);
  if (header.error !== undefined) throw new KMeansError(header.error);
  return header.value;
}

/** Answers requests until Python ends. Between them, the event loop is free. */
export async function serve<Request>(
  answer: (request: Message<Request>) => Promise<Message<object>>,
): Promise<never> {
  const prefix = Buffer.alloc(PREFIX_BYTES);
  let bodies = Buffer.alloc(0);
  const allocate = (bytes: number) => {
    if (bodies.length < bytes) bodies = Buffer.allocUnsafeSlow(bytes);
    return bodies.subarray(0, bytes);
  };
  for (;;) {
    const { bytesRead } = await promisify(read)(STDIN, prefix, 0, PREFIX_BYTES, null);
    const request = readMessage<Request>(fill(prefix, bytesRead), allocate);
    send(await answer(request).catch((error) => ({ header: { error: messageOf(error) } })));
  }
}
