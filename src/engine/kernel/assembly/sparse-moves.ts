// Moves one sparse row at a time to the cluster where it adds the least cost. That is Hartigan's
// method, on the sphere as in Dhillon, Guan and Kogan (2002), and under KL as in Slonim, Friedman
// and Tishby (2002). ../../sparse/moves.ts lays out the memory, and fills the tables.
import { count, lineOf, multiplyRow, startOf, valueAt } from './sparse-rows';

const COSINE = 1;
const KL = 2;

/** Under KL, a row of over this many mean weights changes the logarithms too much for their table to serve. */
const HEAVY = 4;

let divergence: i32 = 0;
let k: i32 = 0;
/** For each term and cluster: the weighted sum of the values, and under KL its logarithm. */
let sums: usize = 0;
let logarithms: usize = 0;
/** What is added to a sum before its logarithm is taken. */
let offset: f64 = 0;
// A line each, with a value for each cluster.
let weights: usize = 0;
let squares: usize = 0;
let losses: usize = 0;
let bases: usize = 0;
let dots: usize = 0;
let costs: usize = 0;

/** `lines` are six: the clusters' weights, the squared lengths of their sums, their losses, and three to work in. */
export function setClusters(
  kind: i32,
  clusters: i32,
  sumsAt: usize,
  logarithmsAt: usize,
  logarithmOffset: f64,
  lines: usize,
  lineLength: i32,
): void {
  const bytes = <usize>lineLength * 8;
  divergence = kind;
  k = clusters;
  sums = sumsAt;
  logarithms = logarithmsAt;
  offset = logarithmOffset;
  weights = lines;
  squares = lines + bytes;
  losses = lines + 2 * bytes;
  bases = lines + 3 * bytes;
  dots = lines + 4 * bytes;
  costs = lines + 5 * bytes;
  for (let j = 0; j < k; j++) setCluster(j, at(weights, j), at(squares, j));
}

function at(line: usize, j: i32): f64 {
  return load<f64>(line + j * 8);
}

/**
 * The logarithm of a positive number, to ten decimals. `Math.log` needs a table in memory, and the kernel
 * owns none. With m near 1, ln(2ᵉ m) is e ln 2 + 2 artanh((m − 1) / (m + 1)), whose series is short.
 */
function roughLog(value: f64): f64 {
  const exponent = (reinterpret<i64>(value) - reinterpret<i64>(Math.SQRT1_2)) >> 52;
  const m = reinterpret<f64>(reinterpret<i64>(value) - (exponent << 52));
  const s = (m - 1) / (m + 1);
  const z = s * s;
  const series = 2 + z * (2.0 / 3 + z * (2.0 / 5 + z * (2.0 / 7 + z * (2.0 / 9 + z * (2.0 / 11)))));
  return <f64>exponent * Math.LN2 + s * series;
}

function timesLog(value: f64): f64 {
  return value > 0 ? value * roughLog(value) : 0;
}

/** The base is the part of a row's cost in a cluster that is the same for all rows. */
function setCluster(j: i32, weight: f64, square: f64): void {
  const isEmpty = weight < 1e-9;
  weight = isEmpty ? 0 : weight;
  square = isEmpty ? 0 : max(square, 0);
  let base = isEmpty ? 0 : square / weight;
  if (divergence === COSINE) base = sqrt(square);
  if (divergence === KL) base = roughLog(weight + 0.5);
  store<f64>(weights + j * 8, weight);
  store<f64>(squares + j * 8, square);
  store<f64>(bases + j * 8, base);
}

/** What a row of weight `w` and squared length `length` would add to the cost of each cluster, less a constant. */
function priceRow(w: f64, length: f64): void {
  const weight = f64x2.splat(w);
  for (let i: usize = 0, end = <usize>k * 8; i < end; i += 16) {
    const dot = v128.load(dots + i);
    const twice = f64x2.add(dot, dot);
    const base = v128.load(bases + i);
    let cost = f64x2.mul(weight, f64x2.sub(base, dot));
    if (divergence === COSINE) {
      const square = f64x2.add(v128.load(squares + i), f64x2.mul(weight, f64x2.add(twice, weight)));
      cost = f64x2.sub(base, f64x2.sqrt(f64x2.abs(square)));
    } else if (divergence !== KL) {
      const mass = v128.load(weights + i);
      const gap = f64x2.add(f64x2.sub(f64x2.mul(mass, f64x2.splat(length)), twice), base);
      cost = f64x2.div(f64x2.mul(weight, gap), f64x2.add(mass, weight));
    }
    v128.store(costs + i, cost);
  }
}

