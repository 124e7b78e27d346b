// Spreads pieces of work over threads. Every thread is sent all the pieces, and takes the next that
// none has taken. So a thread that is busy, or still starting, holds nothing up.

/** The results of the pieces that one thread took. */
export type Taken<Result> = [index: number, result: Result][];

/** The index of the next piece to take. */
export const createCounter = (): Int32Array => new Int32Array(new SharedArrayBuffer(4));

export async function takeTurns<Result>(
  next: Int32Array,
  count: number,
  run: (index: number) => Promise<Result>,
): Promise<Taken<Result>> {
  const taken: Taken<Result> = [];
  for (let i = Atomics.add(next, 0, 1); i < count; i = Atomics.add(next, 0, 1)) {
    taken.push([i, await run(i)]);
  }
  return taken;
}

/** The results in order, as soon as all are there. A thread that took nothing is not waited for. */
export function gather<Result>(
  count: number,
  threads: Promise<Taken<Result>>[],
): Promise<Result[]> {
  return new Promise((resolve, reject) => {
    let done: Taken<Result> = [];
    const collect = (taken: Taken<Result>) => {
      done = done.concat(taken);
      if (done.length === count)
        resolve(done.sort(([a], [b]) => a - b).map(([, result]) => result));
    };
    for (const thread of threads) thread.then(collect, reject);
  });
}
