import { quotedIdentifier, quotedString } from '@duckdb/node-api';
import { messageOf } from '../model/errors.js';
import { cellSql } from './columns/spelling.js';
import { inferTypes, type TypedTable } from './columns/typed.js';
import { type InputFile, pathLiteral } from './locate.js';
import type { ReadOptions } from './options.js';
import type { Scratch } from './scratch.js';
import { detectLayout, type Layout } from './text/layout.js';
import { tidyText } from './text/tidy.js';

/** Room for a row of 100,000 numbers. */
const MAX_LINE_BYTES = 4_000_000;

/** The rows that are not blank, every cell as text. */
function selectCells({ file, dialect, names, skip }: Layout): string {
  const columns = names.map((name) => `${quotedString(name)}: 'VARCHAR'`);
  const filled = names.map((name) => `nullif(${cellSql.trimmed(quotedIdentifier(name))}, '')`);
  return `
    FROM read_csv(
      ${pathLiteral(file.path)},
      columns = {${columns.join(', ')}},
      delim = ${quotedString(dialect.delimiter)}, quote = '"', escape = '"',
      header = ${skip === 1},
      compression = 'none',
      max_line_size = ${MAX_LINE_BYTES},
      auto_detect = false, hive_partitioning = false
    )
    WHERE coalesce(${filled.join(', ')}) IS NOT NULL`;
}

async function tidied(scratch: Scratch, layout: Layout, encoding?: string): Promise<Layout> {
  const path = await scratch.path();
  const warnings = await tidyText(layout, encoding, path);
  return {
    file: { ...layout.file, path },
    dialect: { delimiter: ',', padded: false },
    names: layout.names,
    skip: 0,
    regular: true,
    warnings: [...layout.warnings, ...warnings],
  };
}

/** Reads delimited text. DuckDB parses a regular file in place, and any other from a tidy copy. */
export async function readText(
  scratch: Scratch,
  files: readonly InputFile[],
  options: ReadOptions,
): Promise<TypedTable> {
  const layouts: Layout[] = [];
  for (const file of files) layouts.push(await detectLayout(file, options));
  const likelyMark = layouts[0].dialect.delimiter === ';' ? ',' : '.';

  async function load(needsTidying: (layout: Layout) => boolean): Promise<TypedTable> {
    const parts: Layout[] = [];
    for (const layout of layouts) {
      parts.push(needsTidying(layout) ? await tidied(scratch, layout, options.encoding) : layout);
    }
    const cells = await scratch.create('VIEW', parts.map(selectCells).join(' UNION ALL BY NAME '));
    const typed = await inferTypes(scratch, cells, options, likelyMark);
    return { ...typed, warnings: [...parts.flatMap((part) => part.warnings), ...typed.warnings] };
  }

  try {
    return await load((layout) => !layout.regular);
  } catch (error) {
    // The first lines do not show a stray byte or a short row further down.
    if (!/^Invalid Input Error:.*CSV/.test(messageOf(error))) throw error;
    return load(() => true);
  }
}
