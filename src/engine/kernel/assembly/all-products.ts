// Dot products in f64 of some points with many vectors, and the distances that follow from them.

function withProduct(sums: v128, value: v128, panel: usize): v128 {
  return f64x2.add(sums, f64x2.mul(value, v128.load(panel)));
}

function productsWithPanel(point: usize, pointEnd: usize, panel: usize, to: usize): void {
  let a = f64x2.splat(0);
  let b = a;
  let c = a;
  let d = a;
  do {
    const value = v128.load64_splat(point);
    a = withProduct(a, value, panel);
    b = withProduct(b, value, panel + 16);
    c = withProduct(c, value, panel + 32);
    d = withProduct(d, value, panel + 48);
    panel += 64;
    point += 8;
  } while (point < pointEnd);
  v128.store(to, a);
  v128.store(to, b, 16);
  v128.store(to, c, 32);
  v128.store(to, d, 48);
}

/**
 * Writes f64[count][size]: the product of each point with each vector. The vectors are
 * f64[size / 8][length][8], and `size` is a multiple of 8.
 */
export function productsWithAll(
  points: usize,
  count: i32,
  length: i32,
  vectors: usize,
  size: i32,
  to: usize,
): void {
  for (let j = 0; j < size; j += 8) {
    for (let p = 0; p < count; p++) {
      const point = points + p * length * 8;
      const panel = vectors + <usize>j * length * 8;
      productsWithPanel(point, point + length * 8, panel, to + (p * size + j) * 8);
    }
  }
}

/**
 * Σ ‖x − y‖ over `count` vectors y, from their products with x, their squared lengths, and that of x.
 * It is −1 if a squared distance is below the share `least` of the two squared lengths.
 */
export function sumOfDistances(
  products: usize,
  squares: usize,
  count: i32,
  square: f64,
  least: f64,
): f64 {
  const own = f64x2.splat(square);
  const share = f64x2.splat(least);
  let sums = f64x2.splat(0);
  let doubts = i64x2.splat(0);
  for (const end = products + (count & ~1) * 8; products < end; products += 16, squares += 16) {
    const both = f64x2.add(own, v128.load(squares));
    const product = v128.load(products);
    const gap = f64x2.sub(both, f64x2.add(product, product));
    doubts = v128.or(doubts, f64x2.lt(gap, f64x2.mul(both, share)));
    sums = f64x2.add(sums, f64x2.sqrt(gap));
  }
  if (v128.any_true(doubts)) return -1;
  const sum = f64x2.extract_lane(sums, 0) + f64x2.extract_lane(sums, 1);
  if (!(count & 1)) return sum;
  const both = square + load<f64>(squares);
  const gap = both - 2 * load<f64>(products);
  return gap < both * least ? -1 : sum + Math.sqrt(gap);
}
