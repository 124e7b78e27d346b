// Kysely's queries and JavaScript's values as SQL text. Values are written as literals, since a
// view, a COPY and the planner's arguments cannot take parameters.
import {
  createQueryId,
  type Expression,
  PostgresQueryCompiler,
  type RootOperationNode,
  type ValueNode,
} from 'kysely';
import { OptionError } from '../model/errors.js';
import { compile, type Literal, literal } from '../sql/builder/text.js';
import type { CallScope } from './call-scope.js';

/** Part of a query whose text is known once its sources are on the connection that will run it. */
export class Pending {
  constructor(readonly prepare: (scope: CallScope) => Promise<string>) {}
}

const isNumber = (value: unknown) => typeof value === 'number';

export function valueText(value: unknown): string {
  if (typeof value === 'bigint') return `(${value})`;
  if (typeof value === 'function' || typeof value === 'symbol') {
    throw new OptionError(`a ${typeof value} cannot be a value in SQL`);
  }
  if (typeof value !== 'object' || value === null) return compile(literal(value as Literal));
  if (value instanceof Date) return `TIMESTAMP '${value.toISOString()}'`;
  if (value instanceof Uint8Array) return `from_hex('${Buffer.from(value).toString('hex')}')`;
  if (Symbol.iterator in value) {
    const items = Array.from(value as Iterable<unknown>);
    return items.every(isNumber) ? compile(literal(items)) : `[${items.map(valueText).join(', ')}]`;
  }
  const fields = Object.entries(value).map(([key, v]) => `${valueText(key)}: ${valueText(v)}`);
  return `{${fields.join(', ')}}`;
}

/** A query over a table function. An argument without a value keeps its default. */
export function callText(name: string, source: string | undefined, named: object): string {
  const positional = source === undefined ? [] : [valueText(source)];
  const given = Object.entries(named).filter(([, value]) => value != null);
  const rest = given.map(([option, value]) => `"${option}" := ${valueText(value)}`);
  return `FROM ${name}(${[...positional, ...rest].join(', ')})`;
}

/** Leaves as parameters only the pending parts whose text it has not been given. */
export class QueryCompiler extends PostgresQueryCompiler {
  constructor(private readonly texts = new Map<Pending, string>()) {
    super();
  }

  protected override visitValue(node: ValueNode): void {
    if (node.value instanceof Pending) this.appendValue(node.value);
    else super.visitValue(node);
  }

  protected override appendValue(value: unknown): void {
    const text = value instanceof Pending ? this.texts.get(value) : valueText(value);
    if (text === undefined) super.appendValue(value);
    else this.append(text);
  }
}

/** The text of a query, after preparing on the scope's connection all that it reads. */
export async function nodeText(scope: CallScope, node: RootOperationNode): Promise<string> {
  const texts = new Map<Pending, string>();
  const compiled = () => new QueryCompiler(texts).compileQuery(node, createQueryId());
  for (const pending of new Set(compiled().parameters as Pending[])) {
    texts.set(pending, await pending.prepare(scope));
  }
  return compiled().sql;
}

export const expressionText = (scope: CallScope, query: Expression<unknown>): Promise<string> =>
  nodeText(scope, query.toOperationNode() as RootOperationNode);
