export type Edge = readonly [from: number, to: number];

export interface PathSearch {
  /** One for each node. An edge's cost, plus the price of its end less that of its start, is 0 or more. */
  readonly prices: Float64Array;
  readonly start: number;
  /** Whether the path is to lead into `start`, and not out of it. */
  readonly isBackward?: boolean;
  /** The search gives up once it has tried this many nodes. */
  readonly reach?: number;
  cost(from: number, to: number): number;
  /** Whether the path may end at a node. */
  accepts(node: number, path: () => Edge[]): boolean;
}

/**
 * Dijkstra's search for the nearest node that is accepted. It then changes the prices so that the
 * path is free, and no edge costs less than nothing.
 */
export function cheapestPath(search: PathSearch): Edge[] | undefined {
  const { prices, start, isBackward, reach = Infinity, cost, accepts } = search;
  const sign = isBackward ? -1 : 1;
  const distances = new Float64Array(prices.length).fill(Infinity);
  const previous = new Int32Array(prices.length);
  const isReached = new Uint8Array(prices.length);
  let node = start;
  distances[start] = 0;

  function path(): Edge[] {
    const edges: Edge[] = [];
    for (let at = node; at !== start; at = previous[at]) {
      edges.push(isBackward ? [at, previous[at]] : [previous[at], at]);
    }
    return edges;
  }

  for (let tried = 0; node === start || !accepts(node, path); tried++) {
    isReached[node] = 1;
    let next = -1;
    let least = Infinity;
    for (let other = 0; other < prices.length; other++) {
      if (isReached[other]) continue;
      const edge = isBackward ? cost(other, node) : cost(node, other);
      const distance = distances[node] + Math.max(0, edge + sign * (prices[other] - prices[node]));
      if (distance < distances[other]) {
        distances[other] = distance;
        previous[other] = node;
      }
      if (distances[other] < least) {
        least = distances[other];
        next = other;
      }
    }
    if (next < 0 || tried >= reach) return undefined;
    node = next;
  }
  for (let other = 0; other < prices.length; other++) {
    if (isReached[other]) prices[other] += sign * (distances[node] - distances[other]);
  }
  return path();
}
