import { setImmediate } from 'node:timers/promises';

/** Returns a function that queues work. Each piece starts when the one before it has ended. */
export function serialQueue(): <Outcome>(work: () => Promise<Outcome>) => Promise<Outcome> {
  let last: Promise<unknown> = Promise.resolve();
  return (work) => {
    const outcome = last.then(work);
    last = outcome.catch(() => {});
    return outcome;
  };
}

/**
 * Batches calls, as a group commit does. `work` runs once at a time, on the items of every call made
 * since its last run began. So no call is answered by a run that began before it.
 */
export function coalesce<Item, Outcome>(
  work: (items: Item[]) => Promise<Outcome>,
): (item: Item) => Promise<Outcome> {
  const enqueue = serialQueue();
  let next: { readonly items: Item[]; readonly outcome: Promise<Outcome> } | undefined;

  function schedule() {
    const items: Item[] = [];
    const outcome = enqueue(async () => {
      // One turn of the event loop lets requests that have already arrived join the batch.
      await setImmediate();
      next = undefined;
      return work(items);
    });
    return { items, outcome };
  }

  return (item) => {
    next ??= schedule();
    next.items.push(item);
    return next.outcome;
  };
}
