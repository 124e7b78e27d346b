// The entry of the process that draws a report for Python. It cannot open Python's database. So it
// has Python copy the columns that it needs to a temporary file, and reads that in a DuckDB of its own.
import { sql } from 'kysely';
import { z } from 'zod';
import { modelsFromJson } from '../api/model-json.js';
import { open } from '../api/open.js';
import { plainMessage } from '../api/sql-error.js';
import { positionOf } from '../model/column-names.js';
import { DATE_TYPES } from '../model/dates.js';
import { OptionError } from '../model/errors.js';
import { columnFinder, columnUseIn, type SourceColumn } from '../model/features.js';
import type { Model } from '../model/model.js';
import { parseOptions } from '../model/option-kinds.js';
import { isSparse } from '../model/terms/settings.js';
import { compile, literal, type Sql } from '../sql/builder/text.js';
import { runSql, serve } from '../udf/python/channel.js';
import { renderReport } from './index.js';
import { type ReportOptions, reportOptionsSchema } from './options.js';

const requestSchema = z.object({
  source: z.string().min(1),
  model: z.string().min(1).nullable(),
  options: z.record(z.string(), z.unknown()),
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
const TERMS = /^(VARCHAR\[\d*\]|MAP\([A-Z]+, [A-Z]+(\(\d+,\d+\))?\))$/;

const relationOf = (name: string) => sql`query_table(__km_quote_paths(${literal(name)}))`;

function columnsOf(name: string): SourceColumn[] {
  const described = inPython(sql`
    SELECT to_json(list({name: column_name, type: column_type}))::VARCHAR
    FROM (DESCRIBE FROM ${relationOf(name)})`);
  return JSON.parse(described as string);
}

function needed(all: SourceColumn[], model: Model, { columns = [], typical }: ReportOptions) {
  const asked = columnFinder(all)('columns', [columns].flat());
  const { weight = [], group_by } = columnUseIn(model);
  const names = [model.features, weight, group_by].flat();
  const used = all.filter(({ name }) => positionOf(name, names) >= 0);
  // With none of the model's columns, the report itself says which are missing.
  return typical || used.length === 0 ? all : [...new Set([...used, ...asked])];
}

/**
 * Has Python write a table's columns to a file, and gives the query that reads them back. Only plain
 * numbers are sure to cross unchanged. The rest go as text, by which a model knows its groups and
 * categories, and other dates and terms are then cast back.
 */
function copy(name: string, model: Model, options: ReportOptions): Sql {
  const columns = needed(columnsOf(name), model, options);
  const selectList = (typeFor: (column: SourceColumn) => string | undefined) =>
    sql.join(
      columns.map((column) => {
        const [id, cast] = [sql.id(column.name), typeFor(column)];
        return cast ? sql`${id}::${sql.raw(cast)} AS ${id}` : id;
      }),
    );
  const written = selectList(({ type }) => (PLAIN_NUMBERS.test(type) ? undefined : 'VARCHAR'));
  const file = runSql('file', compile(sql`SELECT ${written} FROM ${relationOf(name)}`));

  const { categorical, group_by } = columnUseIn(model);
  const asText = [...(isSparse(model) ? [] : categorical), ...group_by];
  const isCastBack = ({ name, type }: SourceColumn) =>
    LONG_INTEGERS.test(type) ||
    ((DATE_TYPES.has(type) || TERMS.test(type)) && positionOf(name, asText) < 0);
  const read = selectList((column) => (isCastBack(column) ? column.type : undefined));
  return sql`SELECT ${read} FROM read_parquet(${literal(file as string)})`;
}

async function draw(request: unknown): Promise<string> {
  const parsed = requestSchema.safeParse(request);
  if (!parsed.success) {
    throw new OptionError(`report: ${parsed.error.issues[0].path.join()} must be a name, as text`);
  }
  const { source } = parsed.data;
  parseOptions(reportOptionsSchema, parsed.data.options);
  const options: ReportOptions = parsed.data.options;
  const { reference } = options;
  const model = findModel(parsed.data.model ?? source);
  const copies = new Map([[source, copy(source, model[0], options)]]);
  if (typeof reference === 'string' && reference !== source) {
    copies.set(reference, copy(reference, model[0], {}));
  }

  // Under their own names, the page's title and its SQL speak of the user's tables.
  const db = await open();
  for (const [name, rows] of copies)
    await db.query(compile(sql`CREATE VIEW ${sql.id(name)} AS ${rows}`));
  return renderReport(db, source, { ...options, model });
}

void serve(({ header }) =>
  draw(header).then(
    (result) => ({ header: { result } }),
    (error) => ({ header: { error: plainMessage(error) } }),
  ),
);
