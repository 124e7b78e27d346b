// Transposes DuckDB's columns into rows.
import { storedPair, total } from './rows';

function placeOne<Value>(from: usize, count: i32, to: usize, stride: usize): void {
  const end = from + count * sizeof<Value>();
  do {
    store<Value>(to, load<Value>(from));
    to += stride;
    from += sizeof<Value>();
  } while (from < end);
}

function placeFour<Value>(from: usize, count: i32, to: usize, stride: usize): void {
  const bytes = count * sizeof<Value>();
  const end = from + bytes;
  do {
    store<Value>(to, load<Value>(from));
    store<Value>(to + sizeof<Value>(), load<Value>(from + bytes));
    store<Value>(to + 2 * sizeof<Value>(), load<Value>(from + 2 * bytes));
    store<Value>(to + 3 * sizeof<Value>(), load<Value>(from + 3 * bytes));
    to += stride;
    from += sizeof<Value>();
  } while (from < end);
}

/** Writes one or four columns of `count` values, laid end to end, into rows `width` apart. */
export function placeColumns(
  from: usize,
  count: i32,
  four: bool,
  float32: bool,
  to: usize,
  width: i32,
): void {
  if (float32 && four) placeFour<u32>(from, count, to, width * 4);
  else if (float32) placeOne<u32>(from, count, to, width * 4);
  else if (four) placeFour<u64>(from, count, to, width * 8);
  else placeOne<u64>(from, count, to, width * 8);
}

function squaresAt<Value>(at: usize): v128 {
  const pair = storedPair<Value>(at);
  return f64x2.mul(pair, pair);
}

function addSquares<Value>(at: usize, count: i32): f64 {
  const step = 2 * sizeof<Value>();
  const end = at + count * sizeof<Value>();
  memory.fill(end, 0, 4 * step);
  let sum = f64x2.splat(0);
  do {
    const first = f64x2.add(squaresAt<Value>(at), squaresAt<Value>(at + step));
    const second = f64x2.add(squaresAt<Value>(at + 2 * step), squaresAt<Value>(at + 3 * step));
    sum = f64x2.add(sum, f64x2.add(first, second));
    at += 4 * step;
  } while (at < end);
  return total(sum);
}

/** The caller must leave room for eight more values, which are overwritten. */
export function sumOfSquares(values: usize, count: i32, float32: bool): f64 {
  return float32 ? addSquares<f32>(values, count) : addSquares<f64>(values, count);
}
