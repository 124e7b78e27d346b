import type { Source } from '../../api/row-types.js';
import type { DriftRow } from '../../api/understanding-types.js';
import type { ModelValue } from '../../model/model.js';
import type { Input } from './input.js';

export interface Drift {
  readonly rows: readonly DriftRow[];
  /** Whether the source is compared with a reference, and not with the fitted rows. */
  readonly hasReference: boolean;
}

export async function driftOf(
  { db, source, reading }: Omit<Input, 'model'>,
  model: ModelValue,
  reference?: Source,
): Promise<Drift> {
  const rows = await db.drift(source, { ...reading, model, reference });
  return { rows, hasReference: reference != null };
}
