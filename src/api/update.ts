import type { Model } from '../model/model.js';
import { updateMacro } from '../sql/functions/update.js';
import type { CallScope } from './call-scope.js';
import { modelCall, modelChoice } from './calls.js';
import { runForModel } from './fit.js';
import type { UpdateOptions } from './option-types.js';
import type { Pool } from './pool.js';
import type { Source } from './row-types.js';

/** Waits for a call to end either way, unless this call is aborted first. */
function after(earlier: Promise<unknown>, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const go = () => {
      signal?.removeEventListener('abort', go);
      resolve();
    };
    if (signal?.aborted) go();
    else signal?.addEventListener('abort', go);
    earlier.then(go, go);
  });
}

/**
 * Returns a function that updates a model. The updates of one stored model take turns, in the order
 * of the calls, so that each starts from the model that the last one saved.
 */
export function updater(pool: Pool): (source: Source, options: UpdateOptions) => Promise<Model[]> {
  const last = new Map<string, Promise<unknown>>();
  return (source, options) => {
    const update = () =>
      pool.use(options, async (scope: CallScope) =>
        runForModel(scope, await modelCall(scope, updateMacro, source, options)),
      );
    const { model } = modelChoice(source, options);
    if (typeof model !== 'string') return update();

    const name = model.toLowerCase();
    const earlier = last.get(name) ?? Promise.resolve();
    const outcome = after(earlier, options.signal).then(update);
    const turn = Promise.allSettled([earlier, outcome]).then(() => {
      if (last.get(name) === turn) last.delete(name);
    });
    last.set(name, turn);
    return outcome;
  };
}
