/**
 * A cluster is one of wild rows if it has no more than so many `rows`, no more than this `share` of
 * the mean cluster's rows and weight, and so many mean `distances` between it and every other centre.
 */
export const WILD = { rows: 5, share: 0.1, distances: 50 } as const;

export const WILD_ROWS =
  '{} {cluster holds|clusters hold} only {} {row|rows}, far from all others: filter such rows out, or pass trim := 0.01 (hosted)';
