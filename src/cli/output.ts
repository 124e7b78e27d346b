// Results go to standard output, and everything else to standard error.
import { fileError } from '../files/system-errors.js';
import { inFlags } from './flag-wording.js';

/** The program that reads our output has closed the pipe, as `head` does. That is not a failure. */
export class ClosedOutput extends Error {}

export const CLEAR_LINE = '\r\x1b[K';

const warned = new Set<string>();
let statusShown = false;

/** Keeps a failed write from crashing the process. `print` gets the error in its callback. */
export function watchOutput(): void {
  process.stdout.on('error', () => {});
  process.stderr.on('error', () => {});
}

/** Shows a line on the terminal until the next output replaces it. '' clears it. */
export function showStatus(line: string): void {
  if (statusShown || line) process.stderr.write(CLEAR_LINE + line);
  statusShown = line !== '';
}

/** Resolves once the text is written, so that a slow reader holds the writer back. */
export function print(text: string | Uint8Array): Promise<void> {
  showStatus('');
  return new Promise((resolve, reject) => {
    process.stdout.write(text, (error?: NodeJS.ErrnoException | null) => {
      if (!error) resolve();
      else if (error.code === 'EPIPE') reject(new ClosedOutput());
      else reject(fileError('write', 'the output', error));
    });
  });
}

/** Spells out control characters, so that a name or a cell cannot steer the terminal. */
export const printable = (text: string): string =>
  text.replace(/\p{Cc}/gu, (character) => {
    const code = character.charCodeAt(0).toString(16).padStart(2, '0');
    return { '\n': '\\n', '\r': '\\r', '\t': '\\t' }[character] ?? `\\x${code}`;
  });

export function note(message: string): void {
  showStatus('');
  process.stderr.write(`${message.split('\n').map(printable).join('\n')}\n`);
}

/** Prints each warning once, although a command may read its file several times. */
export function warn(message: string): void {
  if (!warned.has(message)) note(`warning: ${inFlags(message)}`);
  warned.add(message);
}

/** How many characters across, and how many rows, to print. A pipe or a file has no limit. */
export function outputLimits(): { columns: number; rows: number } {
  if (!process.stdout.isTTY) return { columns: Infinity, rows: Infinity };
  return { columns: process.stdout.columns || 80, rows: 100 };
}
