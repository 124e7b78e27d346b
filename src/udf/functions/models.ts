// The functions that hand new models to SQL, save them, and show those which the table cannot.
import type { RunningJob } from '../../engine/client/survey/surveyed-job.js';
import { type ModelRow, modelColumns } from '../../model/model.js';
import { newestModel, warningsToShow } from '../../model/model-rows.js';
import type { SaveMode } from '../../sql/hosted/save.js';
import { onBehalfOf, type Session } from '../session.js';
import { type Arguments, MODELS_OR_NULL, typed, valueFunction } from './host-function.js';

const snapshot = {
  transaction: 'VARCHAR',
  /** When the transaction began, in milliseconds since 1970. */
  began: 'BIGINT',
  /** The newest rows of the same name that the transaction sees in the table. */
  stored: MODELS_OR_NULL,
} as const;

const saving = {
  ...snapshot,
  mode: typed<SaveMode>('VARCHAR'),
  rows: typed<ModelRow[]>([modelColumns]),
  /** What was doubtful in the source's files. */
  warnings: 'VARCHAR[]',
} as const;

type Saving = Arguments<typeof saving>;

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

const fitted = (session: Session, id: number) =>
  session.use(id, (job: RunningJob) => job.collect()) as ModelRow[];

export const modelFunctions = {
  fitted: valueFunction({ job: 'INTEGER', warnings: 'VARCHAR[]' }, (session, { job, warnings }) =>
    announce(session, withWarnings(fitted(session, job), warnings)),
  ),
  save_fitted: valueFunction(
    { ...snapshot, job: 'INTEGER', warnings: 'VARCHAR[]' },
    (session, args) =>
      announce(
        session,
        save(session, { ...args, mode: 'if new', rows: fitted(session, args.job) }),
      ),
  ),
  save: valueFunction(
    { ...saving, caller: typed<string | undefined>('VARCHAR') },
    (session, { caller, ...args }) => {
      const rows = caller ? onBehalfOf(caller, () => save(session, args)) : save(session, args);
      // Naming keeps the fit's warnings, which have been shown already.
      return caller === 'kmeans_name' ? rows : announce(session, rows);
    },
  ),
  unseen: valueFunction({ transaction: 'VARCHAR' }, (session, { transaction }) =>
    session.unseenIn(transaction),
  ),
};
