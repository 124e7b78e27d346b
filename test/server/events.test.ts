import { afterAll, describe, expect, test } from 'vitest';
import { serve, set, sharedDatabase } from './service.js';

const database = sharedDatabase();
afterAll(database.close);
const start = async () => serve(await database.emptied());

const view = { event: 'view', entityType: 'user', entityId: 'u1' };
const nested = (depth) => `${'['.repeat(depth)}${']'.repeat(depth)}`;
const withRaw = (json) =>
  JSON.stringify({ ...view, properties: { a: 0 } }).replace(':0', `:${json}`);

describe('an event', () => {
  test('reads back as it was sent, and is gone once deleted', async () => {
    const { events } = await start();
    const sent = {
      ...view,
      entityId: `O'Brien "é" 東京\0`,
      targetEntityType: 'item',
      targetEntityId: 'i1',
      properties: {
        n: -1.5e-7,
        text: '5',
        '': 'null',
        none: null,
        on: true,
        deep: { a: [1, 'x'] },
      },
      eventTime: '2014-11-02T09:39:45.618-08:00',
      prId: 'result-1',
    };
    const created = await events.post('/events.json', sent);
    expect(created.status).toBe(201);

    const path = `/events/${created.body.eventId}.json`;
    const creationTime = expect.stringMatching(/^\d{4}-.*\.\d{3}Z$/);
    expect((await events.get(path)).body).toEqual({ ...sent, ...created.body, creationTime });
    expect(await events.delete(path)).toMatchObject({ status: 200, body: { message: 'Found' } });
    for (const gone of [await events.get(path), await events.delete(path)]) {
      expect(gone).toMatchObject({ status: 404, body: { message: 'Not Found' } });
    }
  });

  test('keeps the id that its client chose, and replaces the event that had it', async () => {
    const { events } = await start();
    const eventId = `it's 1/2.json`;
    const named = (entityId) => ({ ...view, eventId, entityId });
    const stored = async (query = '') =>
      (await events.get(`/events.json${query}`)).body.map((e) => [e.eventId, e.entityId]);

    await events.post('/events.json?channel=beta', named('beta'));
    const created = await events.post('/events.json', named('first'));
    expect(created).toMatchObject({ status: 201, body: { eventId } });
    await events.post('/events.json', named('second'));
    const read = await events.get(`/events/${encodeURIComponent(eventId)}.json`);
    expect(read.body).toMatchObject(named('second'));

    const batch = [named('third'), { ...view, eventId: 7 }, named('fourth')];
    const { body } = await events.post('/batch/events.json', batch);
    expect(body.map((outcome) => outcome.eventId)).toEqual([eventId, '7', eventId]);
    expect(await stored()).toEqual([
      ['7', 'u1'],
      [eventId, 'fourth'],
    ]);
    expect(await stored('?channel=beta')).toEqual([[eventId, 'beta']]);
  });

  test('is stored once when it is sent and deleted by many at a time', async () => {
    const { events } = await start();
    const send = () => events.post('/events.json', { ...view, eventId: 'e' });
    const answers = await Promise.all(
      Array.from({ length: 20 }, (_, i) => (i % 4 ? send() : events.delete('/events/e.json'))),
    );
    expect(answers.filter(({ status }) => status >= 500)).toEqual([]);
    await Promise.all([send(), send()]);
    expect((await events.get('/events.json')).body).toHaveLength(1);
  });

  test('gets an id of its own in place of an empty one', async () => {
    const { events } = await start();
    const unnamed = ['', '', null].map((eventId) => ({ ...view, eventId }));
    await events.post('/batch/events.json', unnamed);
    expect((await events.get('/events.json')).body).toHaveLength(3);
  });

  test('keeps every digit of a 64-bit number', async () => {
    const { events } = await start();
    const sent = withRaw('[9007199254740993, 0.5]').replace('"u1"', '1234567890123456789');
    await events.post('/events.json', sent);
    const { text } = await events.get('/events.json');
    expect(text).toContain('"entityId":"1234567890123456789"');
    expect(text).toContain('"a":[9007199254740993,0.5]');
  });

  test('takes a time in any usual spelling, and is stored in UTC', async () => {
    const { events, db } = await start();
    for (const [eventTime, back, utc] of [
      ['2020-01-01T00:30:00.250+0530', '2020-01-01T00:30:00.250+05:30', '2019-12-31 19:00:00.25'],
      ['2020-02-29T12:00:00Z', '2020-02-29T12:00:00.000Z', '2020-02-29 12:00:00'],
      [
        '1969-07-20 20:17:40.000001-03',
        '1969-07-20T20:17:40.000001-03:00',
        '1969-07-20 23:17:40.000001',
      ],
      ['2021-03-04T05:06', '2021-03-04T05:06:00.000Z', '2021-03-04 05:06:00'],
      ['0000-01-01T00:00:00Z', '0000-01-01T00:00:00.000Z', '0001-01-01 (BC) 00:00:00'],
    ]) {
      const { eventId } = (await events.post('/events.json', { ...view, eventTime })).body;
      expect((await events.get(`/events/${eventId}.json`)).body.eventTime).toBe(back);
      expect(
        await db.query(
          `SELECT event_time::TEXT AS utc FROM kmeans_events WHERE event_id = '${eventId}'`,
        ),
      ).toEqual([{ utc }]);
    }
  });

  test('that is not valid gets a 400 with the cause, and is not stored', async () => {
    const { events } = await start();
    const target = { targetEntityType: 'item', targetEntityId: 'i1' };
    for (const [body, cause] of [
      ['{"event": ', 'the body is not valid JSON'],
      [Buffer.from('{"event": "caf\xe9"}', 'latin1'), 'utf-8'],
      ['', 'the body is missing'],
      [[view], 'the body must be a JSON object'],
      [{ ...view, event: undefined }, 'event is missing'],
      [{ ...view, entityId: '' }, 'entityId must not be empty'],
      [{ ...view, entityId: '\ud83d' }, 'entityId must be valid Unicode'],
      [{ ...view, event: '$rate' }, 'event cannot be "$rate"'],
      [{ ...view, event: 'pio_view' }, 'reserved'],
      [{ ...view, entityType: 'pio_user' }, 'entityType cannot be "pio_user"'],
      [{ ...view, properties: { $price: 1 } }, '"$price"'],
      [{ ...view, properties: [1] }, 'properties must be an object'],
      [{ ...view, properties: { a: '\ud83d' } }, 'property "a" must be valid Unicode'],
      [withRaw('1e999'), 'property "a" holds too large a number'],
      [withRaw(nested(50_000)), 'property "a" is nested'],
      [{ ...view, targetEntityId: 'i1' }, 'both targetEntityType and targetEntityId'],
      [set('p', { a: 1 }, target), '$set cannot have a target'],
      [{ ...view, event: '$unset' }, '$unset needs properties'],
      [{ ...view, eventTime: 'yesterday' }, 'eventTime must be an ISO 8601 time'],
      [{ ...view, eventTime: '2021-02-30T00:00:00Z' }, 'eventTime must be an ISO 8601 time'],
    ]) {
      const { status, body: answer } = await events.post('/events.json', body);
      expect([status, answer.message]).toEqual([400, expect.stringContaining(cause)]);
    }
    expect((await events.get('/events.json')).status).toBe(404);
  });

  test('is deleted by exactly one of several requests at once', async () => {
    const { events } = await start();
    const { eventId } = (await events.post('/events.json', view)).body;
    const answers = await Promise.all(
      [1, 2, 3].map(() => events.delete(`/events/${eventId}.json`)),
    );
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 404, 404]);
  });

  test('is seen only in its own channel', async () => {
    const { events } = await start();
    const { eventId } = (await events.post('/events.json?channel=beta', view)).body;
    expect((await events.get('/events.json')).status).toBe(404);
    expect((await events.delete(`/events/${eventId}.json`)).status).toBe(404);
    expect((await events.get(`/events/${eventId}.json?channel=beta`)).status).toBe(200);
    expect((await events.post('/events.json?channel=no way', view)).body.message).toMatch(
      /^channel/,
    );
  });
});

