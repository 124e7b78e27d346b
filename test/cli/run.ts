import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { resolve } from 'node:path';
import { text } from 'node:stream/consumers';

export const main = resolve('dist/cli/main.js');

/** Starts the built command in a folder. */
export const start = (folder, args, node = []) =>
  spawn(process.execPath, [...node, main, ...args], { cwd: folder });

export async function finished(child) {
  const [stdout, stderr, [code]] = await Promise.all([
    child.stdout.destroyed ? '' : text(child.stdout),
    text(child.stderr),
    once(child, 'close'),
  ]);
  return { code, stdout, stderr };
}

/** Runs the built command. A string of arguments is split at its spaces. */
export const commandIn =
  (folder) =>
  (args, input = '') => {
    const child = start(folder, typeof args === 'string' ? args.split(' ') : args);
    child.stdin.on('error', () => {}).end(input);
    return finished(child);
  };
