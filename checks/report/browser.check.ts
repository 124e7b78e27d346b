// Screenshots are left in .cache/report. docs/report.png is a copy of picture.png there, and
// docs/recipes of the folder recipes.
import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { afterAll, expect, it } from 'vitest';
import { open, writeReport } from '../../src/index.js';

const folder = resolve('.cache/report');
mkdirSync(folder, { recursive: true });

const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM,
  args: ['--disable-gpu', '--disable-quic', '--disable-background-networking', '--disable-sync'],
});
const db = await open();
afterAll(() => Promise.all([browser.close(), db.close()]));

/** Opens a report offline, and checks what must hold of every one. */
async function visit(name) {
  const url = pathToFileURL(`${folder}/${name}.html`).href;
  // With the page's own policy lifted, whatever slipped into it would run, and be seen here.
  const page = await browser.newPage({
    offline: true,
    bypassCSP: true,
    viewport: { width: 1080, height: 900 },
  });
  const requests = [];
  const troubles = [];
  page.on('request', (request) => requests.push(request.url()));
  page.on('pageerror', (error) => troubles.push(error.message));
  page.on('console', (message) => troubles.push(message.text()));
  await page.goto(url);
  await page.screenshot({ path: `${folder}/${name}.png`, fullPage: true });
  expect(requests).toEqual([url]);
  expect(troubles).toEqual([]);
  expect(await page.locator('script, img, iframe, [onload], [onerror]').count()).toBe(0);
  for (const width of [390, 1080]) {
    await page.setViewportSize({ width, height: 900 });
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(width);
  }
  return page;
}

async function fitAndVisit(name, source, options) {
  const model = await db.fit(source, options);
  await writeReport(db, source, { model, path: `${folder}/${name}.html` });
  return { model, page: await visit(name) };
}

const boxes = (page, selector) =>
  page.$$eval(selector, (nodes) => nodes.map((node) => node.getBoundingClientRect().toJSON()));

it('the quickstart prints its clusters and writes a report', async () => {
  const command = [resolve('node_modules/tsx/dist/cli.mjs'), resolve('examples/quickstart.ts')];
  const output = String(execFileSync(process.execPath, command, { cwd: folder }));
  expect(output).toMatch(/CALL kmeans_fit[\s\S]*Adelie[\s\S]*Gentoo[\s\S]*Chinstrap/);

  const page = await visit('report');
  expect(await page.locator('#map circle').count()).toBe(342);
  const [map] = await boxes(page, '.map');
  const clip = { x: 20, y: 20, width: 1040, height: map.bottom };
  await page.screenshot({ path: `${folder}/picture.png`, fullPage: true, clip });
});

it('a million rows in a hundred clusters stay legible, and under 3 MB', async () => {
  await db.query(`
    CREATE MACRO uniform(i, salt) AS hash(i || '/' || salt) / pow(2, 64);
    CREATE TABLE million AS
    SELECT
      30 * uniform(g, 1) + uniform(i, 2) + uniform(i, 3) AS x,
      20 * uniform(g, 4) + uniform(i, 5) + uniform(i, 6) AS y,
      4 * uniform(g, 7) + uniform(i, 8) AS z
    FROM (SELECT i, floor(100 * pow(uniform(i, 0), 2)) AS g FROM range(1000000) t(i))`);
  const { page } = await fitAndVisit('million', 'million', { k: 100 });
  expect(statSync(`${folder}/million.html`).size).toBeLessThan(3e6);
  expect(await page.locator('article').count()).toBe(100);
  expect(await page.locator('.thumbnail path[d=""]').count()).toBe(0);

  const numbers = await boxes(page, '#map [aria-label="text"] text');
  const overlap = (a, b) =>
    a.left < b.right && b.left < a.right && a.top + 2 < b.bottom && b.top + 2 < a.bottom;
  expect(numbers.length).toBeGreaterThan(75);
  expect(numbers.filter((a, i) => numbers.slice(0, i).some((b) => overlap(a, b)))).toEqual([]);
});

const HOSTILE = [
  `</text></svg><script>console.log(1)</script>`,
  `"><img src=x onerror=console.log(2)>`,
  `</title></style>&lt;'$&<!--`,
];

