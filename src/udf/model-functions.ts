// The UDFs that save models, and that show those which the table cannot.
import { type Model, modelColumns } from '../model/model.js';
import { rowFunction, type Udf } from './scalar-function.js';
import { Session } from './session.js';

interface Caller {
  session: number;
  transaction: string;
}

interface Saving extends Caller {
  unlessSame: boolean;
  model: Model;
  current: Model | null;
  began: number;
}

const caller = { session: 'INTEGER', transaction: 'VARCHAR' };

export const modelFunctions: Udf[] = [
  rowFunction<Saving>(
    '__km_save',
    {
      ...caller,
      unlessSame: 'BOOLEAN',
      model: modelColumns,
      current: modelColumns,
      began: 'BIGINT',
    },
    'TIMESTAMP',
    ({ session: id, transaction, unlessSame, model, current, began }) => {
      const session = Session.find(id);
      const saved = session.store.save(model, { current: current ?? undefined, began }, unlessSame);
      session.remember(transaction, saved);
      return saved.fitted_at;
    },
  ),
  rowFunction<Caller>('__km_unseen', caller, [modelColumns], ({ session: id, transaction }) => {
    const session = Session.find(id);
    const { database, unstored } = session.store;
    return database.readOnly ? unstored : session.savedIn(transaction);
  }),
];
