import {
  DuckDBAppender,
  type DuckDBConnection,
  DuckDBDataChunk,
  type DuckDBResult,
} from '@duckdb/node-api';
import duckdb, { type Connection } from '@duckdb/node-bindings';
import { type Model, type ModelRow, modelColumns } from '../../../model/model.js';
import { duckDBType, rowReader, writeRows } from './nested-values.js';

/** Reads a result whose columns are exactly those of `kmeans_models`. */
export async function readModels(result: DuckDBResult): Promise<Model[]> {
  const models: Model[] = [];
  for (const { chunk, rowCount } of await result.fetchAllChunks()) {
    const vectors = Object.keys(modelColumns).map((_, c) => duckdb.data_chunk_get_vector(chunk, c));
    const read = rowReader(vectors, modelColumns, rowCount);
    for (let row = 0; row < rowCount; row++) models.push(read(row) as Model);
  }
  return models;
}

/** Appends without a query, which a UDF's callback could not await. */
export function appendModel(
  connection: DuckDBConnection,
  { database, table }: { database: string; table: string },
  rows: readonly ModelRow[],
): void {
  // node-api offers the appender only behind a promise.
  const raw = Reflect.get(connection, 'connection') as Connection;
  const appender = new DuckDBAppender(
    connection,
    duckdb.appender_create_ext(raw, database, 'main', table),
  );
  for (let from = 0; from < rows.length; from += duckdb.vector_size()) {
    const some = rows.slice(from, from + duckdb.vector_size());
    const chunk = DuckDBDataChunk.create(Object.values(modelColumns).map(duckDBType), some.length);
    writeRows((column) => duckdb.data_chunk_get_vector(chunk.chunk, column), modelColumns, some);
    appender.appendDataChunk(chunk);
  }
  appender.closeSync();
}
