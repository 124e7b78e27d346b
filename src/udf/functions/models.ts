// The functions that hand new models to SQL, save them, and show those which the table cannot.
import { type ModelRow, modelColumns } from '../../model/model.js';
import { newestModel, warningsToShow } from '../../model/model-rows.js';
import type { SaveMode } from '../../sql/hosted/save.js';
import { onBehalfOf, type Session } from '../session.js';
import { valueFunction } from './host-function.js';
import { collect } from './jobs.js';

interface Saving {
  transaction: string;
  /** When the transaction began, in milliseconds since 1970. */
  began: number;
  /** The newest rows of the same name that the transaction sees in the table. */
  stored: ModelRow[] | null;
  mode: SaveMode;
  rows: ModelRow[];
  /** What was doubtful in the source's files. */
  warnings: string[];
}

const snapshot = { transaction: 'VARCHAR', began: 'BIGINT', stored: [modelColumns] } as const;

const withWarnings = (rows: ModelRow[], warnings: string[]): ModelRow[] =>
  rows.map((row) => ({ ...row, warnings: [...warnings, ...row.warnings] }));

function announce(session: Session, rows: ModelRow[]): ModelRow[] {
  for (const warning of warningsToShow(rows)) session.onWarning?.(warning);
  return rows;
}

function save(session: Session, { transaction, began, mode, stored, ...fit }: Saving): ModelRow[] {
  const rows = withWarnings(fit.rows, fit.warnings);
  if (mode === 'never') return rows;
  const unseen = session.unseenIn(transaction).filter(({ name }) => name === rows[0].name);
  const current = newestModel(unseen.length > 0 ? unseen : (stored ?? []));
  const saved = session.store.save(rows, { current, began }, mode);
  session.remember(transaction, saved);
  return saved;
}

const fitted = (session: Session, job: number) => collect(session, job) as ModelRow[];

export const modelFunctions = {
  fitted: valueFunction<{ job: number; warnings: string[] }>(
    { job: 'INTEGER', warnings: 'VARCHAR[]' },
    (session, { job, warnings }) => announce(session, withWarnings(fitted(session, job), warnings)),
  ),
  save_fitted: valueFunction<Omit<Saving, 'mode' | 'rows'> & { job: number }>(
    { ...snapshot, job: 'INTEGER', warnings: 'VARCHAR[]' },
    (session, args) =>
      announce(
        session,
        save(session, { ...args, mode: 'if new', rows: fitted(session, args.job) }),
      ),
  ),
  save: valueFunction<Saving & { caller?: string }>(
    {
      ...snapshot,
      mode: 'VARCHAR',
      rows: [modelColumns],
      warnings: 'VARCHAR[]',
      caller: 'VARCHAR',
    },
    (session, { caller, ...args }) => {
      const rows = caller ? onBehalfOf(caller, () => save(session, args)) : save(session, args);
      // Naming keeps the fit's warnings, which have been shown already.
      return caller === 'kmeans_name' ? rows : announce(session, rows);
    },
  ),
  unseen: valueFunction<{ transaction: string }>(
    { transaction: 'VARCHAR' },
    (session, { transaction }) => session.unseenIn(transaction),
  ),
};
