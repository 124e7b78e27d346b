// How an option is declared, and how a caller's options are checked against their declarations.
// An option is a zod schema, whose description says what a valid value is.
import { inspect } from 'node:util';
import { z } from 'zod';
import { spelling } from '../divergences/registry.js';
import { OptionError } from './errors.js';

/** What SQL's checks, the flags and the manual need to know about an option, beside its schema. */
interface OptionInfo {
  readonly description: string;
  /** The kind of value. 'names' is one column's name or a list of them, and 'weights' a number by name. */
  readonly kind: 'integer' | 'number' | 'boolean' | 'text' | 'names' | 'centers' | 'weights';
  /** What a valid value is, worded to follow "must be". */
  readonly expected: string;
  readonly choices?: readonly string[];
  readonly min?: number;
  readonly max?: number;
  readonly hostedOnly?: true;
  /** Whether it steers the search for centres, and leaves the rows as they are. */
  readonly steersSearch?: true;
}

export interface OptionSpec<Name extends string = string> extends OptionInfo {
  readonly name: Name;
  readonly default: string | number | boolean | undefined;
}

const infos = new WeakMap<z.ZodType, OptionInfo>();
const infoOf = (schema: z.ZodType) => infos.get(schema) as OptionInfo;

export function option<Schema extends z.ZodType>(schema: Schema, info: OptionInfo): Schema {
  const described = schema.describe(info.expected);
  infos.set(described, info);
  return described;
}

export const hosted = <Schema extends z.ZodType>(schema: Schema) =>
  option(schema, { ...infoOf(schema), hostedOnly: true });

export const search = <Schema extends z.ZodType>(schema: Schema) =>
  option(schema, { ...infoOf(schema), steersSearch: true });

/** An option that only JavaScript takes, and that has no default. */
export const optional = <Schema extends z.ZodType>(schema: Schema, expected: string) =>
  schema.optional().describe(expected);

export const integerRange = (min: number, max: number) =>
  ({ kind: 'integer', expected: `a whole number from ${min} to ${max}`, min, max }) as const;

export const integer = (min: number, max: number, fallback: number, description: string) =>
  option(z.int().min(min).max(max).default(fallback), { description, ...integerRange(min, max) });

export const optionalInteger = (min: number, max: number, description: string) =>
  option(z.int().min(min).max(max).optional(), { description, ...integerRange(min, max) });

export const seed = (description: string) =>
  option(z.number().refine(Number.isInteger).default(0), {
    description,
    kind: 'integer',
    expected: 'a whole number',
  });

export function number(min: number, max: number, fallback: number, description: string) {
  const expected = `a number from ${min} to ${max}`;
  const schema = z.number().min(min).max(max).default(fallback);
  return option(schema, { description, kind: 'number', expected, min, max });
}

export const text = (description: string) =>
  option(z.string().min(1).optional(), { description, kind: 'text', expected: 'a name' });

export const names = (description: string) =>
  option(z.union([z.string().transform((name) => [name]), z.array(z.string())]).optional(), {
    description,
    kind: 'names',
    expected: 'a column name or a list of them',
  });

/** A number of rows. */
export const size = (min: number, description: string) =>
  option(z.int().min(min).optional(), {
    description,
    kind: 'integer',
    expected: `a whole number of ${min} or more`,
    min,
    max: Number.MAX_SAFE_INTEGER,
  });

export const flag = <Schema extends z.ZodType>(schema: Schema, description: string) =>
  option(schema, { description, kind: 'boolean', expected: 'true or false' });

function spelledChoice(choices: readonly string[], description: string) {
  const canonical = (value: string) => choices.find((c) => spelling(c) === spelling(value));
  const schema: z.ZodType = z.string().refine(canonical).transform(canonical);
  const expected = `one of ${choices.map((value) => `'${value}'`).join(', ')}`;
  return { schema, info: { description, kind: 'text', expected, choices } as const };
}

/** The input type suggests the choices, and still takes their other spellings. */
type Spelled<Choice> = z.ZodType<Choice, Choice | (string & {})>;

/** The first choice is the default. */
export function choice<const Choice extends string>(choices: Choice[], description: string) {
  const { schema, info } = spelledChoice(choices, description);
  return option(schema.prefault(choices[0]) as unknown as z.ZodDefault<Spelled<Choice>>, info);
}

export function optionalChoice<const Choice extends string>(
  choices: Choice[],
  description: string,
) {
  const { schema, info } = spelledChoice(choices, description);
  return option(schema.optional() as z.ZodOptional<Spelled<Choice>>, info);
}

export function specsOf<Name extends string>(shape: Record<Name, z.ZodType>): OptionSpec<Name>[] {
  return Object.entries<z.ZodType>(shape).map(([name, schema]) => ({
    ...infoOf(schema),
    name: name as Name,
    default: schema.safeParse(undefined).data as OptionSpec['default'],
  }));
}

const show = (value: unknown) =>
  inspect(value, { depth: 1, maxArrayLength: 10, breakLength: Infinity }).slice(0, 80);

/** Checks each option, and fills in the defaults. NULL stands for the default, as in SQL. */
export function parseOptions<Schema extends z.ZodObject>(
  schema: Schema,
  input: object,
): z.output<Schema> {
  if (typeof input !== 'object' || input === null) {
    throw new OptionError(`the options must be an object, not ${show(input)}`);
  }
  const given = Object.fromEntries(Object.entries(input).filter(([, value]) => value != null));
  const parsed = schema.safeParse(given);
  if (parsed.success) return parsed.data;
  const [issue] = parsed.error.issues;
  if (issue.code === 'unrecognized_keys') {
    const known = Object.keys(schema.shape).join(', ');
    throw new OptionError(`there is no option "${issue.keys[0]}". The options are: ${known}`);
  }
  const name = String(issue.path[0]);
  const { description } = schema.shape[name];
  throw new OptionError(`${name} must be ${description}, not ${show(given[name])}`);
}
