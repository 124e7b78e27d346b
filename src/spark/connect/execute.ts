import { randomUUID } from 'node:crypto';
import type { Channel } from './channel.js';
import { hasErrorClass, isTransient } from './failures.js';
import { decode, type Responses } from './protocol.js';

/**
 * Runs a plan exactly once, by Spark Connect's reattachable execution: the server keeps running
 * when a stream breaks, and a new stream goes on from the last response that arrived.
 */
export function createExecution(call: Channel['call'], plan: object, signal?: AbortSignal) {
  const operationId = randomUUID();
  const responses: Responses['ExecutePlanResponse'][] = [];
  let wasSent = false;

  async function* stream() {
    const lastResponseId = responses.at(-1)?.id;
    try {
      if (wasSent) return yield* call('ReattachExecute', { operationId, lastResponseId }, signal);
    } catch (error) {
      // The plan is sent again only if the server never received it.
      if (lastResponseId || !hasErrorClass(error, 'INVALID_HANDLE.OPERATION_NOT_FOUND'))
        throw error;
    }
    wasSent = true;
    const options = { reattach: { enabled: true } };
    yield* call('ExecutePlan', { operationId, plan, options }, signal);
  }

  return {
    operationId,
    responses,
    /** Reads one stream, and returns whether the result is complete. It is safe to repeat. */
    async receive(): Promise<boolean> {
      const before = responses.length;
      try {
        for await (const bytes of stream()) responses.push(decode('ExecutePlanResponse', bytes));
      } catch (error) {
        // A stream that made progress before it broke does not count towards giving up.
        if (!isTransient(error) || !responses[before]?.id) throw error;
      }
      // Spark 3.4 cannot reattach. It gives its responses no ids, and sends them all in one stream.
      return responses.some(({ id, complete }) => complete || !id);
    },
  };
}
