// Makes the host functions callable from SQL, each as a UDF whose first argument is a session's id.
import { ANY, type DuckDBConnection, DuckDBScalarFunction } from '@duckdb/node-api';
import duckdb, { type DataChunk, type Vector } from '@duckdb/node-bindings';
import { KMeansError, messageOf } from '../../model/errors.js';
import type { ColumnType } from '../../model/model.js';
import { chunkResults, valueResults } from '../../sql/hosted/session.js';
import type { ChunkFunction, ValueFunction } from '../functions/host-function.js';
import { chunkFunctions, valueFunctions } from '../functions/index.js';
import type { Session } from '../session.js';
import { pauseForEventLoop } from './event-loop.js';
import { chunkOf } from './vectors/chunk.js';
import { duckDBType, valueReader, writeValues } from './vectors/nested-values.js';
import {
  droppingCopies,
  maskBytes,
  reserveLists,
  writeData,
  writeMask,
  writeNulls,
} from './vectors/vector-memory.js';

type Callback = (session: Session, input: DataChunk, output: Vector) => void;

/** The open sessions of every database in this process, by id. */
export const sessions = new Map<number, Session>();

function argument<Value>(input: DataChunk, index: number, type: ColumnType, row = 0): Value {
  const vector = duckdb.data_chunk_get_vector(input, index);
  return valueReader(vector, type, duckdb.data_chunk_get_size(input))(row) as Value;
}

function valueCallback({ parameters, call }: ValueFunction, returns: ColumnType): Callback {
  return (session, input, output) => {
    const given = Object.entries(parameters).slice(
      0,
      duckdb.data_chunk_get_column_count(input) - 1,
    );
    const results = Array.from({ length: duckdb.data_chunk_get_size(input) }, (_, row) => {
      const args = given.map(([name, type], at) => [name, argument(input, 1 + at, type, row)]);
      return call(session, Object.fromEntries(args));
    });
    writeValues(output, returns, results);
  };
}

/** Puts a chunk's pause in its first row. The others are NULL, since even a sleep of 0 takes time. */
function writePause(vector: Vector, count: number, milliseconds: number): void {
  writeData(vector, Int32Array.of(milliseconds));
  const mask = new Uint8Array(maskBytes(count));
  mask[0] = milliseconds > 0 ? 1 : 0;
  writeMask(vector, mask);
}

function chunkCallback(call: ChunkFunction): Callback {
  return (session, input, output) => {
    const began = performance.now();
    const chunk = chunkOf(input, 2);
    const { pause, fields, isNull } = call(session, argument(input, 1, 'INTEGER'), chunk);
    fields.forEach((values, field) => {
      const vector = duckdb.struct_vector_get_child(output, 1 + field);
      if ('offsets' in values) writeData(reserveLists(vector, values.offsets), values.values);
      else writeData(vector, values);
      if (isNull) writeNulls(vector, chunk.count, isNull);
    });
    const pauses = duckdb.struct_vector_get_child(output, 0);
    writePause(pauses, chunk.count, Math.max(pause, pauseForEventLoop(began)));
  };
}

function scalarFunction(name: string, returns: ColumnType, callback: Callback) {
  const created = new DuckDBScalarFunction();
  created.setName(`__km_${name}`);
  created.setVarArgs(ANY);
  created.setReturnType(duckDBType(returns));
  created.setSpecialHandling();
  if (name !== 'plan') created.setVolatile();
  duckdb.scalar_function_set_function(created.scalar_function, (info, input, output) => {
    try {
      const session = sessions.get(argument(input, 0, 'INTEGER'));
      // Closing also interrupts the statement, and either may reach it first.
      if (!session) throw new KMeansError('Interrupted: the connection was closed');
      droppingCopies(() => callback(session, input, output));
    } catch (error) {
      duckdb.scalar_function_set_error(info, messageOf(error));
    }
  });
  return created;
}

const entries = Object.entries as <Key extends string, Value>(
  of: Record<Key, Value>,
) => [Key, Value][];

/** UDFs belong to the database, not to a connection, so they are registered once for each. */
export async function registerFunctions(connection: DuckDBConnection): Promise<void> {
  const isRegistered = await connection.prepare('SELECT __km_poll(0)').then(
    (statement) => statement.destroySync() ?? true,
    () => false,
  );
  if (isRegistered) return;
  for (const [name, returns] of entries(valueResults)) {
    const callback = valueCallback(valueFunctions[name], returns);
    connection.registerScalarFunction(scalarFunction(name, returns, callback));
  }
  for (const [name, returns] of entries(chunkResults)) {
    const callback = chunkCallback(chunkFunctions[name]);
    connection.registerScalarFunction(scalarFunction(name, returns, callback));
  }
}
