import {
  createQueryId,
  type FunctionNode,
  PostgresQueryCompiler,
  type RawBuilder,
  type RawNode,
  sql,
} from 'kysely';

/** A piece of SQL. A user's text enters one only through `literal` or Kysely's `sql.id`. */
export type Sql = RawBuilder<unknown>;

export type Literal =
  string | number | boolean | null | undefined | readonly Literal[] | NumbersByName;

type NumbersByName = Readonly<Record<string, number>>;

const isList = (value: Literal): value is readonly Literal[] => Array.isArray(value);

/** Strips a template that opens with a line break of the margin that it has in our source. */
function dedent(fragments: readonly string[]): readonly string[] {
  const margin = /^\n( +)/.exec(fragments[0])?.[1];
  if (margin === undefined) return fragments;
  const flush = fragments.map((fragment) => fragment.replaceAll(`\n${margin}`, '\n'));
  flush[0] = flush[0].slice(1);
  return flush.with(-1, flush[flush.length - 1].replace(/\n *$/, ''));
}

/** Gives the name to call a subroutine by, which may say where to find it. */
export type Qualify = (name: string) => string;

/** Indents each nested template as deep as the line that holds it. Quoted text is left alone. */
class IndentingCompiler extends PostgresQueryCompiler {
  #indent = '';

  constructor(readonly qualify: Qualify) {
    super();
  }

  protected override visitFunction(node: FunctionNode): void {
    super.visitFunction({ ...node, func: this.qualify(node.func) });
  }

  protected override visitRaw({ sqlFragments, parameters }: RawNode): void {
    const outer = this.#indent;
    let inner = '';
    dedent(sqlFragments).forEach((fragment, i) => {
      this.append(fragment.replace(/\n(?!\n)/g, `\n${outer}`));
      inner = /\n( *)[^\n]*$/.exec(fragment)?.[1] ?? inner;
      this.#indent = outer + inner;
      if (i < parameters.length) this.visitNode(parameters[i]);
    });
    this.#indent = outer;
  }

  protected override appendValue(value: unknown): void {
    throw new TypeError(`wrap ${String(value)} in literal(): this SQL takes no bound parameters`);
  }
}

export function compile(query: Sql, qualify: Qualify = (name) => name): string {
  return new IndentingCompiler(qualify).compileQuery(query.toOperationNode(), createQueryId()).sql;
}

/** DuckDB reads `0.1` as a DECIMAL, and anything with an exponent as a DOUBLE. */
function double(value: number): string {
  if (!Number.isFinite(value) || Object.is(value, -0)) {
    return `'${value === 0 ? '-0' : value}'::DOUBLE`;
  }
  const digits = String(value);
  return digits.includes('e') ? digits : `${digits}e0`;
}

function number(value: number, asDouble: boolean): string {
  const isWhole = Number.isSafeInteger(value) && !Object.is(value, -0);
  const digits = isWhole && !asDouble ? String(value) : double(value);
  // A cast binds tighter than a sign, and two signs in a row open a comment.
  return digits.startsWith('-') ? `(${digits})` : digits;
}

function text(value: string): Sql {
  // A NUL would end the statement.
  const parts = value.split('\0').map((part) => sql.lit(part));
  return parts.length === 1 ? parts[0] : sql`(${sql.join(parts, sql` || chr(0) || `)})`;
}

/** A value as SQL. A whole number is an integer, unless it shares a list with a fraction. */
export function literal(value: Literal): Sql {
  if (value === null || value === undefined) return sql`NULL`;
  if (typeof value === 'string') return text(value);
  if (typeof value === 'number') return sql.raw(number(value, false));
  if (typeof value === 'boolean') return sql.lit(value);
  if (!isList(value)) {
    const values = Object.values(value).map((item) => sql.raw(number(item, true)));
    return sql`map(${literal(Object.keys(value))}, [${sql.join(values)}])`;
  }
  if (value.every((item) => typeof item === 'number')) {
    const asDouble = !value.every(Number.isSafeInteger);
    return sql.raw(`[${value.map((item) => number(item, asDouble)).join(', ')}]`);
  }
  return sql`[${sql.join(value.map(literal))}]`;
}

/** Pieces on lines of their own, each but the last followed by `separator`. */
export function lines(pieces: readonly Sql[], separator = ''): Sql {
  return sql.join(pieces, sql.raw(`${separator}\n`));
}
