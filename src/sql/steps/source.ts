import { sql } from 'kysely';
import { subroutine } from '../builder/subroutine.js';
import { literal, type Sql } from '../builder/text.js';

const EXTENSIONS = 'csv|tsv|json|jsonl|ndjson|parquet|xlsx|arrow|arrows|avro|gz|zst';

/** Text without quotes that ends in a file's extension, or has a dot after a slash. */
const PATH = `(?i)[^"]*(\\.(${EXTENSIONS})|[/\\\\][^"]*\\.[^"]*)`;

/** Text that can also be read as `schema.table` or `database.schema.table`. */
const QUALIFIED_NAME = '[^./\\\\]+(\\.[^./\\\\]+){1,2}';

/** A name, or a list of them, as a list. */
export const asList = (names: Sql): Sql =>
  sql`if(typeof(${names}) LIKE '%]', ${names}::VARCHAR[], [${names}::VARCHAR])`;

/**
 * `query_table` splits its argument at each dot, unless it is quoted. DuckDB copes with `x.csv`: it
 * looks for a table `csv` in a schema `x`, and then for the file. But in between, the Python client
 * looks for a variable `csv`, and fails on the module of that name. So there, `x.csv` is quoted too.
 */
export const quotePath = (name: Sql): Sql => sql`
  CASE
    WHEN NOT regexp_full_match(${name}, ${literal(PATH)})
    THEN ${name}
    WHEN regexp_full_match(${name}, ${literal(QUALIFIED_NAME)})
      AND current_setting('duckdb_api') NOT LIKE 'python%' THEN ${name}
    ELSE '"' || ${name} || '"'
  END`;

export const quotePaths = subroutine({
  name: '__km_quote_paths',
  comment: 'A source, or a list of them, as a list for query_table: each path gets double quotes.',
  parameters: ['sources'],
  returns: 'scalar',
  body: (sources) => sql`
    list_transform(
      ${asList(sources)},
      lambda __km_name: ${quotePath(sql`__km_name`)})`,
});

/** The relation that a source names: a table, a view, a CTE, a file, or a list of those. */
export const relationOf = (source: Sql): Sql => sql`query_table(${quotePaths(source)})`;