/** The same under KL, by the exact formula. */
function priceHeavyRow(row: i32, w: f64, own: i32): void {
  for (let j = 0; j < k; j++) {
    let cost = timesLog(at(weights, j) + w) - timesLog(at(weights, j));
    for (let entry = startOf(row); entry < startOf(row + 1); entry++) {
      const added = w * valueAt(entry);
      const sum = max(0, at(sums + lineOf(entry), j) - (j === own ? added : 0));
      cost -= timesLog(sum + added) - timesLog(sum);
    }
    store<f64>(costs + j * 8, cost);
  }
}

/** The row's product with its own cluster's column, as if it had left that cluster. */
function dotWithout(row: i32, w: f64, length: f64, own: i32): f64 {
  if (divergence !== KL) return at(dots, own) - w * length;
  let dot: f64 = 0;
  for (let entry = startOf(row), end = startOf(row + 1); entry < end; entry++) {
    const value = valueAt(entry);
    dot += value * roughLog(max(0, at(sums + lineOf(entry), own) - w * value) + offset);
  }
  return dot;
}

function addRow(row: i32, w: f64, j: i32): void {
  for (let entry = startOf(row), end = startOf(row + 1); entry < end; entry++) {
    const place = lineOf(entry) + j * 8;
    const sum = load<f64>(sums + place) + w * valueAt(entry);
    store<f64>(sums + place, sum);
    if (divergence === KL) store<f64>(logarithms + place, roughLog(max(0, sum) + offset));
  }
}

function squaredLength(row: i32): f64 {
  let total: f64 = 0;
  for (let entry = startOf(row), end = startOf(row + 1); entry < end; entry++) {
    total += valueAt(entry) * valueAt(entry);
  }
  return total;
}

/**
 * Visits each row once, and returns the cost that the moves saved. A row with the label −1 has no cluster
 * yet. Weights are above 0, and their mean is 1. Each row gets its runner-up, and what it would lose
 * by going there is added to the loss of its cluster.
 */
export function moveSparseRows(rowWeights: usize, labels: usize, runnersUp: usize): f64 {
  let saved: f64 = 0;
  for (let row = 0; row < count; row++) {
    const w = at(rowWeights, row);
    const own = load<i32>(labels + row * 4);
    const length = divergence === COSINE || divergence === KL ? 1 : squaredLength(row);
    multiplyRow(row, divergence === KL ? logarithms : sums, dots);

    const ownWeight = at(weights, max(own, 0));
    const ownSquare = at(squares, max(own, 0));
    if (own >= 0) {
      const dot = dotWithout(row, w, length, own);
      store<f64>(dots + own * 8, dot);
      setCluster(own, ownWeight - w, ownSquare - w * (2 * dot + w * length));
    }
    if (divergence === KL && w > HEAVY) priceHeavyRow(row, w, own);
    else priceRow(w, length);

    let best = max(own, 0);
    let second = best;
    let least = at(costs, best);
    let next = Infinity;
    for (let j = 0, first = best; j < k; j++) {
      const cost = at(costs, j);
      if (cost >= next || j === first) continue;
      second = cost < least ? best : j;
      best = cost < least ? j : best;
      next = max(cost, least);
      least = min(cost, least);
    }
    store<i32>(runnersUp + row * 4, second);
    store<f64>(losses + best * 8, at(losses, best) + next - least);

    if (best === own) {
      setCluster(own, ownWeight, ownSquare);
      continue;
    }
    setCluster(
      best,
      at(weights, best) + w,
      at(squares, best) + w * (2 * at(dots, best) + w * length),
    );
    addRow(row, w, best);
    if (own >= 0) addRow(row, -w, own);
    saved += own >= 0 ? at(costs, own) - least : Infinity;
    store<i32>(labels + row * 4, best);
  }
  return saved;
}
