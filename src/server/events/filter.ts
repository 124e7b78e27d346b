import { type Expression, expressionBuilder, type SqlBool } from 'kysely';
import { z } from 'zod';
import { mustBe } from '../check.js';
import { channelSchema } from './event.js';
import type { ReadRow } from './row.js';
import { timeSchema } from './time.js';

const text = z.string(mustBe('given once')).optional();
const LIMIT = mustBe('a whole number, or -1 for all');

/** The query string that lists events. */
export const filterSchema = z.object({
  channel: channelSchema,
  startTime: timeSchema.optional(),
  untilTime: timeSchema.optional(),
  event: text,
  entityType: text,
  entityId: text,
  targetEntityType: text,
  targetEntityId: text,
  limit: z.coerce.number(LIMIT).int(LIMIT).min(-1, LIMIT).default(20),
  reversed: z.stringbool(mustBe('true or false')).optional(),
});

export type EventFilter = Partial<z.output<typeof filterSchema>> & { readonly eventId?: string };

/** The filter as a condition on kmeans_events. Kysely leaves out the fields that are undefined. */
export function matching(filter: EventFilter): Expression<SqlBool> {
  const eb = expressionBuilder<{ kmeans_events: ReadRow }, 'kmeans_events'>();
  const { startTime, untilTime } = filter;
  const isEqual = eb.and({
    channel: filter.channel ?? null,
    event_id: filter.eventId,
    event: filter.event,
    entity_type: filter.entityType,
    entity_id: filter.entityId,
    target_entity_type: filter.targetEntityType,
    target_entity_id: filter.targetEntityId,
  });
  const conditions = [isEqual];
  if (startTime) conditions.push(eb('event_time', '>=', startTime.utc));
  if (untilTime) conditions.push(eb('event_time', '<', untilTime.utc));
  return eb.and(conditions);
}
