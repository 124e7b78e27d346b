import { setImmediate } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { pauseForEventLoop } from '../../../src/udf/node/event-loop.js';

const afterCallbackOf = (milliseconds) => pauseForEventLoop(performance.now() - milliseconds);

test("a pause comes to outlast another thread's callback, and is short again after a turn", async () => {
  await setImmediate();
  const [first, , third] = [500, 500, 500].map(afterCallbackOf);
  expect(first).toBe(2);
  expect(third).toBeGreaterThan(500);
  await setImmediate();
  expect(afterCallbackOf(500)).toBe(2);
});
