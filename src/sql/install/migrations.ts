import { createRequire } from 'node:module';
import { sql } from 'kysely';
import { modelColumns } from '../../model/model.js';
import { checksum } from '../builder/checksum.js';
import { createMacro } from '../builder/macro.js';
import { link } from '../builder/subroutine.js';
import { compile, literal } from '../builder/text.js';
import { namedMacros } from '../functions/index.js';
import { declarations } from '../steps/model-type.js';
import { now } from '../steps/models.js';
import { eventStoreStatements } from './events.js';
import { ifsAsCases } from './storage.js';
import { wrap } from './wrap.js';

/** Plain SQL cannot skip a statement, so each must be safe to run on every install. */
interface Migration {
  readonly version: number;
  readonly description: string;
  readonly statements: readonly string[];
}

export const migrations: readonly Migration[] = [
  {
    version: 1,
    description: 'Store models',
    statements: [
      wrap(
        `CREATE TABLE IF NOT EXISTS kmeans_models (\n  ${declarations(modelColumns).join(',\n  ')}\n)`,
      ),
    ],
  },
  { version: 2, description: 'Store events', statements: eventStoreStatements },
];

const release: string = createRequire(import.meta.url)('duckdb-kmeans/package.json').version;

const ownTables = sql`
  FROM duckdb_tables()
  WHERE database_name = current_database() AND schema_name = current_schema()`;

/** The comment on kmeans_migrations names the release and the script that last ran to its end. */
const stampIsNewer = sql`
  regexp_extract_all(comment, '\\d+')[:3]::INTEGER[]
    > ${literal(release.split(/\D/, 3).map(Number))}`;

const ledger = `CREATE TABLE IF NOT EXISTS kmeans_migrations (
  version INTEGER PRIMARY KEY,
  description VARCHAR NOT NULL,
  applied_at TIMESTAMP NOT NULL
)`;

function refuseDowngrade(): string {
  const message = `this database was set up by a release newer than ${release}: upgrade duckdb-kmeans`;
  return compile(sql`
    SELECT error(${literal(message)}) AS refusal
    ${ownTables}
      AND table_name = 'kmeans_migrations'
      AND (
        ${stampIsNewer}
        OR (SELECT max(version) FROM kmeans_migrations) > ${literal(migrations.at(-1)?.version)}
      )`);
}

function record({ version, description }: Migration): string {
  return compile(sql`
    INSERT OR IGNORE INTO kmeans_migrations
    VALUES (${literal(version)}, ${literal(description)}, ${now})`);
}

interface Section {
  readonly comment: string;
  readonly statements: readonly string[];
}

const tableSections = (): Section[] => [
  { comment: 'The migrations that this database has had.', statements: [ledger] },
  { comment: 'An older script must not replace newer macros.', statements: [refuseDowngrade()] },
  ...migrations.map((migration) => ({
    comment: `Migration ${migration.version}: ${migration.description}.`,
    statements: [...migration.statements, record(migration)],
  })),
];

let writtenMacros: Section[] | undefined;

function macroSections(): Section[] {
  writtenMacros ??= link(namedMacros).map((macro) => ({
    comment: macro.example ? `${macro.comment}\nExample: ${macro.example};` : macro.comment,
    statements: [wrap(ifsAsCases(createMacro(macro)))],
  }));
  return writtenMacros;
}

export const scriptChecksum = (): string =>
  checksum('portable', () => [...tableSections(), ...macroSections()]);

const stamp = () => `duckdb-kmeans ${release}, script ${scriptChecksum()}`;

const stampSection = (): Section => ({
  comment: 'Last, so that only a finished install counts as one.',
  statements: [compile(sql`COMMENT ON TABLE kmeans_migrations IS ${literal(stamp())}`)],
});

const statementsOf = (sections: Section[]) => sections.flatMap(({ statements }) => statements);

/** The part of an install that makes its tables. */
export const tableStatements = (): string[] => statementsOf(tableSections());

/** The part of an install that makes its macros. */
export const macroStatements = (): string[] => statementsOf(macroSections());

/**
 * What installs or upgrades the portable tier. The caller may wrap it in a transaction, and may
 * give other statements that make the same macros.
 */
export function installStatements(macros = macroStatements()): string[] {
  return [...tableStatements(), ...macros, ...stampSection().statements];
}

/** The text of migrations/kmeans.sql. */
export function installScript(): string {
  const header = {
    comment: [
      `duckdb-kmeans ${release}: k-means as plain macros, for DuckDB 1.4 and later.`,
      'Safe to run again: it upgrades an older install, and keeps stored models.',
      'Names that start with __km_ are internal. Generated from src/sql by `npm run generate`.',
      '',
      'Each macro follows those that it calls, and is a series of named steps. Most steps have a WITH of',
      'their own, ending in "FROM (", because DuckDB 1.4 is slow to plan a long list of CTEs.',
      'Columns that start with cfg_ hold what all rows share: their layout, transform and divergence.',
    ].join('\n'),
    statements: [],
  };
  const sections = [header, ...tableSections(), ...macroSections(), stampSection()];
  const paragraphs = sections.map(({ comment, statements }) =>
    [
      comment.replace(/^/gm, '-- ').replace(/ $/gm, ''),
      ...statements.map((statement) => `${statement};`),
    ].join('\n'),
  );
  return `${paragraphs.join('\n\n')}\n`;
}

/**
 * A query that only reads, and works on any database. Its one value is 'current' if the database
 * holds this very script, 'newer' if a later release set it up, and otherwise 'pending'.
 */
export function installStateQuery(): string {
  return compile(sql`
    SELECT CASE
      WHEN bool_or(table_name = 'kmeans_migrations' AND ${stampIsNewer}) THEN 'newer'
      WHEN count(*) = 2 AND bool_or(comment = ${literal(stamp())}) THEN 'current'
      ELSE 'pending'
    END AS state
    ${ownTables}
      AND table_name IN ('kmeans_migrations', 'kmeans_models')`);
}
