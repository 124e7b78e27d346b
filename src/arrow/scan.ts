// A table function that hands Arrow's buffers to DuckDB a chunk at a time, so no copy is kept.
import {
  type DuckDBConnection,
  DuckDBTableFunction,
  INTEGER,
  quotedIdentifier,
} from '@duckdb/node-api';
import duckdb from '@duckdb/node-bindings';
import type { RecordBatch, Table } from 'apache-arrow';
import { KMeansError } from '../model/errors.js';
import { type ColumnWriter, columnWriter } from './to-duckdb.js';

interface Scan {
  readonly table: Table;
  readonly columns: readonly (ColumnWriter & { readonly name: string })[];
}

interface Cursor {
  /** The columns that the query reads. */
  readonly projection: readonly number[];
  readonly pieces: Iterator<Piece, undefined>;
}

interface Piece {
  readonly batch: RecordBatch;
  readonly start: number;
  readonly count: number;
}

const FUNCTION_NAME = '__km_arrow_scan';
const scans = new Map<number, Scan>();
const registered = new WeakSet<DuckDBConnection>();
let lastId = 0;

function* piecesOf(table: Table): Generator<Piece, undefined> {
  const size = duckdb.vector_size();
  for (const batch of table.batches) {
    for (let start = 0; start < batch.numRows; start += size) {
      yield { batch, start, count: Math.min(size, batch.numRows - start) };
    }
  }
}

function scanFunction(): DuckDBTableFunction {
  return DuckDBTableFunction.create({
    name: FUNCTION_NAME,
    parameterTypes: [INTEGER],
    supportsProjectionPushdown: true,
    bindFunction(info) {
      const scan = scans.get(info.getParameter(0) as number);
      if (!scan) return info.setError('an Arrow table can be read only by the call it is given to');
      for (const { name, type } of scan.columns) info.addResultColumn(name, type);
      info.setCardinality(scan.table.numRows, true);
      info.setBindData(scan);
    },
    initFunction(info) {
      const { table } = info.bindData as Scan;
      const cursor: Cursor = { projection: info.getColumnIndexes(), pieces: piecesOf(table) };
      info.setInitData(cursor);
    },
    mainFunction(info, output) {
      const { columns } = info.bindData as Scan;
      const { projection, pieces } = info.initData as Cursor;
      const piece = pieces.next().value;
      output.rowCount = piece?.count ?? 0;
      if (!piece) return;
      for (const [position, index] of projection.entries()) {
        const vector = duckdb.data_chunk_get_vector(output.chunk, position);
        const data = piece.batch.data.children[index].slice(piece.start, piece.count);
        columns[index].write(vector, data);
      }
    },
  });
}

/** Creates a temporary relation of the table's rows. A view can be read until the returned function is called. */
async function create(connection: DuckDBConnection, table: Table, kind: string, name: string) {
  const columns = table.schema.fields.map(({ name, type }) => ({
    name,
    ...columnWriter(type, name),
  }));
  if (columns.length === 0) throw new KMeansError('the Arrow table has no columns');
  if (!registered.has(connection)) {
    // DuckDB keeps the first function of a name, for all connections to the database.
    connection.registerTableFunction(scanFunction());
    registered.add(connection);
  }
  const id = ++lastId;
  const release = () => void scans.delete(id);
  scans.set(id, { table, columns });
  try {
    const relation = `TEMP ${kind} ${quotedIdentifier(name)}`;
    await connection.run(`CREATE OR REPLACE ${relation} AS FROM ${FUNCTION_NAME}(${id})`);
    return release;
  } catch (error) {
    release();
    throw error;
  }
}

/**
 * Makes the temporary view `name`, which reads the table in place. The function that it returns
 * drops the view and lets go of the table.
 */
export async function viewArrow(connection: DuckDBConnection, table: Table, name: string) {
  const release = await create(connection, table, 'VIEW', name);
  return async () => {
    release();
    await connection.run(`DROP VIEW IF EXISTS temp.${quotedIdentifier(name)}`);
  };
}

/** Copies an Arrow table into the temporary table `name`. */
export async function loadArrow(connection: DuckDBConnection, table: Table, name: string) {
  const release = await create(connection, table, 'TABLE', name);
  release();
}
