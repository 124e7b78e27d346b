// The flags that several commands share.
import { type Command, InvalidArgumentError, Option } from 'commander';
import { type FileOptions, parseReadOptions } from '../files/options.js';
import { predictOptionsSchema } from '../model/function-options.js';
import { specsOf } from '../model/option-kinds.js';
import { flagsOf } from './fit-flags.js';

export const wholeNumber = (min: number, max: number) => (text: string) => {
  if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
  throw new InvalidArgumentError(`It must be a whole number from ${min} to ${max}.`);
};

export function addDatabaseFlags(command: Command): Command {
  return command
    .optionsGroup('Resources:')
    .option('--threads <n>', 'threads to use; by default one for each core', wholeNumber(1, 9999))
    .option('--memory-limit <size>', "DuckDB's memory limit, such as 4GB");
}

export function addFileFlags(command: Command): Command {
  return command
    .optionsGroup('Reading a file (detected unless given):')
    .option('--delimiter <character>', "what parts the cells: a character, 'tab' or 'space'")
    .option('--decimal <mark>', "the decimal mark: '.' or ','")
    .option('--encoding <name>', 'such as windows-1251 or shift_jis')
    .option('--header', "the table's first row holds the column names")
    .option('--no-header', "the table's first row is data")
    .option('--sheet <name>', 'an Excel sheet, by name or number');
}

export function fileOptions(flags: FileOptions): FileOptions {
  const { delimiter, decimal, encoding, header, sheet } = flags;
  return parseReadOptions({ delimiter, decimal, encoding, header, sheet });
}

export interface LabelFlags {
  readonly out?: string;
  readonly predictionCol?: string;
  readonly distanceCol?: string;
  readonly nameCol?: string;
  readonly spark?: string;
}

export function addLabelFlags(command: Command): Command {
  command.option(
    '-o, --out <file>',
    'write the labelled rows: .csv, .parquet, .json, .xlsx and others',
  );
  for (const flag of specsOf(predictOptionsSchema.shape).flatMap(flagsOf)) command.addOption(flag);
  const names = new Option('--name-col <name>', "add a last column, with the clusters' names");
  command.addOption(names.conflicts('spark'));
  return command.option('--spark <address>', 'run on Spark, at sc://HOST:PORT');
}

export const labelOptions = ({ predictionCol, distanceCol, nameCol }: LabelFlags) => ({
  prediction_col: predictionCol,
  distance_col: distanceCol,
  ...(nameCol !== undefined && { name_col: nameCol }),
});
