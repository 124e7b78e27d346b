// The Arrow format allows LZ4 and zstd compression, but `apache-arrow` ships no decoder for either.
import { CompressionType, compressionRegistry } from 'apache-arrow';
import { decompressFrameSync } from 'lz4-napi';
import { ZSTDDecoder } from 'zstddec/stream';

const zstd = new ZSTDDecoder();

const decodeLz4 = ({ buffer, byteOffset, byteLength }: Uint8Array) =>
  decompressFrameSync(Buffer.from(buffer, byteOffset, byteLength));

/** Decodes as a stream, because a frame need not record its size, and those of Polars do not. */
function decodeZstd(frame: Uint8Array): Uint8Array {
  const parts: Uint8Array[] = [];
  for (const part of zstd.decodeStreaming([frame])) {
    // The decoder does not throw on damaged input. It yields empty parts without end.
    if (part.length === 0 && parts.at(-1)?.length === 0) throw new Error('damaged zstd frame');
    parts.push(part);
  }
  return Buffer.concat(parts);
}

/** Lets `apache-arrow` read compressed batches. An encoder that the program has set is kept. */
export async function registerCodecs(): Promise<void> {
  await zstd.init();
  const register = (type: CompressionType, decode: (frame: Uint8Array) => Uint8Array) => {
    const encode = compressionRegistry.get(type)?.encode;
    compressionRegistry.set(type, { encode, decode });
  };
  register(CompressionType.LZ4_FRAME, decodeLz4);
  register(CompressionType.ZSTD, decodeZstd);
}
