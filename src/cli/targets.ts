import { resolve } from 'node:path';
import { refuseSameFile } from '../files/overwrite.js';
import { writableTarget } from '../files/whole.js';
import { OptionError } from '../model/errors.js';

/** Checks the output paths first, so that a long fit is not lost to one that cannot be written. */
export async function checkTargets(
  targets: readonly (string | undefined)[],
  source: string,
  database: string | undefined,
): Promise<void> {
  const taken = database === undefined ? [] : [database];
  for (const path of targets) {
    if (path === undefined) continue;
    if (taken.some((other) => resolve(other) === resolve(path))) {
      throw new OptionError(`${path} is named twice, and would be overwritten: pick another name`);
    }
    await refuseSameFile(path, [source, ...taken]);
    await writableTarget(path);
    taken.push(path);
  }
}
