// The cases are data, so that checks/clients can run them from Python too. After `setup`, a case's
// `query` gives its `rows`, or fails with a message that holds each word of its `error`.
import { describe, expect, test } from 'vitest';
import cases from './edge-cases.json' with { type: 'json' };
import { expectClose, plain, sharedHosted, strategies } from './hosted.js';

const client = sharedHosted();

describe.each(strategies)('$strategy', ({ strategy, tags }) => {
  const withStrategy = (text) => text.replace(/kmeans_fit\('\w+'/, `$&, strategy := '${strategy}'`);

  test.each(cases)('$name', { tags }, async ({ setup, query, rows, error }) => {
    for (const statement of setup) await client.run(withStrategy(statement));
    const answer = client.connection.runAndReadAll(withStrategy(query));
    if (rows) return expectClose(plain((await answer).getRowsJS()), rows, 1e-7);
    for (const word of error) await expect(answer).rejects.toThrow(word);
  });
});
