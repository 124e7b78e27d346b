import { MoveQueue } from './move-queue.js';

/** What it costs to put a unit of each item's mass in each cluster. */
export interface Costs {
  /** The k costs of one or more items, from this one on. They are valid until the next call. */
  from(item: number): Float64Array;
  /** It is asked only once `from` has given the item. */
  at(item: number, cluster: number): number;
}

/** A cluster of so few items is searched anew each time. A larger one keeps queues of moves. */
const FEW_MEMBERS = 256;
/** A queue holds so many moves at first, and more each time that it runs out. */
const QUEUED = { first: 8, growth: 4, most: 128 };

function nextCapacity(queue: MoveQueue | undefined, isThere: (item: number) => boolean): number {
  if (!queue) return QUEUED.first;
  const ranOut = queue.cheapest(isThere) === undefined;
  return ranOut ? Math.min(QUEUED.growth * queue.capacity, QUEUED.most) : queue.capacity;
}

/**
 * Items in clusters, and for each pair of clusters the item that costs least to move from one to
 * the other. An item's mass may be split among several clusters.
 */
export class Placement {
  readonly k: number;
  /** Each item's cluster, or one of them while it is split. */
  readonly labels: Int32Array;
  /** The mass in each cluster. */
  readonly loads: Float64Array;

  readonly #members: number[][];
  readonly #moveCosts: Float64Array;
  readonly #movers: Int32Array;
  /** For each cluster that has lost a cheapest move, the next ones to each other cluster. */
  readonly #queues: (MoveQueue | undefined)[][];
  /** For each item that is split, its mass in each cluster that has any. */
  readonly #split = new Map<number, Map<number, number>>();

  /** Puts each item where its cost plus the price is least, on top of the `pinned` loads. */
  constructor(
    readonly costs: Costs,
    readonly masses: Float64Array,
    pinned: Float64Array,
    prices: Float64Array,
  ) {
    const k = pinned.length;
    this.k = k;
    this.labels = new Int32Array(masses.length);
    this.loads = pinned.slice();
    this.#members = Array.from(pinned, () => []);
    this.#moveCosts = new Float64Array(k * k).fill(Infinity);
    this.#movers = new Int32Array(k * k).fill(-1);
    this.#queues = Array.from(pinned, () => []);
    for (let item = 0; item < masses.length; )
      item = this.#placeRun(item, costs.from(item), prices);
  }

  /** The cost of the cheapest move, for a unit of mass. It is infinite if `from` has no item. */
  moveCost = (from: number, to: number): number => this.#moveCosts[from * this.k + to];

  mover = (from: number, to: number): number => this.#movers[from * this.k + to];

  massIn = (item: number, cluster: number): number =>
    this.#split.get(item)?.get(cluster) ?? this.masses[item];

  move(item: number, from: number, to: number, mass = this.massIn(item, from)): void {
    const rest = this.massIn(item, from) - mass;
    const parts = this.#split.get(item) ?? new Map<number, number>();
    this.loads[from] -= mass;
    this.loads[to] += mass;
    if (!parts.has(to)) this.#join(item, to);
    parts.set(to, (parts.get(to) ?? 0) + mass);
    if (rest > 0) parts.set(from, rest);
    else parts.delete(from);
    if (parts.size > 1) this.#split.set(item, parts);
    else this.#split.delete(item);
    this.labels[item] = to;
    if (!(rest > 0)) this.#leave(item, from);
  }

  /** Moves all of each split item to the cluster that has most of it. */
  round(): void {
    for (const [item, parts] of [...this.#split]) {
      const [[largest], ...others] = [...parts].sort((a, b) => b[1] - a[1]);
      for (const [cluster] of others) this.move(item, cluster, largest);
    }
  }

  /** Places the items whose costs are given, and returns the next. */
  #placeRun(first: number, costs: Float64Array, prices: Float64Array): number {
    const { k, labels, loads, masses } = this;
    const moveCosts = this.#moveCosts;
    const movers = this.#movers;
    let item = first;
    for (let row = 0; row < costs.length; row += k, item++) {
      let best = 0;
      let least = Infinity;
      for (let j = 0; j < k; j++) {
        const priced = costs[row + j] + prices[j];
        if (!(priced < least)) continue;
        least = priced;
        best = j;
      }
      labels[item] = best;
      loads[best] += masses[item];
      this.#members[best].push(item);
      const own = costs[row + best];
      for (let to = 0, at = best * k; to < k; to++, at++) {
        if (!(costs[row + to] - own < moveCosts[at]) || to === best) continue;
        moveCosts[at] = costs[row + to] - own;
        movers[at] = item;
      }
    }
    return item;
  }

  #costOf(item: number, from: number, to: number): number {
    return this.costs.at(item, to) - this.costs.at(item, from);
  }

  #setMover(from: number, to: number, item: number | undefined): void {
    this.#moveCosts[from * this.k + to] =
      item === undefined ? Infinity : this.#costOf(item, from, to);
    this.#movers[from * this.k + to] = item ?? -1;
  }

  #join(item: number, cluster: number): void {
    this.#members[cluster].push(item);
    for (let to = 0; to < this.k; to++) {
      if (to === cluster) continue;
      const cost = this.#costOf(item, cluster, to);
      this.#queues[cluster][to]?.offer(item, cost);
      if (cost < this.moveCost(cluster, to)) this.#setMover(cluster, to, item);
    }
  }

  #leave(item: number, cluster: number): void {
    const isThere = (other: number) =>
      this.#split.get(other)?.has(cluster) ?? this.labels[other] === cluster;
    const members = this.#members[cluster];
    members[members.indexOf(item)] = members[members.length - 1];
    members.pop();
    for (let to = 0; to < this.k; to++) {
      if (this.mover(cluster, to) !== item) continue;
      const next = this.#queues[cluster][to]?.cheapest(isThere);
      if (next !== undefined) this.#setMover(cluster, to, next);
      else if (members.length <= FEW_MEMBERS)
        this.#setMover(cluster, to, this.#cheapestMember(cluster, to));
      else this.#refill(cluster, isThere);
    }
  }

  #cheapestMember(from: number, to: number): number | undefined {
    const members = this.#members[from];
    let least = Infinity;
    let cheapest = 0;
    for (let m = 0; m < members.length; m++) {
      const cost = this.#costOf(members[m], from, to);
      if (!(cost < least)) continue;
      least = cost;
      cheapest = m;
    }
    return members.at(cheapest);
  }

  /** Fills all of a cluster's queues at once, since an item's costs lie together in memory. */
  #refill(from: number, isThere: (item: number) => boolean): void {
    const { k, costs } = this;
    const old = this.#queues[from];
    const queues = Array.from(
      { length: k },
      (_, to) => new MoveQueue(nextCapacity(old[to], isThere)),
    );
    const members = this.#members[from];
    for (let m = 0; m < members.length; m++) {
      const item = members[m];
      const own = costs.at(item, from);
      for (let to = 0; to < k; to++)
        if (to !== from) queues[to].offer(item, costs.at(item, to) - own);
    }
    this.#queues[from] = queues;
    for (let to = 0; to < k; to++) this.#setMover(from, to, queues[to].cheapest(isThere));
  }
}
