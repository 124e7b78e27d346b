// The entry of the process that draws a report for Python. It cannot open Python's database. So it
// has Python copy the model's columns to a temporary file, and reads that in a DuckDB of its own.
import { join } from 'node:path';
import { sql } from 'kysely';
import { z } from 'zod';
import { modelsFromJson } from '../api/model-json.js';
import { open } from '../api/open.js';
import { plainMessage } from '../api/sql-error.js';
import { runSql, serve } from '../hosts/python/channel.js';
import { OptionError } from '../model/errors.js';
import { groupColumns } from '../model/groups.js';
import type { Model } from '../model/model.js';
import { compile, literal, type Sql } from '../sql/builder/text.js';
import { renderReport } from './index.js';

const requestSchema = z.object({
  source: z.string().min(1),
  model: z.string().min(1).nullable(),
  /** Python removes this folder afterwards. */
  folder: z.string(),
});

const inPython = (query: Sql) => runSql('connection', compile(query));

function findModel(name: string): Model[] {
  const found = sql`__km_model('report', ${literal(name)}, NULL, NULL)`;
  const json = inPython(sql`SELECT to_json(list(__km_row))::VARCHAR FROM ${found} AS __km_row`);
  return modelsFromJson(json as string, `model '${name}'`);
}

/** The source may be a variable of the user's, which DuckDB finds only if it looks past our frames. */
function copyColumns(source: string, { features, options }: Model, file: string): void {
  const names = [...features, options.weight ?? [], groupColumns({ options })]
    .flat()
    .map((name) => name.toLowerCase());
  const columns = sql`COLUMNS(lambda c: list_contains(${literal(names)}, lower(c)))`;
  const setting = inPython(sql`SELECT current_setting('python_scan_all_frames')`);
  inPython(sql`SET python_scan_all_frames = true`);
  try {
    inPython(
      sql`COPY (SELECT ${columns} FROM query_table(__km_quote_paths(${literal(source)}))) TO ${literal(file)}`,
    );
  } finally {
    inPython(sql`SET python_scan_all_frames = ${literal(Boolean(setting))}`);
  }
}

async function draw(request: unknown): Promise<string> {
  const parsed = requestSchema.safeParse(request);
  if (!parsed.success) {
    throw new OptionError(`report: ${parsed.error.issues[0].path.join()} must be a name, as text`);
  }
  const { source, folder } = parsed.data;
  const model = findModel(parsed.data.model ?? source);
  const file = join(folder, 'rows.parquet');
  copyColumns(source, model[0], file);

  // Under the source's name, the page's title and its SQL speak of the user's table.
  const db = await open();
  await db.query(
    compile(sql`CREATE VIEW ${sql.id(source)} AS FROM read_parquet(${literal(file)})`),
  );
  return renderReport(db, source, { model });
}

void serve(({ header }) =>
  draw(header).then(
    (result) => ({ header: { result } }),
    (error) => ({ header: { error: plainMessage(error) } }),
  ),
);
