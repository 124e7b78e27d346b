import type { Command } from 'commander';
import type { DriftRow } from '../../index.js';
import { KMeansError } from '../../model/errors.js';
import { addDatabaseFlags, addFileFlags } from '../flags.js';
import { ClosedOutput, print } from '../output.js';
import { withProgress } from '../progress.js';
import { withDatabase } from '../session.js';
import { sourceOf } from '../source.js';
import { type ModelFlags, modelCommand, modelOptions } from '../stored-model.js';

interface Flags extends ModelFlags {
  readonly reference?: string;
}

/** The exit code for drift. 1 and 2 are those of errors. */
const DRIFTED = 3;

/** A scheduler must not take a check that compared nothing, as of an empty file, for a pass. */
function requireComparison(rows: readonly DriftRow[]): void {
  const shares = rows.filter(({ subject }) => subject === 'shares');
  if (shares.some(({ score }) => score !== null)) return;
  throw new KMeansError(`cannot check for drift: ${shares[0]?.detail ?? 'no rows to compare'}`);
}

async function drift(argument: string, flags: Flags): Promise<void> {
  const source = sourceOf(argument, flags);
  const reference = flags.reference === undefined ? undefined : sourceOf(flags.reference, flags);
  const options = { ...modelOptions(flags), reference };
  await withDatabase(flags, { readOnly: true }, async (db, signal) => {
    const rows = await withProgress(() => db.drift(source, { ...options, signal }).rows());
    if (rows.some(({ drifted }) => drifted)) process.exitCode = DRIFTED;
    else requireComparison(rows);
    const { formatDrift } = await import('../findings.js');
    await print(flags.json ? `${JSON.stringify(rows)}\n` : formatDrift(rows)).catch((error) => {
      // The verdict stands, though nobody reads it.
      if (!(error instanceof ClosedOutput)) throw error;
    });
  });
}

export function driftCommand(): Command {
  const command = modelCommand('drift')
    .description(`compare rows with those of a model's fit, and exit with ${DRIFTED} on drift`)
    .option('--reference <source>', 'earlier rows, which stand in for the fitted ones')
    .option('--json', 'print all the rows of kmeans_drift as a JSON array')
    .action(drift);
  return addDatabaseFlags(addFileFlags(command));
}
