import { createHash } from 'node:crypto';

/** A set of macros that the build also stores in a database file. */
export type MacroSet = 'portable' | 'library';

/** The build defines this in its bundles. */
declare const BUILT_CHECKSUMS: Record<MacroSet, string> | undefined;

const known: Partial<Record<MacroSet, string>> =
  typeof BUILT_CHECKSUMS === 'undefined' ? {} : BUILT_CHECKSUMS;

/** Tells one version of a set's SQL from another. The built package need not write the SQL out. */
export function checksum(set: MacroSet, contents: () => unknown): string {
  known[set] ??= createHash('sha256').update(JSON.stringify(contents())).digest('hex').slice(0, 16);
  return known[set];
}
