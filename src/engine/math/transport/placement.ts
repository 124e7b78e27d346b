/** What it costs to put a unit of each item's mass in each cluster. */
export interface Costs {
  /** In every cluster. The result is valid until the next call. */
  of(item: number): Float64Array;
  at(item: number, cluster: number): number;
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
    for (let item = 0; item < masses.length; item++) {
      const row = costs.of(item);
      let best = 0;
      for (let j = 1; j < k; j++) if (row[j] + prices[j] < row[best] + prices[best]) best = j;
      this.loads[best] += masses[item];
      this.#join(item, best, row);
    }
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
    if (!parts.has(to)) this.#join(item, to, this.costs.of(item));
    parts.set(to, (parts.get(to) ?? 0) + mass);
    if (rest > 0) parts.set(from, rest);
    else {
      parts.delete(from);
      this.labels[item] = to;
      this.#leave(item, from);
    }
    if (parts.size > 1) this.#split.set(item, parts);
    else this.#split.delete(item);
  }

  /** Moves all of each split item to the cluster that has most of it. */
  round(): void {
    for (const [item, parts] of [...this.#split]) {
      const [[largest], ...others] = [...parts].sort((a, b) => b[1] - a[1]);
      for (const [cluster] of others) this.move(item, cluster, largest);
    }
  }

  #join(item: number, cluster: number, row: Float64Array): void {
    const moveCosts = this.#moveCosts;
    this.labels[item] = cluster;
    this.#members[cluster].push(item);
    for (let to = 0, at = cluster * this.k; to < this.k; to++, at++) {
      const cost = row[to] - row[cluster];
      if (!(cost < moveCosts[at]) || to === cluster) continue;
      moveCosts[at] = cost;
      this.#movers[at] = item;
    }
  }

  #leave(item: number, cluster: number): void {
    const members = this.#members[cluster];
    members[members.indexOf(item)] = members[members.length - 1];
    members.pop();
    for (let to = 0; to < this.k; to++) {
      if (this.mover(cluster, to) === item) this.#findMover(cluster, to);
    }
  }

  #findMover(from: number, to: number): void {
    const { costs } = this;
    const members = this.#members[from];
    let least = Infinity;
    let mover = -1;
    for (let m = 0; m < members.length; m++) {
      const cost = costs.at(members[m], to) - costs.at(members[m], from);
      if (!(cost < least)) continue;
      least = cost;
      mover = members[m];
    }
    this.#moveCosts[from * this.k + to] = least;
    this.#movers[from * this.k + to] = mover;
  }
}
