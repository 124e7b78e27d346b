import { constants } from 'node:os';
import { CommanderError } from 'commander';
import { messageOf, OptionError } from '../model/errors.js';
import { inFlags } from './flag-wording.js';
import { ClosedOutput, note } from './output.js';

/** The reason that a command's signal is aborted with. */
export class Interrupted extends Error {
  constructor(readonly signal: NodeJS.Signals) {
    super('interrupted');
  }
}

/** A failure of the user's own SQL. DuckDB's message points into it, and is kept as it is. */
export class SqlError extends Error {
  constructor(cause: unknown) {
    const preface = /^(Failed to [a-z ]+: )?(Invalid Input Error: )*/;
    super(messageOf(cause).replace(preface, '').trimEnd(), { cause });
  }
}

/** Prints one message about the error, and returns the exit code. */
export function printFailure(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  if (error instanceof ClosedOutput) return 0;
  if (error instanceof Interrupted) {
    note(error.message);
    return 128 + constants.signals[error.signal];
  }
  note(`error: ${error instanceof SqlError ? error.message : inFlags(messageOf(error))}`);
  if (process.env.DEBUG?.includes('duckdb-kmeans')) console.error(error);
  return error instanceof OptionError ? 2 : 1;
}