describe('a batch', () => {
  test('stores its good events when one is bad', async () => {
    const { events } = await start();
    const batch = [view, { ...view, event: '$no' }, 7, { ...view, entityId: 2 }];
    const { status, body } = await events.post('/batch/events.json', batch);
    expect(status).toBe(200);
    expect(body.map((outcome) => outcome.status)).toEqual([201, 400, 400, 201]);
    expect(body[1].message).toContain('$no');
    expect((await events.get('/events.json')).body).toMatchObject([
      { eventId: body[0].eventId, entityId: 'u1' },
      { eventId: body[3].eventId, entityId: '2' },
    ]);
  });

  test('holds from none to 50 events', async () => {
    const { events } = await start();
    const send = (count) => events.post('/batch/events.json', Array(count).fill(view));
    expect(await send(51)).toMatchObject({ status: 400, text: expect.stringContaining('50') });
    expect((await send(50)).body).toHaveLength(50);
    expect((await send(0)).body).toEqual([]);
  });
});

describe('the list of events', () => {
  test('is filtered, ordered by time and limited as in PredictionIO', async () => {
    const { events } = await start();
    const days = Array.from({ length: 25 }, (_, i) => 25 - i);
    const onDay = (day) => ({
      event: day % 5 === 0 ? 'buy' : 'view',
      entityType: day > 23 ? 'bot' : 'user',
      entityId: `u${day % 2}`,
      ...(day < 4 && { targetEntityType: 'item', targetEntityId: `i${day}` }),
      properties: { day },
      eventTime: new Date(Date.UTC(2020, 0, day)),
    });
    await events.post('/batch/events.json', days.map(onDay));
    const list = async (query) =>
      (await events.get(`/events.json?${query}`)).body.map(({ properties }) => properties.day);

    expect(await list('reversed=False')).toEqual(days.toReversed().slice(0, 20));
    expect(await list('limit=-1&reversed=True')).toEqual(days);
    expect(await list('entityType=user&entityId=u0&reversed=true&limit=2')).toEqual([22, 20]);
    expect(await list('event=buy')).toEqual([5, 10, 15, 20, 25]);
    expect(await list('targetEntityType=item')).toEqual([1, 2, 3]);
    expect(await list('targetEntityId=i2')).toEqual([2]);
    expect(await list('startTime=2020-01-03T01:00:00+01:00&untilTime=2020-01-05')).toEqual([3, 4]);
    expect((await events.get("/events.json?entityId=' OR true --")).status).toBe(404);
    for (const query of ['limit=few', 'limit=-2', 'reversed=maybe', 'startTime=then']) {
      const { status, body } = await events.get(`/events.json?${query}`);
      expect([status, body.message.split(' ')[0]]).toEqual([400, query.split('=')[0]]);
    }
  });

  test('holds each of many concurrent events once', async () => {
    const { events } = await start();
    const padding = 'x'.repeat(1000);
    const created = await Promise.all(
      Array.from({ length: 100 }, (_, i) => events.post('/events.json', set(i, { padding }))),
    );
    const ids = (list) => list.map(({ eventId }) => eventId).sort();
    const { body } = await events.get('/events.json?limit=-1');
    expect(ids(body)).toEqual(ids(created.map((answer) => answer.body)));
    expect(new Set(ids(body)).size).toBe(100);
  });
});

test('an event that cannot be committed gets a 500, and later ones are stored', async () => {
  const { events, db, log } = await start();
  await db.query('ALTER TABLE kmeans_events RENAME TO away');
  const failed = [await events.post('/events.json', view), await events.get('/events.json')];
  await db.query('ALTER TABLE away RENAME TO kmeans_events');
  expect(failed.map(({ status }) => status)).toEqual([500, 500]);
  expect(log[0]).toMatch(/^POST \/events.json failed: .*kmeans_events/);
  expect((await events.post('/events.json', view)).status).toBe(201);
});
