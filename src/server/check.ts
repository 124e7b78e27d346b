import { z } from 'zod';
import { KMeansError } from '../model/errors.js';

/** A schema's error message, which `check` puts after the field's name: "limit must be a number". */
export const mustBe = (expected: string) => ({
  error: ({ input }: { readonly input?: unknown }) =>
    input === undefined ? `is missing: it must be ${expected}` : `must be ${expected}`,
});

/** Parses outside input, or fails with its first fault. `what` names the input as a whole. */
export function check<Schema extends z.ZodType>(
  schema: Schema,
  input: unknown,
  what: string,
): z.output<Schema> {
  const parsed = schema.safeParse(input);
  if (parsed.success) return parsed.data;
  const [{ path, message }] = parsed.error.issues;
  throw new KMeansError(`${z.core.toDotPath(path) || what} ${message}`);
}