it('names and values that look like markup stay text', async () => {
  const [a, b, c] = HOSTILE;
  const rows = Array.from({ length: 40 }, (_, i) => ({
    [a]: (i % 2) * 100 + (i % 5),
    [b]: i % 7,
    [c]: HOSTILE[i % 2],
    [`${'long'.repeat(500)}\r\nשלום`]: (i % 2) + i / 100,
  }));
  const options = { k: 2, categorical: c, name: HOSTILE.join('') };
  const { model, page } = await fitAndVisit('hostile', rows, options);
  expect(await page.title()).toBe(`Clusters in ${options.name}`);
  const headings = await page.locator('#means thead th').allTextContents();
  expect(headings).toEqual(expect.arrayContaining([a, b, `${c}: ${a}`, `${c}: ${b}`]));

  await db.kysely.schema
    .createTable('my_rows')
    .as(db.kysely.selectFrom(db.predict(rows, { model }).as('rows')).selectAll())
    .execute();
  const [again] = await db.query(await page.locator('#sql').textContent());
  expect([again.name, again.centers]).toEqual([model.name, model.centers]);

  const plain = await fitAndVisit('hostile-axes', rows, { k: 2, features: [a, b] });
  const labels = await plain.page.locator('#map [aria-label$="axis label"]').allTextContents();
  expect(labels).toEqual([expect.stringContaining(b), expect.stringContaining(a)]);
});

it("clusters' names, terms and typical rows that look like markup stay text", async () => {
  const rows = Array.from({ length: 60 }, (_, i) => ({
    items: [HOSTILE[i % 3]],
    note: HOSTILE[i % 3],
  }));
  const fitted = await db.fit(rows, { k: 3, features: 'items', name: 'baskets' });
  const model = await db.name(fitted, { names: HOSTILE });
  const path = `${folder}/named.html`;
  await writeReport(
    db,
    rows.filter((_, i) => i % 3 === 0 || i < 9),
    { model, path, columns: 'note', typical: 1 },
  );
  const page = await visit('named');
  expect(await page.locator('.alert').isVisible()).toBe(true);
  expect(await page.locator('#typical h3').allTextContents()).toEqual(HOSTILE);
  expect((await page.locator('.term').allTextContents()).sort()).toEqual(HOSTILE.toSorted());
});

it('a curve is drawn whole on a wide screen and on a narrow one', async () => {
  await db.query(`
    CREATE TABLE loads AS
    SELECT [sin(h / 4 + 2 * (i % 3)) + hash(i, h) % 10 / 10 FOR h IN range(24)] AS load FROM range(90) t(i)`);
  const { page } = await fitAndVisit('loads', 'loads', { k: 3 });
  for (const width of [390, 1080]) {
    await page.setViewportSize({ width, height: 900 });
    const drawings = await boxes(page, '#curves svg:visible');
    expect(drawings).toHaveLength(1);
    expect(drawings[0].right).toBeLessThanOrEqual(width);
  }
});

it('each recipe draws its picture, and the picker shows one group at a time', async () => {
  const recipes = readFileSync('docs/recipes.md', 'utf8')
    .split(/^## /m)
    .flatMap((section) => [...section.matchAll(/^```sql\n(.*?)^```.*?recipes\/(\w+)/gms)]);
  const pages = {};
  for (const [, statements, name] of recipes) {
    await db.query(statements);
    await writeReport(db, name, { path: `${folder}/${name}.html`, sweep: false });
    pages[name] = await visit(name);
    const [{ bottom }] = await boxes(pages[name], '.map');
    const clip = { x: 20, y: 20, width: 1040, height: bottom };
    await pages[name].screenshot({ path: `${folder}/recipes/${name}.png`, fullPage: true, clip });
  }
  expect(await pages.airports.locator('#map [aria-label="geo"] path').count()).toBeGreaterThan(0);
  const shown = () => pages.countries.locator('.group:visible > h2').allTextContents();
  expect(await shown()).toEqual(["year = '1955'"]);
  await pages.countries.getByText('2005', { exact: true }).first().click();
  expect(await shown()).toEqual(["year = '2005'"]);
});
