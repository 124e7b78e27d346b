import fc from 'fast-check';

export const sum = (values) => values.reduce((total, value) => total + value, 0);

/** Seeded points whose values are whole numbers from 1 to `max`, each divided by `divisor`. */
export function grid(count, dimensions, max, divisor = 1, seed = 7) {
  const value = fc.noBias(fc.integer({ min: 1, max })).map((n) => n / divisor);
  const point = fc.array(value, { minLength: dimensions, maxLength: dimensions });
  return fc.sample(point, { numRuns: count, seed });
}

function normalized(x, how) {
  if (!how) return x;
  const divisor = how === 'sum' ? sum(x) : Math.sqrt(sum(x.map((value) => value * value)));
  return x.map((value) => value / divisor);
}

export function prepared(x, { smooth, normalize }) {
  return normalized(smooth ? x.map((value) => smooth(value, 1e-10)) : x, normalize);
}

export function nearest(x, centers, divergence) {
  const distances = centers.map((center) => divergence.distance(x, center));
  const distance = Math.min(...distances);
  return { cluster: distances.indexOf(distance), distance };
}

function mean(points, weights) {
  return points[0].map((_, i) => sum(points.map((x, n) => weights[n] * x[i])) / sum(weights));
}

/** Lloyd's algorithm until no point moves, for starts that leave no cluster empty. */
export function lloyd(points, weights, start, divergence) {
  let centers = start;
  let labels = [];
  const costs = [];
  for (;;) {
    const before = labels;
    const now = points.map((x) => nearest(x, centers, divergence).cluster);
    labels = now;
    centers = centers.map((_, j) => {
      const center = mean(
        points,
        weights.map((w, n) => (now[n] === j ? w : 0)),
      );
      return divergence.normalize === 'length' ? normalized(center, 'length') : center;
    });
    costs.push(sum(points.map((x, n) => weights[n] * nearest(x, centers, divergence).distance)));
    if (now.every((label, n) => label === before[n])) return { centers, labels, costs };
  }
}
