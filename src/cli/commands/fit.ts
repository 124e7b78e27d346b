import { existsSync } from 'node:fs';
import { Command } from 'commander';
import { formatByName, outputFormat } from '../../files/format.js';
import type {
  FileOptions,
  FitOptions,
  KMeansDatabase,
  SweepOptions,
  WriteReportOptions,
} from '../../index.js';
import { OptionError } from '../../model/errors.js';
import { leftOutOf, listLeftOut } from '../../model/left-out.js';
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
import { type DatabaseFlags, withDatabase } from '../session.js';
import { isPipe, sourceOf } from '../source.js';
import { checkTargets } from '../targets.js';

interface Flags extends DatabaseFlags, FileOptions, LabelFlags {
  readonly json?: boolean;
  readonly report?: string;
}

async function checkOutputs(source: string, { out, report, spark, db }: Flags): Promise<void> {
  if (spark) {
    if (report === undefined) return;
    throw new OptionError('--report draws rows, which stay on Spark: leave one of the two out');
  }
  if (out !== undefined) outputFormat(out);
  if (report !== undefined && formatByName(report)) {
    throw new OptionError(`--report writes a page: end ${report} in .html, or use --out`);
  }
  if ((out ?? report) !== undefined && isPipe(source)) {
    throw new OptionError('--out and --report read the source again: save it to a file first');
  }
  await checkTargets([out, report], source, db);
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
  const { model, path, ...reading } = options;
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
  const { out, report: path, spark } = flags;
  const reading = spark ? {} : { file: fileOptions(flags), onWarning: warn };
  await checkOutputs(source, flags);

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
    if (leftOut.length > 0 && !options.features) note(`left out ${listLeftOut(leftOut)}`);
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
        report(db, source, options, { ...reading, model, path, onProgress, signal }),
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
  for (const add of [addLabelFlags, addFitFlags, addFileFlags, addDatabaseFlags]) add(command);
  return command;
}
