import { float32Rows, sweeps } from './layout';
import { screenRows } from './screen';
import { sweepRows } from './sweep';

function assignAs<Value>(seconds: usize): void {
  if (sweeps()) sweepRows<Value>(seconds);
  else screenRows<Value>(seconds);
}

/**
 * Labels the block, exactly as a plain f64 loop would. If `seconds` is given, each row's runner-up
 * is written there, as near as f32 or 16 bits can tell.
 */
export function assign(seconds: usize): void {
  if (float32Rows) assignAs<f32>(seconds);
  else assignAs<f64>(seconds);
}
