// Spreads pieces of work over threads. Every thread is sent all the pieces, and takes the next that
// none has taken. So a thread that is busy, or still starting, holds nothing up.
import { sharedIntegers } from '../math/vectors.js';
import { type SharedWork, takeFollowers } from './follower.js';

/** One thread's way to do pieces. */
interface Doer<Result> {
  run(piece: number): Result | Promise<Result>;
  end?(): void;
}

/** A kind of work that threads can share. follower-thread.ts must list it. */
export interface WorkKind<Work, Result> {
  readonly name: string;
  begin(work: Work): Doer<Result>;
}

/** The results of the pieces that one thread took. */
type Taken<Result> = [piece: number, result: Result][];

export async function takeTurns<Result>({ next, pieces }: SharedWork, { run, end }: Doer<Result>) {
  const taken: Taken<Result> = [];
  for (let i = Atomics.add(next, 0, 1); i < pieces; i = Atomics.add(next, 0, 1)) {
    taken.push([i, await run(i)]);
  }
  end?.();
  return taken;
}

/** The results in order, as soon as all are there. A thread that took nothing is not waited for. */
export function shareWork<Work, Result>(
  kind: WorkKind<Work, Result>,
  work: Work,
  { pieces, threads }: { pieces: number; threads: number },
  own = kind.begin(work),
): Promise<Result[]> {
  const shared = { kind: kind.name, work, pieces, next: sharedIntegers(1) };
  const helpers = takeFollowers(Math.min(threads, pieces) - 1);
  const helping = helpers.map((helper) => helper.help<Taken<Result>>(shared));
  return new Promise((resolve, reject) => {
    let done: Taken<Result> = [];
    const collect = (taken: Taken<Result>) => {
      done = done.concat(taken);
      if (done.length === pieces)
        resolve(done.sort(([a], [b]) => a - b).map(([, result]) => result));
    };
    for (const thread of [...helping, takeTurns(shared, own)]) thread.then(collect, reject);
  });
}
