import type { Divergence } from './divergence.js';

/** A user's divergence, with φ and ∇φ as source text so that it can travel to worker threads. */
export interface CustomDivergence {
  readonly name: string;
  readonly phi: string;
  readonly gradient: string;
  readonly domain?: { readonly min: number; readonly max: number };
}

type VectorFunction<Result> = (x: Float64Array) => Result;

/** The text of a function is either an expression, or a method such as `phi(x) { ... }`. */
function revive<Result>(text: string): VectorFunction<Result> {
  // esbuild, and so tsx, wraps inner functions in calls to its own `__name`.
  const evaluate = (code: string) => new Function('__name', `return ${code}`)((f: unknown) => f);
  try {
    return evaluate(`(${text})`);
  } catch {
    return evaluate(`Object.values({ ${text} })[0]`);
  }
}

export function compileDivergence(source: CustomDivergence): Divergence {
  const phi = revive<number>(source.phi);
  const gradient = revive<ArrayLike<number>>(source.gradient);
  const { domain } = source;
  return {
    name: source.name,
    domain: domain && { ...domain, wording: `values from ${domain.min} to ${domain.max}` },
    phi,
    gradient: (c) => Float64Array.from(gradient(c)),
    distance(x, c) {
      const slope = gradient(c);
      let sum = phi(x) - phi(c);
      for (let i = 0; i < x.length; i++) sum -= (x[i] - c[i]) * slope[i];
      return Math.max(sum, 0);
    },
  };
}
