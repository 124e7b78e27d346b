// The build stores the macros in database files, from which DuckDB loads them without parsing. They
// only save time: where one cannot be attached, as without external access, the SQL text is run.
import { createRequire } from 'node:module';
import { sql } from 'kysely';
import { compile, literal } from '../sql/builder/text.js';
import { libraryChecksum, libraryName } from '../sql/hosted/library.js';
import { scriptChecksum } from '../sql/install/migrations.js';

/** Runs SQL, and gives the first value of its last result. */
export type RunSql = (sql: string) => Promise<unknown> | unknown;

export interface MacroFile {
  /** The name to attach it by. */
  readonly name: string;
  /** Its path within dist/. That holds a checksum, so a file of other SQL is never taken for it. */
  readonly path: string;
}

export const portableFile = (): MacroFile => ({
  name: `__km_portable_${scriptChecksum()}`,
  path: `macros/portable-${scriptChecksum()}.duckdb`,
});

export const libraryFile = (): MacroFile => ({
  name: libraryName(),
  path: `macros/library-${libraryChecksum()}.duckdb`,
});

/** Attaches a file so that no listing of databases or functions shows it, and tells whether it could. */
export async function attach(run: RunSql, { name, path }: MacroFile): Promise<boolean> {
  try {
    const file = literal(createRequire(import.meta.url).resolve(`#dist/${path}`));
    await run(
      compile(sql`ATTACH IF NOT EXISTS ${file} AS ${sql.id(name)} (READ_ONLY, HIDDEN true)`),
    );
    return true;
  } catch {
    return false;
  }
}
