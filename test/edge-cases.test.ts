// The cases are data, so that checks/clients can run them from Python too. After `setup`, a case's
// `query` gives its `rows`, or fails with a message that holds each word of its `error`.
import { afterAll, describe, expect, test } from 'vitest';
import { open } from '../src/index.js';
import cases from './edge-cases.json' with { type: 'json' };
import { expectClose, plain } from './hosted.js';

const db = await open();
const connection = await db.connect();
afterAll(() => db.close());

describe.each(['broadcast', 'crossjoin'])('%s', (strategy) => {
  const withStrategy = (text) => text.replace(/kmeans_fit\('\w+'/, `$&, strategy := '${strategy}'`);

  test.each(cases)('$name', async ({ setup, query, rows, error }) => {
    for (const statement of setup) await connection.run(withStrategy(statement));
    const answer = connection.runAndReadAll(withStrategy(query));
    if (rows) return expectClose(plain((await answer).getRowsJS()), rows, 1e-7);
    for (const word of error) await expect(answer).rejects.toThrow(word);
  });
});
