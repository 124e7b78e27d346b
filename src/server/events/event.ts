// An event as clients send it, under the rules of PredictionIO's EventValidation.
import { z } from 'zod';
import { mustBe } from '../check.js';
import { timeSchema } from './time.js';

const SPECIAL_EVENTS = ['$set', '$unset', '$delete'];
const BUILT_IN_ENTITY_TYPE = 'pio_pr';

const isReserved = (name: string) => name.startsWith('$') || name.startsWith('pio_');
const reserved = ({ input }: { readonly input?: unknown }) =>
  `cannot be ${JSON.stringify(input)}: names that start with $ or pio_ are reserved`;

/** JSON can hold half of a surrogate pair, but UTF-8, and so DuckDB, cannot. */
export const isUnicode = (text: string): boolean => !/\p{Cs}/u.test(text);

const text = z.string(mustBe('text')).refine(isUnicode, 'must be valid Unicode');
const name = text.min(1, 'must not be empty');

/** Clients send ids as numbers too. */
const numberAsText = (value: unknown) =>
  typeof value === 'bigint' || Number.isFinite(value) ? String(value) : value;
const id = z.preprocess(numberAsText, name);

const eventName = name.refine((event) => !isReserved(event) || SPECIAL_EVENTS.includes(event), {
  error: (issue) => `${reserved(issue)}, but for ${SPECIAL_EVENTS.join(', ')}`,
});

const entityType = name.refine((type) => !isReserved(type) || type === BUILT_IN_ENTITY_TYPE, {
  error: reserved,
});

const properties = z
  .record(z.string(), z.unknown(), mustBe('an object'))
  .superRefine((given, context) => {
    const input = Object.keys(given).find(isReserved);
    if (input) context.addIssue(`has a name that ${reserved({ input })}`);
  });

export const eventSchema = z
  .object(
    {
      eventId: z.preprocess(numberAsText, text).nullish(),
      event: eventName,
      entityType,
      entityId: id,
      targetEntityType: entityType.nullish(),
      targetEntityId: id.nullish(),
      properties: properties.nullish(),
      eventTime: timeSchema.nullish(),
      prId: text.nullish(),
    },
    mustBe('a JSON object'),
  )
  .superRefine(({ event, targetEntityType, targetEntityId, properties }, context) => {
    if (Boolean(targetEntityType) !== Boolean(targetEntityId)) {
      context.addIssue('needs both targetEntityType and targetEntityId, or neither');
    } else if (targetEntityType && SPECIAL_EVENTS.includes(event)) {
      context.addIssue(`${event} cannot have a target entity`);
    } else if (event === '$unset' && Object.keys(properties ?? {}).length === 0) {
      context.addIssue('$unset needs properties: those to remove');
    }
  });

/** An event as it is read back, or exported by PredictionIO. */
export const storedEventSchema = eventSchema.safeExtend({ creationTime: timeSchema.nullish() });

export type Event = z.output<typeof storedEventSchema>;

const CHANNEL = 'a name of 1 to 16 letters, digits and hyphens';

export const channelSchema = z
  .string(mustBe(CHANNEL))
  .regex(/^[a-zA-Z0-9-]{1,16}$/, `must be ${CHANNEL}`)
  .optional();
