import { Command } from 'commander';
import { OptionError } from '../../model/errors.js';
import { addDatabaseFlags, addFileFlags } from '../flags.js';
import { note } from '../output.js';
import { withProgress } from '../progress.js';
import {
  addReportFlags,
  checkReportFlags,
  type ReportFlags,
  reportOptions,
} from '../report-flags.js';
import { withDatabase } from '../session.js';
import { isPipe, sourceOf } from '../source.js';
import { type ModelFlags, modelOptions } from '../stored-model.js';
import { checkTargets } from '../targets.js';

async function report(argument: string, flags: ModelFlags & ReportFlags & { out: string }) {
  const source = sourceOf(argument, flags);
  const { out: path } = flags;
  checkReportFlags(path, flags);
  if (isPipe(source)) throw new OptionError('a report reads its source again: save it to a file');
  await checkTargets([path], source, flags.db);
  const { model_table: _, ...options } = { ...modelOptions(flags), ...reportOptions(flags), path };
  await withDatabase(flags, { readOnly: true }, async (db, signal) => {
    const { writeReport } = await import('../../index.js');
    await withProgress((onProgress) => writeReport(db, source, { ...options, onProgress, signal }));
  });
  note(`wrote ${path}`);
}

export function reportCommand(): Command {
  const command = new Command('report')
    .description("write an HTML page that shows a stored model's clusters in some rows")
    .argument('<source>', 'a file, or a table of --db')
    .requiredOption('--db <file>', 'the DuckDB database that holds the model')
    .option('--model <name>', "the model's name; by default the source as written")
    .requiredOption('-o, --out <file>', 'the page to write')
    .action(report);
  return addDatabaseFlags(addFileFlags(addReportFlags(command)));
}
