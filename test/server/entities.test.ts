import fc from 'fast-check';
import { afterAll, expect, test } from 'vitest';
import { serve, set, sharedDatabase } from './service.js';

const database = sharedDatabase();
afterAll(database.close);

const entityEvents = fc.array(
  fc.record({
    event: fc.constantFrom('$set', '$set', '$set', '$unset', '$delete', 'view'),
    entityType: fc.constantFrom('user', 'item'),
    entityId: fc.constantFrom('a', 'b'),
    properties: fc.dictionary(fc.constantFrom('x', 'X', 'y'), fc.option(fc.nat(99))),
    // Few times, so that ties are common. One hour is written in two zones.
    eventTime: fc.constantFrom('08:00Z', '09:00Z', '11:00+02:00', '05:00-05:00', '12:00Z'),
  }),
  { maxLength: 50, size: 'max' },
);

function replay(events) {
  const entities = {};
  const inOrder = events.toSorted((a, b) => Date.parse(a.eventTime) - Date.parse(b.eventTime));
  for (const { event, entityType, entityId, properties } of inOrder) {
    const key = `${entityType}/${entityId}`;
    if (event === '$set') entities[key] = { ...entities[key], ...properties };
    if (event === '$delete') delete entities[key];
    if (event === '$unset') for (const name in properties) delete entities[key]?.[name];
  }
  return entities;
}

test('entities have the properties of eventTime order, and of arrival on a tie', async () => {
  const { events, db } = await serve(await database.emptied());
  let run = 0;
  const property = fc.asyncProperty(entityEvents, async (drawn) => {
    const sent = drawn.map((event) => ({ ...event, eventTime: `2020-01-01T${event.eventTime}` }));
    await events.post(`/batch/events.json?channel=run-${++run}`, sent);
    const rows = await db.query(`FROM kmeans_entities WHERE channel = 'run-${run}'`);
    const found = rows.map(({ entity_type, entity_id, properties }) => [
      `${entity_type}/${entity_id}`,
      Object.fromEntries(properties.map(({ key, value }) => [key, JSON.parse(value)])),
    ]);
    expect(Object.fromEntries(found)).toEqual(replay(sent));
  });
  await fc.assert(property, { seed: 1, numRuns: 40 });
});

test('an analyst reads text as it is, and casts numbers and lists', async () => {
  const { events, db } = await serve(await database.emptied());
  await events.post('/events.json', set('p', { plan: 'gold', spend: 0.1, taste: [1, 2e-9] }));
  const rows = await db.query(`
    SELECT
      properties['plan'] AS plan,
      properties['spend']::DOUBLE AS spend,
      properties['taste']::DOUBLE[] AS taste,
      map_values(property_types) AS types
    FROM kmeans_entities`);
  expect(rows).toEqual([
    { plan: 'gold', spend: 0.1, taste: [1, 2e-9], types: ['string', 'number', 'array'] },
  ]);
});

test('deleting an event takes back its change, and a restart keeps the order of arrival', async () => {
  const db = await database.emptied();
  const at = { eventTime: '2020-01-01T00:00:00Z' };
  const x = async () => (await db.query(`SELECT properties['x'] AS x FROM kmeans_entities`))[0].x;
  const first = await serve(db);
  await first.events.post('/batch/events.json', [set('p', { x: 1 }, at), set('p', { x: 2 }, at)]);
  await first.server.close();

  const { events } = await serve(db);
  const { eventId } = (await events.post('/events.json', set('p', { x: 3 }, at))).body;
  expect(await x()).toBe('3');
  await events.delete(`/events/${eventId}.json`);
  expect(await x()).toBe('2');
});
