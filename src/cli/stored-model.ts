// What the commands that apply a stored model to a source have in common.
import { Command } from 'commander';
import type { FileOptions } from '../files/options.js';
import { fileOptions } from './flags.js';
import { warn } from './output.js';
import type { DatabaseFlags } from './session.js';

export interface ModelFlags extends DatabaseFlags, FileOptions {
  readonly model?: string;
  readonly modelTable?: string;
  readonly json?: boolean;
}

export const modelCommand = (name: string): Command =>
  new Command(name)
    .argument('<source>', "a file, a table of --db, or '-' for standard input")
    .requiredOption('--db <file>', 'the DuckDB database that holds the model')
    .option('--model <name>', "the model's name; by default the source as written")
    .option('--model-table <table>', 'the table that holds the model (default: kmeans_models)');

export const modelOptions = (flags: ModelFlags) => ({
  model: flags.model,
  model_table: flags.modelTable,
  file: fileOptions(flags),
  onWarning: warn,
});
