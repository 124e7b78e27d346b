import { isUtf8 } from 'node:buffer';
import { createReadStream } from 'node:fs';
import type { InputFile } from '../locate.js';

/** What decoding has found out so far. */
export interface Decoding {
  /** Whether the bytes are anything but UTF-8. */
  recoded: boolean;
  warning?: string;
}

/** Detects UTF-16 by its byte-order mark, or else by the zero bytes that it puts beside ASCII. */
function markedEncoding(start: Buffer): string | undefined {
  const hex = start.toString('hex', 0, 4);
  if (/^fffe|^(?!00)..00..00/.test(hex)) return 'utf-16le';
  if (/^feff|^00(?!00)..00../.test(hex)) return 'utf-16be';
  return undefined;
}

// Outside of streaming, some releases of Node take Windows-1252 for Latin-1 and lose € and ’.
const fromWindows = (bytes: Buffer) =>
  new TextDecoder('windows-1252').decode(bytes, { stream: true });

/** Decides for each line, since a file that was edited on two systems can hold both encodings. */
function utf8OrWindows(bytes: Buffer, file: InputFile, decoding: Decoding): string {
  if (isUtf8(bytes)) return bytes.toString();
  const lines = bytes.toString('latin1').split(/(?<=[\r\n])/);
  const decoded = lines.map((raw) => {
    const line = Buffer.from(raw, 'latin1');
    if (isUtf8(line)) return line.toString();
    const text = fromWindows(line);
    const word = /\p{L}{0,20}\P{ASCII}+\p{L}{0,20}/u.exec(text)?.[0].slice(0, 40);
    decoding.recoded = true;
    decoding.warning ??= `${file.name} is not UTF-8, so it is read as Windows-1252: if "${word}" looks wrong, set encoding`;
    return text;
  });
  return decoded.join('');
}

/** The length up to the last line end. */
const wholeLines = (data: Buffer | string) =>
  Math.max(data.lastIndexOf('\n'), data.lastIndexOf('\r')) + 1;

async function* decodePieces(file: InputFile, encoding: string | undefined, decoding: Decoding) {
  let decoder: TextDecoder | null | undefined;
  let held: Buffer = Buffer.alloc(0);
  for await (const bytes of createReadStream(file.path) as AsyncIterable<Buffer>) {
    if (decoder === undefined) {
      const label = markedEncoding(bytes) ?? encoding;
      decoder = label ? new TextDecoder(label) : null;
      decoding.recoded = decoder !== null;
    }
    if (decoder) {
      yield decoder.decode(bytes, { stream: true });
    } else {
      const end = wholeLines(bytes);
      if (end > 0)
        yield utf8OrWindows(Buffer.concat([held, bytes.subarray(0, end)]), file, decoding);
      held = end > 0 ? bytes.subarray(end) : Buffer.concat([held, bytes]);
    }
  }
  yield decoder ? decoder.decode() : utf8OrWindows(held, file, decoding);
}

/** A file's text in pieces that end with a line, decoded and rid of its byte-order mark. */
export async function* decodeText(
  file: InputFile,
  encoding: string | undefined,
  decoding: Decoding,
): AsyncGenerator<string> {
  let held: string | undefined;
  for await (const piece of decodePieces(file, encoding, decoding)) {
    const text: string = held === undefined ? piece.replace(/^\ufeff/, '') : held + piece;
    const end = wholeLines(text);
    if (end > 0) yield text.slice(0, end);
    held = text.slice(end);
  }
  if (held) yield held;
}
