/** @module-tag slow */
import { expect, it } from 'vitest';
import { NUMBERS, useDatabase } from './pages.js';

const session = useDatabase();

it('each group is described by its own rows alone', async () => {
  const options = { k: 2, features: NUMBERS, group_by: 'place' };
  await session.db.fit('shops', options);
  const page = await session.report('shops', { sweep: [2, 3] });
  expect(page.texts('.group > h2')).toEqual(
    ['airport', 'city', 'town'].map((place) => `place = '${place}'`),
  );
  const overall = page.texts('.group tbody tr').filter((row) => row.startsWith('All rows'));
  expect(overall).toEqual(['All rows 10 2,000107', 'All rows 30 500407', 'All rows 60 10037']);
});

it('places are drawn on a map, on both sides of the date line', async () => {
  const places = [179, -179, 178, -178, 10, 11].map((lon, i) => ({ lat: -17 + i, lon }));
  const page = await session.fitAndReport(places, { k: 2, latitude: 'lat', longitude: 'lon' });
  expect(page.texts('.size')).toEqual(['4 rows (67%)', '2 rows (33%)']);
  expect(page.all('#map [aria-label="geo"] path').length).toBeGreaterThan(0);
});
