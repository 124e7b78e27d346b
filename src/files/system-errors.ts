import { KMeansError, messageOf } from '../model/errors.js';

const causes: [RegExp, string][] = [
  [/ENOSPC|EDQUOT|No space left|quota exceeded/i, 'the disk is full'],
  [/EFBIG|File too large/i, 'the file would pass the size limit'],
  [/EACCES|EPERM|Permission denied/i, 'permission denied'],
  [/EROFS|Read-only file system/i, 'the file system is read-only'],
  [/EBUSY/, 'another program has it open'],
  [/EISDIR/, 'it is a folder'],
  [/ENOENT|ENOTDIR/, 'there is no such file or folder'],
  [/^unexpected end of file|^incorrect \w+ check|^invalid (block|distance|code)/, 'it is damaged'],
];

/** Whether the file system failed, under Node or under DuckDB, rather than a query. */
export const isSystemError = (error: unknown): boolean =>
  error instanceof Error && ('syscall' in error || error.message.startsWith('IO Error'));

/** Turns an error of the system, of DuckDB or of a parser into one line about the user's file. */
export function fileError(action: 'read' | 'write', path: string, error: unknown): Error {
  if (error instanceof KMeansError) return error;
  const [message] = messageOf(error).split('\n');
  const cause = causes.find(([pattern]) => pattern.test(message))?.[1];
  const reason = cause ?? message.replace(/^[\w ]+ Error: /, '');
  return new KMeansError(`cannot ${action} ${path}: ${reason}`, { cause: error });
}
