import { count, float64Row, labelOf, weightOf } from './block';
import { addPair, addScaled, pairAt, total } from './rows';
import { pairs, width } from './shape';
import * as tables from './tables';

/**
 * One step of power iteration on each cluster's scatter. With y a labelled row less its cluster's mean,
 * it adds w⟨y, axis⟩y and then w‖y‖² to `sums`, which are laid out as the clusters' own are. `means` and
 * `axes` are f64[k][width].
 */
export function addAlongAxes(means: usize, axes: usize, sums: usize): void {
  const gap = tables.scratchRow;
  const bytes = <usize>pairs() * 32;
  for (let r = 0; r < count; r++) {
    const row = float64Row(r);
    const start = <usize>labelOf(r) * width * 8;
    let along = f64x2.splat(0);
    let squares = along;
    for (let i = 0, end = width; i < end; i += 2) {
      const y = f64x2.sub(pairAt(row, i, end), pairAt(means + start, i, end));
      v128.store(gap + i * 8, y);
      along = f64x2.add(along, f64x2.mul(y, pairAt(axes + start, i, end)));
      squares = f64x2.add(squares, f64x2.mul(y, y));
    }
    const cluster = sums + <usize>labelOf(r) * (bytes + 32);
    addScaled(cluster, gap, width, weightOf(r) * total(along));
    addPair(cluster + bytes, f64x2(weightOf(r) * total(squares), 0));
  }
}
