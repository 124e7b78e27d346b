import { ANY, DuckDBScalarFunction } from '@duckdb/node-api';
import duckdb, { type DataChunk, type Vector } from '@duckdb/node-bindings';
import { messageOf } from '../../../model/errors.js';
import type { ColumnType } from '../../../model/model.js';
import { duckDBType, valueReader, writeValues } from '../vectors/nested-values.js';
import { droppingCopies } from '../vectors/vector-memory.js';

export interface Udf {
  readonly name: string;
  readonly returns: ColumnType;
  /** Lets DuckDB call it while binding. */
  readonly constant?: true;
  run(input: DataChunk, output: Vector): void;
}

/** Reads an argument of a chunk. The SQL that calls a UDF casts each to the type that it expects. */
export function argument<Value>(input: DataChunk, index: number, type: ColumnType, row = 0): Value {
  const vector = duckdb.data_chunk_get_vector(input, index);
  return valueReader(vector, type, duckdb.data_chunk_get_size(input))(row) as Value;
}

/** A function of a few rows, which takes its leading arguments by name. The last may be absent. */
export function rowFunction<Args>(
  name: string,
  parameters: { [Name in keyof Args]: ColumnType },
  returns: ColumnType,
  compute: (args: Args) => unknown,
): Udf {
  return {
    name,
    returns,
    run(input, output) {
      const given = duckdb.data_chunk_get_column_count(input);
      const types = Object.entries<ColumnType>(parameters).slice(0, given);
      const results = Array.from({ length: duckdb.data_chunk_get_size(input) }, (_, row) => {
        const args = types.map(([key, type], index) => [key, argument(input, index, type, row)]);
        return compute(Object.fromEntries(args));
      });
      writeValues(output, returns, results);
    },
  };
}

/** Runs a step of a SQL function, so that its errors carry that function's name. */
export function onBehalfOf<Result>(caller: string, step: () => Result): Result {
  try {
    return step();
  } catch (error) {
    throw new Error(`${caller}: ${messageOf(error)}`, { cause: error });
  }
}

export function createScalarFunction({ name, returns, constant, run }: Udf): DuckDBScalarFunction {
  const created = new DuckDBScalarFunction();
  created.setName(name);
  created.setVarArgs(ANY);
  created.setReturnType(duckDBType(returns));
  created.setSpecialHandling();
  if (!constant) created.setVolatile();
  duckdb.scalar_function_set_function(created.scalar_function, (info, input, output) => {
    try {
      droppingCopies(() => run(input, output));
    } catch (error) {
      duckdb.scalar_function_set_error(info, messageOf(error));
    }
  });
  return created;
}
