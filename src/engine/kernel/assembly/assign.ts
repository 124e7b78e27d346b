import { updateSums } from './block';
import { assignByFloatScores } from './float-scoring';
import { assignByQuantizedScores } from './quantized-scoring';
import { float32Rows, usesFloatScores } from './shape';

function assignAs<Value>(runnersUp: usize): void {
  if (usesFloatScores()) assignByFloatScores<Value>(runnersUp);
  else assignByQuantizedScores<Value>(runnersUp);
}

/**
 * Labels the block exactly as a plain f64 loop would. If `runnersUp` is not 0, each row's second
 * nearest centre is written there, as judged by the approximate scores alone.
 */
export function assign(runnersUp: usize): void {
  if (float32Rows) assignAs<f32>(runnersUp);
  else assignAs<f64>(runnersUp);
  updateSums();
}
