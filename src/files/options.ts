import { z } from 'zod';
import type { columnUseOf } from '../model/features.js';
import { optional, parseOptions } from '../model/option-kinds.js';
import type { FitOptionsInput } from '../model/options.js';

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
export type ColumnUse = ReturnType<typeof columnUseOf<FitOptionsInput>>;

export type ReadOptions = FileOptions & ColumnUse;

const delimiterNames: Record<string, string> = { tab: '\t', '\\t': '\t', space: ' ' };

function isEncoding(label: string): boolean {
  try {
    return Boolean(new TextDecoder(label));
  } catch {
    return false;
  }
}

const delimiter = z
  .string()
  .transform((name) => delimiterNames[name.toLowerCase()] ?? name)
  .refine((character) => /^[^"\r\n]$/.test(character));

const schema = z.looseObject({
  delimiter: optional(delimiter, "one character, 'tab' or 'space'"),
  decimal: optional(z.enum(['.', ',']), "'.' or ','"),
  encoding: optional(
    z.string().refine(isEncoding),
    "the name of an encoding, such as 'utf-8', 'windows-1251' or 'shift_jis'",
  ),
  header: optional(z.boolean(), 'true or false'),
  sheet: optional(z.union([z.string(), z.int().min(1)]), "a sheet's name, or its number from 1"),
});

export const parseReadOptions = (options: ReadOptions): ReadOptions =>
  parseOptions(schema, options);
