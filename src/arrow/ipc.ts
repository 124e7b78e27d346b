import { DataType, type Field, RecordBatchReader, Table } from 'apache-arrow';
import { registerCodecs } from './codecs.js';
import { Int128 } from './types.js';

function retypeInt128(fields: readonly Field[]): void {
  for (const field of fields) {
    const { type } = field;
    if (DataType.isInt(type) && type.bitWidth > 64) {
      Object.assign(field, { type: new Int128(type.isSigned) });
    }
    retypeInt128(type.children ?? []);
  }
}

/** Reads Arrow's IPC format: a file or a stream, plain or compressed. */
export async function readIpc(bytes: Uint8Array): Promise<Table> {
  await registerCodecs();
  const reader = RecordBatchReader.from(bytes).open();
  const { schema } = reader;
  retypeInt128(schema.fields);
  return new Table(schema, reader.readAll());
}
