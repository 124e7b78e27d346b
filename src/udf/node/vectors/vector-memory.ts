// A flat vector's memory, in bulk. What a UDF reads of it is valid only until the UDF returns.
import { MessageChannel } from 'node:worker_threads';
import { DuckDBVector } from '@duckdb/node-api';
import duckdb, { type Vector } from '@duckdb/node-bindings';

export interface ArrayKind<View> {
  new (buffer: ArrayBuffer, offset: number, length: number): View;
  readonly BYTES_PER_ELEMENT: number;
}

/** The bindings copy what they read. Those copies, while `droppingCopies` runs. */
let copies: ArrayBuffer[] | undefined;
const LARGE_COPY = 4_096;
const { port1: drain } = new MessageChannel();
drain.close();

/** A buffer sent to a closed port is freed at once. Left to the collector, they pile up to 40 MB. */
export function droppingCopies(run: () => void): void {
  copies = [];
  try {
    run();
  } finally {
    if (copies.length > 0) drain.postMessage(null, copies);
    copies = undefined;
  }
}

export function view<View>(vector: Vector, Kind: ArrayKind<View>, length: number): View {
  if (length === 0) return new Kind(new ArrayBuffer(0), 0, 0);
  const bytes = duckdb.vector_get_data(vector, length * Kind.BYTES_PER_ELEMENT);
  if (bytes.byteLength >= LARGE_COPY) copies?.push(bytes.buffer as ArrayBuffer);
  return new Kind(bytes.buffer as ArrayBuffer, bytes.byteOffset, length);
}

export const maskBytes = (count: number) => 8 * Math.ceil(count / 64);

/** Tells which of the first `count` values are NULL. Undefined if none is. */
export function nullsOf(vector: Vector, count: number): ((index: number) => boolean) | undefined {
  const mask: Uint8Array | null = count
    ? duckdb.vector_get_validity(vector, maskBytes(count))
    : null;
  if (!mask || mask.every((byte) => byte === 0xff)) return undefined;
  return (index) => (mask[index >> 3] & (1 << (index & 7))) === 0;
}

/** The lists of a list vector: where each starts in `child`, and how long it is. */
export function listsOf(vector: Vector, count: number) {
  // An entry is two 64-bit numbers, of which the low halves are enough.
  const entries = view(vector, Uint32Array, 4 * count);
  return {
    child: duckdb.list_vector_get_child(vector),
    childCount: duckdb.list_vector_get_size(vector),
    start: (row: number) => entries[4 * row],
    length: (row: number) => entries[4 * row + 2],
  };
}

export function textsOf(vector: Vector, count: number): (index: number) => string | null {
  const texts = count ? DuckDBVector.create(vector, count) : undefined;
  return (index) => texts?.getItem(index) as string | null;
}

export function writeData(vector: Vector, values: ArrayBufferView, byteOffset = 0): void {
  if (values.byteLength === 0) return;
  const buffer = values.buffer as ArrayBuffer;
  duckdb.copy_data_to_vector(vector, byteOffset, buffer, values.byteOffset, values.byteLength);
}

/** Lays out a list vector whose list r runs from `offsets[r]` to `offsets[r + 1]`, and gives its child to fill. */
export function reserveLists(vector: Vector, offsets: Int32Array): Vector {
  const count = offsets.length - 1;
  // An entry is two 64-bit numbers: where the list starts, and its length.
  const entries = new Uint32Array(4 * count);
  for (let r = 0; r < count; r++) {
    entries[4 * r] = offsets[r];
    entries[4 * r + 2] = offsets[r + 1] - offsets[r];
  }
  writeData(vector, entries);
  duckdb.list_vector_reserve(vector, offsets[count]);
  duckdb.list_vector_set_size(vector, offsets[count]);
  return duckdb.list_vector_get_child(vector);
}

export function writeNulls(
  vector: Vector,
  count: number,
  isNull: (index: number) => boolean,
): void {
  let mask: Uint8Array<ArrayBuffer> | undefined;
  for (let index = 0; index < count; index++) {
    if (!isNull(index)) continue;
    mask ??= new Uint8Array(maskBytes(count)).fill(0xff);
    mask[index >> 3] &= ~(1 << (index & 7));
  }
  if (mask) writeMask(vector, mask);
}

/** A bit for each value, which is 0 for NULL. */
export function writeMask(vector: Vector, mask: Uint8Array<ArrayBuffer>): void {
  duckdb.vector_ensure_validity_writable(vector);
  duckdb.copy_data_to_vector_validity(vector, 0, mask.buffer, 0, mask.length);
}
