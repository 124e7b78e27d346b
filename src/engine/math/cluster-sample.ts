import type { Random } from './random.js';
import { sum } from './vectors.js';

interface Stratum<Item> {
  seen: number;
  rate: number;
  kept: { readonly draw: number; readonly item: Item }[];
}

/**
 * A sample of at most `limit` labelled rows, drawn as they come. Once it is full, the cluster that has
 * the most rows in it loses half of them. So a small source is kept whole, and so is a small cluster.
 */
export class ClusterSample<Item> {
  readonly #strata: Stratum<Item>[];
  #count = 0;

  constructor(
    k: number,
    readonly limit: number,
    readonly random: Random,
  ) {
    this.#strata = Array.from({ length: k }, () => ({ seen: 0, rate: 1, kept: [] }));
  }

  /** `itemOf` is asked for the row only if that is drawn. */
  offer(cluster: number, row: number, itemOf: (row: number) => Item): void {
    const stratum = this.#strata[cluster];
    const draw = this.random();
    stratum.seen++;
    if (draw >= stratum.rate) return;
    stratum.kept.push({ draw, item: itemOf(row) });
    if (++this.#count <= this.limit) return;
    const fullest = this.#strata.reduce((a, b) => (b.kept.length > a.kept.length ? b : a));
    fullest.rate /= 2;
    fullest.kept = fullest.kept.filter((row) => row.draw < fullest.rate);
    this.#count = sum(this.#strata.map(({ kept }) => kept.length));
  }

  /** How many rows each cluster was offered. */
  get sizes(): number[] {
    return this.#strata.map(({ seen }) => seen);
  }

  /** Cluster by cluster, each with the number of rows that it stands for. */
  rows(): { item: Item; cluster: number; count: number }[] {
    return this.#strata.flatMap(({ seen, kept }, cluster) =>
      kept.map(({ item }) => ({ item, cluster, count: seen / kept.length })),
    );
  }
}
