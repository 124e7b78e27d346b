// Converts events to rows of kmeans_events, and back.
import { randomUUID } from 'node:crypto';
import { KMeansError, messageOf } from '../../model/errors.js';
import { objectText } from '../../model/json.js';
import { jsonText } from '../json.js';
import { type Event, isUnicode } from './event.js';
import { formatTime } from './time.js';

/** The columns of kmeans_events other than `arrival`, with the times as text. */
interface Columns<Properties> {
  readonly event_id: string;
  readonly channel?: string | null;
  readonly event: string;
  readonly entity_type: string;
  readonly entity_id: string;
  readonly target_entity_type?: string | null;
  readonly target_entity_id?: string | null;
  readonly properties: Properties;
  readonly property_types: Properties;
  readonly event_time: string;
  readonly utc_offset_minutes: number;
  readonly pr_id?: string | null;
  readonly creation_time: string;
}

export interface EventRow extends Columns<Record<string, string | null>> {
  /** Whether the client chose the id, in which case a stored event may have it already. */
  readonly hasClientId: boolean;
}

/** DuckDB returns a map as a list of its entries. */
export type ReadRow = Columns<{ readonly key: string; readonly value: string | null }[]>;

/** Generated ids grow with time, so that DuckDB's zone maps find one without an index. */
const newEventId = () =>
  Date.now().toString(16).padStart(12, '0') + randomUUID().replaceAll('-', '').slice(-20);

function jsonType(value: unknown): string {
  if (value === null) return 'null';
  if (Array.isArray(value)) return 'array';
  return typeof value === 'bigint' ? 'number' : typeof value;
}

function propertyText(name: string, value: unknown): string | null {
  try {
    const text = typeof value === 'string' || value === null ? value : jsonText(value);
    if (isUnicode(name) && isUnicode(text ?? '')) return text;
    throw new RangeError('must be valid Unicode');
  } catch (error) {
    throw new KMeansError(`property ${JSON.stringify(name)} ${messageOf(error)}`);
  }
}

export function toRow(event: Event, channel?: string): EventRow {
  const now = new Date().toISOString();
  const given = Object.entries(event.properties ?? {});
  return {
    event_id: event.eventId || newEventId(),
    hasClientId: Boolean(event.eventId),
    channel,
    event: event.event,
    entity_type: event.entityType,
    entity_id: event.entityId,
    target_entity_type: event.targetEntityType,
    target_entity_id: event.targetEntityId,
    properties: Object.fromEntries(given.map(([name, value]) => [name, propertyText(name, value)])),
    property_types: Object.fromEntries(given.map(([name, value]) => [name, jsonType(value)])),
    event_time: event.eventTime?.utc ?? now,
    utc_offset_minutes: event.eventTime?.offsetMinutes ?? 0,
    pr_id: event.prId,
    creation_time: event.creationTime?.utc ?? now,
  };
}

/** The event as PredictionIO's JSON. Values go out as they were stored, digit for digit. */
export function toJson(row: ReadRow): string {
  const fields = {
    eventId: row.event_id,
    event: row.event,
    entityType: row.entity_type,
    entityId: row.entity_id,
    targetEntityType: row.target_entity_type,
    targetEntityId: row.target_entity_id,
    eventTime: formatTime({ utc: row.event_time, offsetMinutes: row.utc_offset_minutes }),
    prId: row.pr_id,
    creationTime: formatTime({ utc: row.creation_time, offsetMinutes: 0 }),
  };
  const properties = row.properties.map(({ key, value }, i) => {
    const isJson = value !== null && row.property_types[i].value !== 'string';
    return [key, isJson ? value : JSON.stringify(value)] as const;
  });
  const present = Object.entries(fields).filter(([, value]) => value != null);
  return objectText([
    ...present.map(([key, value]) => [key, JSON.stringify(value)] as const),
    ['properties', objectText(properties)],
  ]);
}
