/** The few cheapest of the moves from one cluster to another. Every move that it lacks costs more. */
export class MoveQueue {
  /** From the cheapest up. Those before `#first` have left. */
  readonly #costs: number[] = [];
  readonly #items: number[] = [];
  #first = 0;
  #limit = Infinity;

  constructor(readonly capacity: number) {}

  offer(item: number, cost: number): void {
    if (cost < this.#limit) this.#insert(item, cost);
  }

  /** The cheapest item that `isThere` still. */
  cheapest(isThere: (item: number) => boolean): number | undefined {
    const items = this.#items;
    while (this.#first < items.length && !isThere(items[this.#first])) this.#first++;
    return this.#first < items.length ? items[this.#first] : undefined;
  }

  #insert(item: number, cost: number): void {
    const costs = this.#costs;
    const items = this.#items;
    let at = costs.length;
    for (; at > this.#first && costs[at - 1] > cost; at--) {
      costs[at] = costs[at - 1];
      items[at] = items[at - 1];
    }
    costs[at] = cost;
    items[at] = item;
    if (costs.length - this.#first <= this.capacity) return;
    this.#limit = costs.pop() as number;
    items.pop();
  }
}
