// k-means as the manual defines it, in plain loops that share no code with the product.
export const total = (values) => values.reduce((a, b) => a + b, 0);

const over = (term) => (x, c) => total(x.map((value, i) => term(value, c[i])));
const smoothed = (x) => x.map((value) => value + 1e-10);
const scaled = (x, size) => x.map((value) => value / size);
const unit = (x) => scaled(x, Math.hypot(...x));

export const textbook = {
  squared_euclidean: { prepare: (x) => x, distance: over((x, c) => (x - c) ** 2) },
  kl: {
    prepare: (x) => scaled(smoothed(x), total(smoothed(x))),
    distance: over((x, c) => x * Math.log(x / c)),
  },
  generalized_i: { prepare: smoothed, distance: over((x, c) => x * Math.log(x / c) - x + c) },
  itakura_saito: { prepare: smoothed, distance: over((x, c) => x / c - Math.log(x / c) - 1) },
  logistic: {
    prepare: (x) => x.map((value) => Math.min(Math.max(value, 1e-10), 1 - 1e-10)),
    distance: over((x, c) => x * Math.log(x / c) + (1 - x) * Math.log((1 - x) / (1 - c))),
  },
  cosine: { prepare: unit, distance: (x, c) => 1 - over((a, b) => a * b)(x, c), project: unit },
};

export function nearest(distance, point, centers) {
  const distances = centers.map((center) => distance(point, center));
  return distances.indexOf(Math.min(...distances));
}

/** Lloyd's iteration, for starts at which no cluster runs empty. */
export function textbookFit(name, rows, weights, start, iterations) {
  const { prepare, distance, project = (mean) => mean } = textbook[name];
  const points = rows.map(prepare);
  let centers = start.map(prepare);
  let labels = points.map((point) => nearest(distance, point, centers));
  for (let i = 0; i < iterations; i++) {
    centers = centers.map((center, j) => {
      const shares = weights.map((weight, r) => (labels[r] === j ? weight : 0));
      const sums = center.map((_, at) => total(points.map((x, r) => shares[r] * x[at])));
      return project(scaled(sums, total(shares)));
    });
    labels = points.map((point) => nearest(distance, point, centers));
  }
  const cost = total(points.map((x, r) => weights[r] * distance(x, centers[labels[r]])));
  return { centers, labels, cost };
}

/** A seeded stream of numbers between 0 and 1 (Park and Miller). */
export function uniforms(seed) {
  let state = (Math.abs(seed) % 2147483646) + 1;
  const next = () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
  next();
  return next;
}

export const grid = (rows, width, value) =>
  Array.from({ length: rows }, (_, r) => Array.from({ length: width }, (_, i) => value(r, i)));
