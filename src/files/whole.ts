import fs from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { KMeansError } from '../model/errors.js';
import { fileError, isSystemError } from './system-errors.js';

async function flush(path: string): Promise<void> {
  if (!(await fs.stat(path)).isFile()) return;
  const handle = await fs.open(path, 'r+');
  await handle.sync().finally(() => handle.close());
}

/** Follows any link to the file that a write would replace, and checks that it may be replaced. */
export async function writableTarget(path: string): Promise<{ target: string; mode?: number }> {
  const target = await fs.realpath(path).catch(() => resolve(path));
  const refuse = (reason: string) => new KMeansError(`cannot write ${path}: ${reason}`);
  const folder = await fs.stat(dirname(target)).catch(() => undefined);
  if (!folder?.isDirectory()) throw refuse(`there is no folder ${dirname(path)}`);
  await fs.access(dirname(target), fs.constants.W_OK).catch((error) => {
    throw fileError('write', path, error);
  });
  const existing = await fs.stat(target).catch(() => undefined);
  if (!existing) return { target };
  if (!existing.isFile())
    throw refuse(existing.isDirectory() ? 'it is a folder' : 'it is not a file');
  if ((existing.mode & 0o222) === 0) throw refuse('it is read-only');
  return { target, mode: existing.mode };
}

/**
 * Writes a file whole or not at all. `write` gets a path with the same name in a hidden folder
 * beside it, and what it makes there is moved into place once it returns.
 */
export async function writeWhole(
  path: string,
  write: (temporary: string) => Promise<unknown>,
): Promise<void> {
  let folder: string | undefined;
  try {
    const { target, mode } = await writableTarget(path);
    folder = await fs.mkdtemp(join(dirname(target), '.duckdb-kmeans-'));
    const temporary = join(folder, basename(target));
    await write(temporary);
    await flush(temporary);
    if (mode !== undefined) await fs.chmod(temporary, mode);
    await fs.rename(temporary, target);
  } catch (error) {
    throw isSystemError(error) ? fileError('write', path, error) : error;
  } finally {
    if (folder) await fs.rm(folder, { recursive: true, force: true });
  }
}
