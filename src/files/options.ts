import { z } from 'zod';
import { OptionError } from '../model/errors.js';

/** How to read a file. Whatever is left out is detected. */
export interface FileOptions {
  /** One character, or 'tab' or 'space'. */
  readonly delimiter?: string;
  /** The decimal mark. The other one may then group thousands. */
  readonly decimal?: '.' | ',';
  /** A WHATWG label, such as 'windows-1251' or 'shift_jis'. */
  readonly encoding?: string;
  /** Whether the table's first row holds the column names. */
  readonly header?: boolean;
  /** An Excel sheet's name, or its number from 1. */
  readonly sheet?: string | number;
}

/** The options that name columns. They decide how a column of doubtful type is read. */
export interface ColumnUse {
  readonly features?: string | readonly string[];
  readonly exclude?: string | readonly string[];
  readonly categorical?: string | readonly string[];
  readonly weight?: string;
}

export type ReadOptions = FileOptions & ColumnUse;

const delimiterNames: Record<string, string> = { tab: '\t', '\\t': '\t', space: ' ' };

function isEncoding(label: string): boolean {
  try {
    return Boolean(new TextDecoder(label));
  } catch {
    return false;
  }
}

const schema = z
  .object({
    delimiter: z
      .string()
      .transform((name) => delimiterNames[name.toLowerCase()] ?? name)
      .refine((character) => /^[^"\r\n]$/.test(character)),
    decimal: z.enum(['.', ',']),
    encoding: z.string().refine(isEncoding),
    header: z.boolean(),
    sheet: z.union([z.string(), z.int().min(1)]),
  })
  .partial();

const expected: Record<keyof FileOptions, string> = {
  delimiter: "one character, 'tab' or 'space'",
  decimal: "'.' or ','",
  encoding: "the name of an encoding, such as 'utf-8', 'windows-1251' or 'shift_jis'",
  header: 'true or false',
  sheet: "a sheet's name, or its number from 1",
};

export function parseReadOptions(options: ReadOptions): ReadOptions {
  const parsed = schema.safeParse(options);
  if (parsed.success) return { ...options, ...parsed.data };
  const name = parsed.error.issues[0].path[0] as keyof FileOptions;
  throw new OptionError(`${name} must be ${expected[name]}, not '${options[name]}'`);
}
