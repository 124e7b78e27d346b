import { z } from 'zod';
import { type CustomDivergence, compileDivergence } from '../divergences/custom.js';
import type { Divergence } from '../divergences/divergence.js';
import { builtInDivergences } from '../divergences/index.js';
import { addDivergence, spelling } from '../divergences/registry.js';
import { messageOf, OptionError } from '../model/errors.js';

/**
 * A Bregman divergence, D(x, c) = φ(x) − φ(c) − ⟨x − c, ∇φ(c)⟩. Both functions travel to worker
 * threads as text, so they can use their argument and JavaScript's globals, and nothing else.
 */
export interface DivergenceDefinition {
  readonly name: string;
  /** φ, a strictly convex function of a point. */
  phi(x: Float64Array): number;
  /** ∇φ, with a value for each of the point's. */
  gradient(x: Float64Array): ArrayLike<number>;
  /** The values that a feature may hold, ends included. */
  readonly domain?: { readonly min?: number; readonly max?: number };
}

const bound = z.union([z.number(), z.literal([Infinity, -Infinity])]).optional();
const definitionSchema = z.strictObject({
  name: z.string().regex(/\p{L}/u),
  phi: z.instanceof(Function),
  gradient: z.instanceof(Function),
  domain: z
    .strictObject({ min: bound, max: bound })
    .refine(({ min = -Infinity, max = Infinity }) => min < max)
    .optional(),
});

const TRIALS = 8;
const MOST_DIMENSIONS_TRIED = 64;
const GOLDEN_RATIO = (1 + Math.sqrt(5)) / 2;

/** Points spread over a stretch of the domain that keeps clear of its ends. */
function trialPoints({ domain }: Divergence, dimensions: number) {
  const { min = -Infinity, max = Infinity } = domain ?? {};
  const width = Math.min(max - min, 4);
  const low = Math.min(Math.max(min, -width / 2), max - width);
  const value = (n: number) => low + width * (0.1 + 0.8 * ((n * GOLDEN_RATIO) % 1));
  const points = Array.from({ length: TRIALS }, (_, trial) =>
    Float64Array.from({ length: dimensions }, (_, i) => value(1 + trial * dimensions + i)),
  );
  return { points, step: width * 1e-5 };
}

/** A divergence may be written for points of one length, as Mahalanobis' is. */
function workingDimensions(divergence: Divergence): number {
  const lengths = [3, ...Array.from({ length: MOST_DIMENSIONS_TRIED }, (_, i) => i + 1)];
  let failure: unknown = 'its gradient does not have a value for each value of the point';
  for (const length of lengths) {
    const [point] = trialPoints(divergence, length).points;
    try {
      const returned = divergence.gradient(point).length;
      if (returned === length) return length;
      if (returned > 0 && !lengths.includes(returned) && length === 3) lengths.push(returned);
    } catch (error) {
      failure = error;
    }
  }
  throw failure;
}

function findFault(divergence: Divergence): string | undefined {
  const { phi, gradient } = divergence;
  const { points, step } = trialPoints(divergence, workingDimensions(divergence));
  for (const [trial, x] of points.entries()) {
    const where = `at [${Array.from(x.slice(0, 5), (value) => value.toPrecision(3)).join(', ')}]`;
    const lent = x.slice();
    const height = phi(lent);
    const slopes = gradient(lent);
    if (lent.some((value, i) => value !== x[i])) return 'it changes the point that it is given';
    if (![height, ...slopes].every(Number.isFinite)) {
      return `phi or its gradient is not a finite number ${where}: give a domain`;
    }
    for (const [i, slope] of slopes.entries()) {
      const measured = (phi(x.with(i, x[i] + step)) - phi(x.with(i, x[i] - step))) / (2 * step);
      const rounding = (8 * Number.EPSILON * Math.abs(height)) / step;
      const tolerance = 1e-4 * Math.max(...slopes.map(Math.abs)) + rounding;
      if (Math.abs(measured - slope) <= tolerance) continue;
      return `${where}, gradient gives ${slope} for value ${i}, but phi's slope is ${measured}`;
    }
    if (!(divergence.distance(points[(trial + 1) % TRIALS], x) > 0)) {
      return `phi is not strictly convex ${where}`;
    }
  }
  return undefined;
}

function check(source: CustomDivergence): string | undefined {
  if (builtInDivergences.some(({ name }) => spelling(name) === spelling(source.name))) {
    return 'that name is built in: pick another';
  }
  try {
    return findFault(compileDivergence(source));
  } catch (error) {
    if (!(error instanceof ReferenceError || error instanceof SyntaxError)) return messageOf(error);
    return `phi and gradient must use nothing from outside themselves (${error.message})`;
  }
}

/**
 * Adds a divergence for this process. Fits then take its name, and run on the kernel. Its gradient
 * is checked against φ here. A process that loads such a model must register it too.
 *
 * @example
 * ```ts
 * import { open, registerDivergence } from 'duckdb-kmeans';
 *
 * registerDivergence({
 *   name: 'exponential',
 *   phi: (x) => x.reduce((sum, value) => sum + Math.exp(value), 0),
 *   gradient: (x) => x.map(Math.exp),
 * });
 * const db = await open();
 * await db.fit([[0.1], [0.2], [3], [3.1]], { k: 2, divergence: 'exponential' });
 * await db.close();
 * ```
 */
export function registerDivergence(definition: DivergenceDefinition): void {
  if (!definitionSchema.safeParse(definition).success) {
    throw new OptionError(
      'a divergence needs a name, the functions phi and gradient, and at most a domain with its min below its max',
    );
  }
  const { name, phi, gradient, domain } = definition;
  const source: CustomDivergence = {
    name,
    phi: String(phi),
    gradient: String(gradient),
    domain: domain && { min: domain.min ?? -Infinity, max: domain.max ?? Infinity },
  };
  const fault = check(source);
  if (fault) throw new OptionError(`cannot register divergence '${name}': ${fault}`);
  addDivergence(source);
}
