import { beforeAll, expect, it } from 'vitest';
import { useDatabase } from './pages.js';

const session = useDatabase();
const { fitAndReport } = session;
const QUICK = { sweep: false, stability: false };
const TOPICS = ['cat', 'ship', 'oven', 'tax', 'rain'];

// A word is drawn by Zipf's law. In `body`, one in three is also marked with the row's topic.
beforeAll(() =>
  session.db.query(`
    CREATE MACRO word(i, j) AS floor(pow(400, hash(i || '/' || j) / pow(2, 64)))::INT;
    CREATE TABLE notes AS
    SELECT topic, array_to_string(words, ' ') AS body, words,
      array_to_string(['w' || word(i, j) FOR j IN range(12)], ' ') AS babble
    FROM (
      SELECT i, ${JSON.stringify(TOPICS).replaceAll('"', "'")}[i % 5 + 1] AS topic,
        [if(j % 3 = 0, topic || word(i, j) % 9, 'w' || word(i, j)) FOR j IN range(12)] AS words
      FROM range(600) t(i))`),
);

it("gives each topic's terms and a map, and takes the topics for groups", async () => {
  const page = await fitAndReport(
    'notes',
    { k: 5, text: 'body' },
    { sweep: [4, 6], columns: 'topic' },
  );
  expect(page.markup).not.toMatch(/NaN|undefined|Infinity|slices/);
  expect(page.text('.opening')).toContain('stand out more than in random data');
  const stems = page.texts('.sentence').map((terms) => terms.match(/^([a-z]+)\d \1\d \1\d/)[1]);
  expect(stems.sort()).toEqual(TOPICS.toSorted());
  expect(page.all('#map circle')).toHaveLength(600);
  expect(page.all('#further figure')).toHaveLength(5);
  expect(page.text('#sweep p')).toContain('recommends 5');
});

it('takes the parts of random words for slices', async () => {
  const page = await fitAndReport('notes', { k: 5, text: 'babble' }, QUICK);
  expect(page.text('.opening')).toContain('slices');
});

it.each([
  { text: ['body', 'topic'], divergence: 'squared_euclidean', stop_words: ['w1'] },
  { text: 'body', divergence: 'kl' },
  { features: 'words' },
])("the page's SQL repeats a fit with %o", async (options) => {
  const page = await fitAndReport('notes', { k: 3, ...options }, QUICK);
  expect(page.markup).not.toMatch(/NaN|undefined|Infinity|not fitted/);
  const [again] = await session.db.query(page.code('sql'));
  expect([again.divergence, again.centers]).toEqual([page.model.divergence, page.model.centers]);
});

it('draws a few baskets, whose items stay text', async () => {
  await session.db.query(
    `CREATE TABLE few AS FROM (VALUES (['<i>', 'a, b']), (['<i>']), (['c'])) t(items)`,
  );
  const page = await fitAndReport('few', { k: 2, features: 'items' }, {});
  expect(page.markup).not.toMatch(/NaN|undefined|<i>/);
  expect(page.texts('.term').sort()).toEqual(['<i>', 'a, b', 'c']);
});
