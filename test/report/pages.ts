import { parseHTML } from 'linkedom';
import { afterAll, beforeAll } from 'vitest';
import { open, renderReport } from '../../src/index.js';

/** Three tight groups of 60, 30 and 10 rows, whose means are plain to see. */
const SHOPS = `
  CREATE TABLE shops AS
  SELECT
    [100, 500, 2000][g] + (i % 5 - 2) AS revenue,
    [3, 40, 10][g] + (i % 2 - 0.5) AS staff,
    7 + (i % 10 - 4.5) / 10 AS rating,
    ['town', 'city', 'airport'][g] AS place,
    [1, 1, 21][g] AS visits
  FROM (SELECT i, 1 + (i >= 60)::INT + (i >= 90)::INT AS g FROM range(100) t(i))`;

export const NUMBERS = ['revenue', 'staff', 'rating'];

/** A page, with ways to read it. */
export function read(markup) {
  const { document } = parseHTML(markup);
  const all = (selector) => [...document.querySelectorAll(selector)];
  const texts = (selector) =>
    all(selector).map((node) => node.textContent.replace(/\s+/g, ' ').trim());
  const code = (id) => document.getElementById(id)?.textContent;
  return { markup, all, texts, code, text: (selector) => texts(selector).join(' ') };
}

/** One database for a file of tests, with the table `shops`. */
export function useDatabase() {
  const session = {
    db: undefined,
    report: async (source, options) => read(await renderReport(session.db, source, options)),
    async fitAndReport(source, fitOptions, options = { sweep: false, stability: false }) {
      const model = await session.db.fit(source, fitOptions);
      return { model, ...(await session.report(source, { model, ...options })) };
    },
  };
  beforeAll(async () => {
    session.db = await open(':memory:', { threads: 2 });
    await session.db.query(SHOPS);
  });
  afterAll(() => session.db.close());
  return session;
}
