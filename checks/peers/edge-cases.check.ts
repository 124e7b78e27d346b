import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { expectClose, hosted, plain } from '../../test/hosted.js';

const cases = JSON.parse(readFileSync('../shared/cases/edge-cases.json', 'utf8'));

describe.each(['broadcast', 'crossjoin'])('%s', (strategy) => {
  const withStrategy = (text) => text.replace(/kmeans_fit\('\w+'/, `$&, strategy := '${strategy}'`);

  test.each(cases)('$name', async ({ setup, query, rows, error }) => {
    const { run, connection } = await hosted();
    for (const statement of setup) await run(withStrategy(statement));
    const answer = connection.runAndReadAll(withStrategy(query));
    if (rows) return expectClose(plain((await answer).getRowsJS()), rows, 1e-7);
    for (const word of error) await expect(answer).rejects.toThrow(word);
  });
});
