import { setImmediate } from 'node:timers/promises';

/** Gives a function that runs each piece of work after all that it was given before. */
export function oneAtATime(): <Outcome>(work: () => Promise<Outcome>) => Promise<Outcome> {
  let last: Promise<unknown> = Promise.resolve();
  return (work) => {
    const outcome = last.then(work);
    last = outcome.catch(() => {});
    return outcome;
  };
}

/**
 * Lets callers share runs of `work`, one run at a time. A run takes the items of all who came since
 * the last one began, so nobody is answered by a run that began before their call.
 */
export function coalesce<Item, Outcome>(
  work: (items: Item[]) => Promise<Outcome>,
): (item: Item) => Promise<Outcome> {
  const inTurn = oneAtATime();
  let next: { readonly items: Item[]; readonly outcome: Promise<Outcome> } | undefined;

  function schedule() {
    const items: Item[] = [];
    const outcome = inTurn(async () => {
      // Requests that are already in their sockets get to join.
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
