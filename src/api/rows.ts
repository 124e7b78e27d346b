import {
  type DuckDBConnection,
  type DuckDBDataChunk,
  type DuckDBResult,
  type DuckDBValueConverter,
  type JS,
  JSDuckDBValueConverter,
  ResultReturnType,
} from '@duckdb/node-api';
import { KMeansError } from '../model/errors.js';
import type { CallScope } from './call-scope.js';

/** Counts and most ids are BIGINT, and a bigint does not mix with numbers or go into JSON. */
const toJs: DuckDBValueConverter<JS> = (value, type, converter) => {
  const converted = JSDuckDBValueConverter(value, type, converter);
  if (typeof converted !== 'bigint') return converted;
  return Number.isSafeInteger(Number(converted)) ? Number(converted) : converted;
};

function rowsOf<Row>(chunk: DuckDBDataChunk, names: readonly string[]): Row[] {
  return chunk
    .convertRows(toJs)
    .map((values) => Object.fromEntries(names.map((name, i) => [name, values[i]])) as Row);
}

/** All the rows of a finished query, as objects. */
export async function readRows<Row>(result: DuckDBResult): Promise<Row[]> {
  const names = result.deduplicatedColumnNames();
  const rows: Row[] = [];
  for await (const chunk of result) rows.push(...rowsOf<Row>(chunk, names));
  return rows;
}

/**
 * DuckDB's C API ends a stream that fails as it ends one that is done, and keeps the message to
 * itself. Running the query again, not as a stream, brings the message out.
 */
async function explainFailure(connection: DuckDBConnection, query: string): Promise<never> {
  await connection.run(`SELECT max(hash(__km_row)) FROM (${query}) AS __km_row`);
  throw new KMeansError('the query failed before its last row');
}

/** A stream keeps the database's file open until it is read to its end, even after `close`. */
async function stop(connection: DuckDBConnection, result: DuckDBResult): Promise<void> {
  connection.interrupt();
  await result.fetchAllChunks();
}

/** The rows of a query, a chunk at a time. DuckDB keeps only a little ahead of the reader. */
export async function* streamRows<Row>(scope: CallScope, query: string): AsyncGenerator<Row[]> {
  const { connection } = scope;
  const result = await scope.run(() => connection.stream(query));
  let isOpen = true;
  scope.defer(() => isOpen && stop(connection, result));
  const names = result.deduplicatedColumnNames();
  for (;;) {
    const chunk = await scope.run(() => result.fetchChunk());
    if (!chunk || chunk.rowCount === 0) break;
    yield rowsOf<Row>(chunk, names);
  }
  isOpen = false;
  if (result.returnType === ResultReturnType.INVALID) {
    await scope.run(() => explainFailure(connection, query));
  }
}
