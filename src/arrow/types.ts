import * as db from '@duckdb/node-api';
import * as arrow from 'apache-arrow';

const { DAY } = arrow.DateUnit;
const { MICROSECOND } = arrow.TimeUnit;

/** The types that Arrow and DuckDB lay out alike, so that their bytes can be copied either way. */
export const sameLayout: readonly (readonly [arrow.DataType, db.DuckDBType])[] = [
  [new arrow.Float64(), db.DOUBLE],
  [new arrow.Float32(), db.FLOAT],
  [new arrow.Int8(), db.TINYINT],
  [new arrow.Int16(), db.SMALLINT],
  [new arrow.Int32(), db.INTEGER],
  [new arrow.Int64(), db.BIGINT],
  [new arrow.Uint8(), db.UTINYINT],
  [new arrow.Uint16(), db.USMALLINT],
  [new arrow.Uint32(), db.UINTEGER],
  [new arrow.Uint64(), db.UBIGINT],
  [new arrow.Date_(DAY), db.DATE],
  [new arrow.TimeMicrosecond(), db.TIME],
  [new arrow.TimeNanosecond(), db.TIME_NS],
  [new arrow.TimestampSecond(), db.TIMESTAMP_S],
  [new arrow.TimestampMillisecond(), db.TIMESTAMP_MS],
  [new arrow.TimestampMicrosecond(), db.TIMESTAMP],
  [new arrow.TimestampNanosecond(), db.TIMESTAMP_NS],
  [new arrow.Timestamp(MICROSECOND, 'UTC'), db.TIMESTAMPTZ],
];

/** The bytes that one value of a fixed-width Arrow type takes. */
export const byteWidth = (type: arrow.DataType): number =>
  type.ArrayType.BYTES_PER_ELEMENT * arrow.makeData({ type }).stride;

/** Polars writes 128-bit integers, which `apache-arrow` can hold only as 16 bytes each. */
export class Int128 extends arrow.FixedSizeBinary {
  constructor(readonly isSigned: boolean) {
    super(16);
  }
}
