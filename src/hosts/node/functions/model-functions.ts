// The UDFs that save models, and that show those which the table cannot.
import { type Model, modelColumns } from '../../../model/model.js';
import type { SaveMode } from '../../../sql/hosted/save.js';
import { Session } from '../session.js';
import { collect } from './job-functions.js';
import { rowFunction, type Udf } from './scalar-function.js';

interface Caller {
  session: number;
  transaction: string;
}

interface Saving extends Caller {
  began: number;
  mode: SaveMode;
  model: Model;
  stored: Model | null;
}

const caller = { session: 'INTEGER', transaction: 'VARCHAR' };
const snapshot = { ...caller, began: 'BIGINT', stored: modelColumns };

function save({ session: id, transaction, began, mode, model, stored }: Saving): Model {
  if (mode === 'never') return model;
  const session = Session.find(id);
  const current =
    session.unseenIn(transaction).findLast(({ name }) => name === model.name) ?? stored;
  const saved = session.store.save(
    model,
    { current: current ?? undefined, began },
    mode === 'if new',
  );
  session.remember(transaction, saved);
  return saved;
}

export const modelFunctions: Udf[] = [
  rowFunction<Omit<Saving, 'mode' | 'model'> & { job: number }>(
    '__km_save_fitted',
    { ...snapshot, job: 'INTEGER' },
    modelColumns,
    (args) => save({ ...args, mode: 'if new', model: collect(args.job) as Model }),
  ),
  rowFunction<Saving>(
    '__km_save',
    { ...snapshot, mode: 'VARCHAR', model: modelColumns },
    modelColumns,
    save,
  ),
  rowFunction<Caller>('__km_unseen', caller, [modelColumns], ({ session, transaction }) =>
    Session.find(session).unseenIn(transaction),
  ),
];
