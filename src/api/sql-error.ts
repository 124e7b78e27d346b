import { KMeansError, messageOf } from '../model/errors.js';

const PREFIXES = /^(Failed to [a-z ]+: )?([A-Z][A-Za-z]*(?: [A-Za-z]+){0,2} Error: )+/;
const EXCERPT = /\s*\nLINE \d+: [\s\S]*$/;

/** DuckDB's message without the kind of error before it, or the excerpt of our SQL after it. */
export function plainMessage(error: unknown): string {
  return messageOf(error).replace(PREFIXES, '').replace(EXCERPT, '').trim();
}

/** Turns an error from DuckDB into one of ours. Any other is left as it is. */
export function fromSqlError(error: unknown): unknown {
  if (error instanceof KMeansError || !PREFIXES.test(messageOf(error))) return error;
  return new KMeansError(plainMessage(error), { cause: error });
}
