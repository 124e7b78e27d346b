import { sql } from 'kysely';
import { compile, lines, type Qualify, type Sql } from './text.js';

export interface MacroParameter {
  readonly name: string;
  readonly default?: Sql;
  /** Takes the place of `default` in the hosted tier's temporary macros. */
  readonly hostedDefault?: Sql;
}

/**
 * A SQL function. DuckDB puts an argument wherever the body holds its parameter's bare name, so a
 * column of the same name must be qualified there.
 */
export interface Macro {
  readonly name: string;
  readonly parameters: readonly MacroParameter[];
  readonly returns: 'table' | 'scalar';
  /** It is written only on request, since a start needs few of the bodies. */
  readonly body: () => Sql;
  /** What the portable tier makes of the body. The hosted tier's temporary macros go without. */
  readonly inPortableTier?: (body: Sql) => Sql;
  /** What it does, for readers of the script and of the dbt docs. */
  readonly comment: string;
  /** A statement that calls it. Every public macro has one. */
  readonly example?: string;
}

export const required = (...names: string[]): MacroParameter[] => names.map((name) => ({ name }));

/** Parameters that default to NULL. */
export const optional = (...names: string[]): MacroParameter[] =>
  names.map((name) => ({ name, default: sql`NULL` }));

/** The arguments by which a macro hands its own on to another of the same parameters, with `others` in some places. */
export function passedOn({ parameters }: Macro, others: Readonly<Record<string, Sql>> = {}): Sql {
  const args = parameters.map(({ name, default: isNamed }) =>
    isNamed ? sql`${sql.id(name)} := ${others[name] ?? sql.id(name)}` : sql.id(name),
  );
  return sql.join(args);
}

function declaration(parameter: MacroParameter, temporary?: boolean): Sql {
  const name = sql.id(parameter.name);
  const fallback = (temporary && parameter.hostedDefault) || parameter.default;
  return fallback ? sql`${name} := ${fallback}` : name;
}

interface Creation {
  readonly temporary?: boolean;
  readonly qualify?: Qualify;
}

export function createMacro(macro: Macro, { temporary, qualify }: Creation = {}): string {
  const kind = sql.raw(temporary ? 'TEMP MACRO' : 'MACRO');
  const { body, inPortableTier } = macro;
  return compile(
    sql`
    CREATE OR REPLACE ${kind} ${sql.raw(macro.name)}(
      ${lines(
        macro.parameters.map((parameter) => declaration(parameter, temporary)),
        ',',
      )}
    ) AS${sql.raw(macro.returns === 'table' ? ' TABLE' : '')}
    ${temporary || !inPortableTier ? body() : inPortableTier(body())}`,
    qualify,
  );
}
