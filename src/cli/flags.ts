// The flags that several commands share.
import { type Command, InvalidArgumentError } from 'commander';
import { type FileOptions, parseReadOptions } from '../files/options.js';

function parseThreads(text: string): number {
  if (/^[1-9]\d{0,3}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('It must be a whole number of 1 or more.');
}

export function addDatabaseFlags(command: Command): Command {
  return command
    .optionsGroup('Resources:')
    .option('--threads <n>', 'threads to use; by default one for each core', parseThreads)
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
  readonly spark?: string;
}

export function addLabelFlags(command: Command): Command {
  return command
    .option('-o, --out <file>', 'write the labelled rows: .csv, .parquet, .json, .xlsx and others')
    .option('--prediction-col <name>', 'the added column of clusters (default: cluster)')
    .option('--distance-col <name>', 'the added column of distances (default: cluster_distance)')
    .option('--spark <address>', 'run on Spark, at sc://HOST:PORT');
}

export const labelOptions = ({ predictionCol, distanceCol }: LabelFlags) => ({
  prediction_col: predictionCol,
  distance_col: distanceCol,
});
