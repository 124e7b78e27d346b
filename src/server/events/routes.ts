// PredictionIO's event API.
import { Readable } from 'node:stream';
import { z } from 'zod';
import { KMeansError } from '../../index.js';
import { check, mustBe } from '../check.js';
import { checkedByHandler } from '../http/openapi.js';
import { HttpError, messageSchema, type Route, route } from '../http/route.js';
import { channelSchema, eventSchema, storedEventSchema } from './event.js';
import { filterSchema } from './filter.js';
import { type EventRow, toRow } from './row.js';
import type { EventStore } from './store.js';

const MAX_BATCH = 50;
const CHUNK_LENGTH = 65_536;

const notFound = () => new HttpError(404, 'Not Found');
const failures = { 404: 'There is no such event.' };

const inChannel = z.object({ channel: channelSchema });

const created = z.object({ eventId: z.string() });
const batchOutcome = z.union([
  created.extend({ status: z.literal(201) }),
  messageSchema.extend({ status: z.literal(400) }),
]);

async function addBatch(store: EventStore, inputs: readonly unknown[], channel?: string) {
  const rows: EventRow[] = [];
  const outcomes = inputs.map((input) => {
    try {
      const row = toRow(check(eventSchema, input, 'the event'), channel);
      rows.push(row);
      return { status: 201, eventId: row.event_id };
    } catch (error) {
      if (!(error instanceof KMeansError)) throw error;
      return { status: 400, message: error.message };
    }
  });
  await store.add(rows);
  return outcomes;
}

/** Streams the events as an array, since there may be more than fit in memory. */
async function listOf(events: AsyncGenerator<string, void>): Promise<Readable> {
  const first = await events.next();
  if (first.done) throw notFound();
  async function* chunks() {
    let chunk = `[${first.value}`;
    for await (const event of events) {
      chunk += `,${event}`;
      if (chunk.length < CHUNK_LENGTH) continue;
      yield chunk;
      chunk = '';
    }
    yield `${chunk}]`;
  }
  // A client may leave before the first chunk is asked for.
  return Readable.from(chunks()).once('close', () => events.return().catch(() => {}));
}

export const eventRoutes = (store: EventStore): Route[] => [
  route({
    method: 'POST',
    path: '/events.json',
    summary: 'Store an event',
    needsKey: true,
    query: inChannel,
    body: eventSchema,
    status: 201,
    response: created,
    async handle({ query, body }) {
      const row = toRow(body, query.channel);
      await store.add([row]);
      return { eventId: row.event_id };
    },
  }),
  route({
    method: 'POST',
    path: '/batch/events.json',
    summary: 'Store several events, each of which may fail alone',
    needsKey: true,
    query: inChannel,
    body: z
      .array(checkedByHandler(eventSchema), mustBe('an array of events'))
      .max(MAX_BATCH, `must hold at most ${MAX_BATCH} events`),
    response: z.array(batchOutcome),
    handle: ({ query, body }) => addBatch(store, body, query.channel),
  }),
  route({
    method: 'GET',
    path: '/events.json',
    summary: 'List events in eventTime order',
    needsKey: true,
    query: filterSchema,
    response: z.array(storedEventSchema),
    failures,
    handle: ({ query }) => listOf(store.find(query)),
  }),
  route({
    method: 'GET',
    path: '/events/{id}.json',
    summary: 'Read an event',
    needsKey: true,
    query: inChannel,
    response: storedEventSchema,
    failures,
    async handle({ params, query }) {
      for await (const event of store.find({ ...query, eventId: params.id })) return event;
      throw notFound();
    },
  }),
  route({
    method: 'DELETE',
    path: '/events/{id}.json',
    summary: 'Delete an event',
    needsKey: true,
    query: inChannel,
    response: messageSchema,
    failures,
    async handle({ params, query }) {
      if (await store.remove(params.id, query.channel)) return { message: 'Found' };
      throw notFound();
    },
  }),
];
