import { once } from 'node:events';
import { expect, test } from 'vitest';
import { coalesce } from '../../src/server/concurrency.js';

test('calls that come during a run share the next one, even if that run fails', async () => {
  const gate = new EventTarget();
  const share = coalesce(async (items) => {
    if (!items.includes('first')) return items;
    gate.dispatchEvent(new Event('began'));
    await once(gate, 'open');
    throw new Error('the first run failed');
  });
  const first = share('first');
  await once(gate, 'began');
  const later = Promise.all([share('a'), share('b')]);
  gate.dispatchEvent(new Event('open'));

  await expect(first).rejects.toThrow('the first run failed');
  expect(await later).toEqual([
    ['a', 'b'],
    ['a', 'b'],
  ]);
});
