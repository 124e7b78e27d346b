import { existsSync } from 'node:fs';
import { Command } from 'commander';
import { outputFormat } from '../../files/format.js';
import type {
  FileOptions,
  FitOptions,
  KMeansDatabase,
  SweepOptions,
  WriteReportOptions,
} from '../../index.js';
import { OptionError } from '../../model/errors.js';
import { type LeftOut, leftOutOf, listLeftOut } from '../../model/left-out.js';
import { rowsOf } from '../../model/model.js';
import { warningsToShow } from '../../model/model-rows.js';
import { addFitFlags, fitOptions } from '../fit-flags.js';
import {
  addDatabaseFlags,
  addFileFlags,
  addLabelFlags,
  fileOptions,
  type LabelFlags,
  labelOptions,
} from '../flags.js';
import { note, warn } from '../output.js';
import { withProgress } from '../progress.js';
import {
  addReportFlags,
  checkReportFlags,
  type ReportFlags,
  reportOptions,
} from '../report-flags.js';
import { type DatabaseFlags, withDatabase } from '../session.js';
import { isPipe, sourceOf } from '../source.js';
import { checkTargets } from '../targets.js';

interface Flags extends DatabaseFlags, FileOptions, LabelFlags, ReportFlags {
  readonly json?: boolean;
  readonly report?: string;
}

async function checkOutputs(source: string, flags: Flags): Promise<void> {
  const { out, report, spark, db } = flags;
  checkReportFlags(report, flags);
  if (spark) {
    if (report === undefined) return;
    throw new OptionError('--report draws rows, which stay on Spark: leave one of the two out');
  }
  if (out !== undefined) outputFormat(out);
  if ((out ?? report) !== undefined && isPipe(source)) {
    throw new OptionError('--out and --report read the source again: save it to a file first');
  }
  await checkTargets([out, report], source, db);
}

function noteLeftOut(columns: readonly LeftOut[]): void {
  note(`left out ${listLeftOut(columns)}`);
  if (columns.some(({ reason }) => reason.startsWith('free text'))) {
    note('to cluster by the words of a column instead, name it in --text');
  }
}

const isPicked = ({ k }: FitOptions) => k === 'auto' || Array.isArray(k);

/** Where k was picked, the report shows the sweep that picked k, not one of its own. */
async function report(
  db: KMeansDatabase,
  source: string,
  fitting: FitOptions,
  options: WriteReportOptions,
): Promise<void> {
  const { writeReport } = await import('../../index.js');
  const { file, onWarning, onProgress, signal } = options;
  const reading = { file, onWarning, onProgress, signal };
  const { order_by: _, number_like: __, ...swept } = fitting;
  const sweep =
    !isPicked(fitting) ||
    Boolean(fitting.group_by) ||
    (await db.sweep(source, { ...swept, ...reading, k: fitting.k as SweepOptions['k'] }));
  await writeReport(db, source, { ...options, sweep });
}

async function fit(argument: string, flags: Flags): Promise<void> {
  const options = fitOptions(flags);
  const source = sourceOf(argument, flags);
  const stopWords = [options.stop_words].flat();
  if (stopWords.length > 1 && stopWords.includes('english')) {
    warn('a list in --stop-words replaces the English ones, so "english" is only a word here');
  }
  const { out, report: path, spark } = flags;
  const reading = spark ? {} : { file: fileOptions(flags), onWarning: warn };
  await checkOutputs(source, flags);
  const reference = flags.reference && sourceOf(flags.reference, flags);
  const page = { ...reportOptions(flags), reference };

  // A source that is not a file must be a table, so its database must exist already.
  const create = Boolean(spark) || existsSync(source) || /[*?]|:\/\//.test(source);
  const readOnly = options.save === false;
  await withDatabase(flags, { create, readOnly }, async (db, signal) => {
    const model = await withProgress((onProgress) =>
      db.fit(source, { ...options, ...reading, spark, onProgress, signal }),
    );
    const rows = rowsOf(model);
    warningsToShow(rows).forEach(warn);
    const leftOut = leftOutOf(rows[0]);
    if (leftOut.length > 0 && !options.features) noteLeftOut(leftOut);
    const picked = options.group_by ? 'a k for each group' : `k = ${model.k}`;
    if (isPicked(options)) note(`picked ${picked}; pass -k for another`);
    if (flags.db !== undefined && !readOnly) note(`saved the model '${model.name}' in ${flags.db}`);

    if (out !== undefined) {
      const labelling = { ...labelOptions(flags), model, signal };
      await withProgress<unknown>(() =>
        spark
          ? db.predict(source, { ...labelling, spark, out })
          : db.predict(source, { ...labelling, ...reading }).toFile(out),
      );
      note(`wrote ${out}`);
    }
    if (path !== undefined) {
      await withProgress((onProgress) =>
        report(db, source, options, { ...reading, ...page, model, path, onProgress, signal }),
      );
      note(`wrote ${path}`);
    }

    const { printModel } = await import('../clusters.js');
    await printModel(db, model, flags.json);
  });
}

export function fitCommand(): Command {
  const command = new Command('fit')
    .description('cluster a file or a table, and print the clusters')
    .argument('<source>', "a CSV, Parquet, JSON, Arrow or Excel file, a table of --db, or '-'")
    .option('--db <file>', 'a DuckDB database, which keeps the model')
    .option('--report <file>', 'write an HTML page that shows the clusters')
    .option('--json', 'print the model as one JSON object')
    .action(fit);
  for (const add of [addLabelFlags, addFitFlags, addReportFlags, addFileFlags]) add(command);
  return addDatabaseFlags(command);
}
