import { z } from 'zod';
import { OptionError } from '../model/errors.js';
import { parseJson } from '../model/json.js';

/** The arguments of a hosted macro, which reach the planner as one JSON object. */
export const readArguments = (json: string) => parseJson(json) as Record<string, unknown>;

const sourceSchema = z.union([z.string().min(1), z.array(z.string().min(1)).min(1)]);

export function parseSource(value: unknown): string | string[] {
  const source = sourceSchema.safeParse(value);
  if (source.success) return source.data;
  throw new OptionError("source must be a table's name or a file's path, in single quotes");
}
