// Sparse rows against a table that holds, for each term, a value for each cluster. A row's products
// with all clusters then read only the table's lines of its own terms.

/** Row r has the entries from `starts[r]` to `starts[r + 1]`, counted from `starts[0]`. */
let starts: usize = 0;
let terms: usize = 0;
let values: usize = 0;
export let count: i32 = 0;
/** The bytes of a line of the table. It holds a multiple of eight f64. */
let lineBytes: usize = 0;

export function setSparseRows(
  startsAt: usize,
  termsAt: usize,
  valuesAt: usize,
  rows: i32,
  lineLength: i32,
): void {
  starts = startsAt;
  terms = termsAt - <usize>load<i32>(startsAt) * 4;
  values = valuesAt - <usize>load<i32>(startsAt) * 8;
  count = rows;
  lineBytes = <usize>lineLength * 8;
}

export function startOf(row: i32): i32 {
  return load<i32>(starts + row * 4);
}

export function valueAt(entry: i32): f64 {
  return load<f64>(values + <usize>entry * 8);
}

/** Where the line of an entry's term begins in a table. */
export function lineOf(entry: i32): usize {
  return <usize>load<i32>(terms + <usize>entry * 4) * lineBytes;
}

/** Writes one line: the row's dot product with each column of the table. */
export function multiplyRow(row: i32, table: usize, to: usize): void {
  const bytes = lineBytes;
  const firstTerm = terms + <usize>startOf(row) * 4;
  const firstValue = values + <usize>startOf(row) * 8;
  const end = terms + <usize>startOf(row + 1) * 4;
  let column: usize = 0;
  do {
    let a = f64x2.splat(0);
    let b = a;
    let c = a;
    let d = a;
    let term = firstTerm;
    let value = firstValue;
    if (term !== end) {
      do {
        const at = table + column + <usize>load<i32>(term) * bytes;
        const factor = v128.load64_splat(value);
        a = f64x2.add(a, f64x2.mul(factor, v128.load(at)));
        b = f64x2.add(b, f64x2.mul(factor, v128.load(at, 16)));
        c = f64x2.add(c, f64x2.mul(factor, v128.load(at, 32)));
        d = f64x2.add(d, f64x2.mul(factor, v128.load(at, 48)));
        term += 4;
        value += 8;
      } while (term !== end);
    }
    v128.store(to + column, a);
    v128.store(to + column, b, 16);
    v128.store(to + column, c, 32);
    v128.store(to + column, d, 48);
    column += 64;
  } while (column < bytes);
}

/** Writes a line for each row. */
export function multiplySparseRows(table: usize, to: usize): void {
  for (let row = 0; row < count; row++) multiplyRow(row, table, to + <usize>row * lineBytes);
}
