import { z } from 'zod';
import { OptionError } from '../model/errors.js';

/** DuckDB writes these words into JSON, which has no such numbers. */
const NOT_FINITE = /("(?:[^"\\]|\\.)*")|-?Infinity|NaN/g;

/** The arguments of a hosted macro, which reach the planner as one JSON object. */
export function readArguments(json: string): Record<string, unknown> {
  return JSON.parse(json.replace(NOT_FINITE, (word, text) => text ?? `"${word}"`));
}

const sourceSchema = z.union([z.string().min(1), z.array(z.string().min(1)).min(1)]);

export function parseSource(value: unknown): string | string[] {
  const source = sourceSchema.safeParse(value);
  if (source.success) return source.data;
  throw new OptionError("source must be a table's name or a file's path, in single quotes");
}

export function parseColumnName(option: string, value: unknown, fallback: string): string {
  const name = z
    .string()
    .min(1)
    .safeParse(value ?? fallback);
  if (name.success) return name.data;
  throw new OptionError(`${option} must be a name, not ${JSON.stringify(value)}`);
}
