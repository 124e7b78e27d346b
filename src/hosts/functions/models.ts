// The functions that hand new models to SQL, save them, and show those which the table cannot.
import { type ModelRow, modelColumns } from '../../model/model.js';
import type { SaveMode } from '../../sql/hosted/save.js';
import type { Session } from '../session.js';
import { valueFunction } from './host-function.js';
import { collect } from './jobs.js';

interface Saving {
  transaction: string;
  /** When the transaction began, in milliseconds since 1970. */
  began: number;
  /** The newest model of the same name that the transaction sees in the table. */
  stored: ModelRow | null;
  mode: SaveMode;
  model: ModelRow;
  /** What was doubtful in the source's files. */
  warnings: string[];
}

const snapshot = { transaction: 'VARCHAR', began: 'BIGINT', stored: modelColumns };

const withWarnings = (model: ModelRow, warnings: string[]): ModelRow => ({
  ...model,
  warnings: [...warnings, ...model.warnings],
});

function announce(session: Session, model: ModelRow): ModelRow {
  for (const warning of model.warnings) session.onWarning?.(warning);
  return model;
}

function save(session: Session, { transaction, began, mode, stored, ...fit }: Saving): ModelRow {
  const model = withWarnings(fit.model, fit.warnings);
  if (mode === 'never') return announce(session, model);
  const unseen = session.unseenIn(transaction).findLast(({ name }) => name === model.name);
  const current = unseen ?? stored ?? undefined;
  const saved = session.store.save(model, { current, began }, mode === 'if new');
  session.remember(transaction, saved);
  return announce(session, saved);
}

export const modelFunctions = {
  fitted: valueFunction<{ job: number; warnings: string[] }>(
    { job: 'INTEGER', warnings: 'VARCHAR[]' },
    (session, { job, warnings }) =>
      announce(session, withWarnings(collect(session, job) as ModelRow, warnings)),
  ),
  save_fitted: valueFunction<Omit<Saving, 'mode' | 'model'> & { job: number }>(
    { ...snapshot, job: 'INTEGER', warnings: 'VARCHAR[]' },
    (session, args) =>
      save(session, { ...args, mode: 'if new', model: collect(session, args.job) as ModelRow }),
  ),
  save: valueFunction<Saving>(
    { ...snapshot, mode: 'VARCHAR', model: modelColumns, warnings: 'VARCHAR[]' },
    save,
  ),
  unseen: valueFunction<{ transaction: string }>(
    { transaction: 'VARCHAR' },
    (session, { transaction }) => session.unseenIn(transaction),
  ),
};
