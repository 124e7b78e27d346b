// The entry of the process that draws a report for Python. It cannot open Python's database. So it
// has Python copy the model's columns to a temporary file, and reads that in a DuckDB of its own.
import { sql } from 'kysely';
import { z } from 'zod';
import { modelsFromJson } from '../api/model-json.js';
import { open } from '../api/open.js';
import { plainMessage } from '../api/sql-error.js';
import { OptionError } from '../model/errors.js';
import { columnUseIn } from '../model/features.js';
import type { Model } from '../model/model.js';
import { compile, literal, type Sql } from '../sql/builder/text.js';
import { runSql, serve } from '../udf/python/channel.js';
import { renderReport } from './index.js';

const requestSchema = z.object({
  source: z.string().min(1),
  model: z.string().min(1).nullable(),
  /** Python removes this file afterwards. */
  file: z.string(),
});

const inPython = (query: Sql) => runSql('connection', compile(query));

function findModel(name: string): Model[] {
  const found = sql`__km_model('report', ${literal(name)}, NULL, NULL)`;
  const json = inPython(sql`SELECT to_json(list(__km_row))::VARCHAR FROM ${found} AS __km_row`);
  return modelsFromJson(json as string, `model '${name}'`);
}

const PLAIN_NUMBERS =
  /^(U?(TINYINT|SMALLINT|INTEGER|BIGINT)|FLOAT|DOUBLE|DECIMAL\(.*\)|BOOLEAN)(\[\d*\])*$/;
const LONG_INTEGERS = /^(U?HUGEINT|BIGNUM)(\[\d*\])*$/;

/**
 * Has Python write the model's columns to the file, and gives the select list that reads them back.
 * Only plain numbers are sure to cross unchanged. The rest go as text, by which a model knows its
 * groups and categories.
 */
function copyColumns(source: string, model: Model): Sql {
  const names = Object.values(columnUseIn(model))
    .flatMap((named) => named ?? [])
    .map((name) => name.toLowerCase());
  const relation = sql`query_table(__km_quote_paths(${literal(source)}))`;
  const described = inPython(
    sql`SELECT to_json(list([column_name, column_type]))::VARCHAR FROM (DESCRIBE FROM ${relation})`,
  );
  const all: [name: string, type: string][] = JSON.parse(described as string);
  const used = all.filter(([name]) => names.includes(name.toLowerCase()));
  // With none of the model's columns, the report itself says which are missing.
  const columns = used.length > 0 ? used : all;
  const selectList = (typeFor: (type: string) => string | undefined) =>
    sql.join(
      columns.map(([name, type]) => {
        const [column, cast] = [sql.id(name), typeFor(type)];
        return cast ? sql`${column}::${sql.raw(cast)} AS ${column}` : column;
      }),
    );
  const written = selectList((type) => (PLAIN_NUMBERS.test(type) ? undefined : 'VARCHAR'));
  runSql('file', compile(sql`SELECT ${written} FROM ${relation}`));
  return selectList((type) => (LONG_INTEGERS.test(type) ? type : undefined));
}

async function draw(request: unknown): Promise<string> {
  const parsed = requestSchema.safeParse(request);
  if (!parsed.success) {
    throw new OptionError(`report: ${parsed.error.issues[0].path.join()} must be a name, as text`);
  }
  const { source, file } = parsed.data;
  const model = findModel(parsed.data.model ?? source);
  const columns = copyColumns(source, model[0]);

  // Under the source's name, the page's title and its SQL speak of the user's table.
  const db = await open();
  await db.query(
    compile(
      sql`CREATE VIEW ${sql.id(source)} AS SELECT ${columns} FROM read_parquet(${literal(file)})`,
    ),
  );
  return renderReport(db, source, { model });
}

void serve(({ header }) =>
  draw(header).then(
    (result) => ({ header: { result } }),
    (error) => ({ header: { error: plainMessage(error) } }),
  ),
);
