import { expect, onTestFinished, test, vi } from 'vitest';
import { acquireBuffer, keepBuffers } from '../../../src/engine/client/spare-buffers.js';
import { BatchBuffer } from '../../../src/engine/workers/batch-buffer.js';
import { open } from '../../../src/index.js';

test('a spare buffer goes to one job, and only for rows of its shape', () => {
  const shape = { width: 3, float32: false, weighted: false };
  const buffer = acquireBuffer(shape, 8);
  keepBuffers([buffer]);
  expect(acquireBuffer({ ...shape, weighted: true }, 8)).not.toBe(buffer);
  expect(acquireBuffer(shape, 16)).not.toBe(buffer);
  expect(acquireBuffer({ ...shape }, 8)).toBe(buffer);
  expect(acquireBuffer(shape, 8)).not.toBe(buffer);
});

test('fit after fit sends its own rows in the same buffer', async () => {
  const db = await open();
  const send = vi.spyOn(BatchBuffer.prototype, 'send');
  onTestFinished(async () => {
    send.mockRestore();
    await db.close();
  });
  for (const rows of [101, 11, 51]) {
    await db.query(`CREATE OR REPLACE TABLE points AS FROM range(${rows})`);
    expect((await db.fit('points', { k: 1 })).centers).toEqual([[(rows - 1) / 2]]);
  }
  expect(send).toHaveBeenCalledTimes(3);
  expect(new Set(send.mock.contexts).size).toBe(1);
});
