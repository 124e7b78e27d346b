import { FunctionNode, type OperationNode, RawNode, sql } from 'kysely';
import { type Macro, required } from './macro.js';
import type { Sql } from './text.js';

const calls = new WeakMap<OperationNode, { readonly args: Sql[]; readonly macro: Macro }>();

interface Subroutine extends Omit<Macro, 'parameters' | 'body'> {
  readonly parameters: readonly string[];
  /**
   * DuckDB binds a new table macro up to its first use of a parameter. So the first table that the
   * body reads must be named by one: the CTEs that it reads later exist only in its callers.
   */
  body(...args: Sql[]): Sql;
}

/**
 * SQL with parameters. Each use is its body in full, so that a statement runs without our macros.
 * For the install script, `link` makes it a macro and each use a call. That keeps the script short,
 * and its nested loops quick to plan in DuckDB 1.4.
 */
export function subroutine(definition: Subroutine) {
  const macro: Macro = {
    ...definition,
    parameters: required(...definition.parameters),
    body: () => definition.body(...definition.parameters.map((name) => sql.raw(name))),
  };
  function use(...args: Sql[]): Sql {
    const body = definition.body(...args);
    const inline =
      definition.returns === 'scalar'
        ? body
        : sql`
          (
            ${body}
          )`;
    calls.set(inline.toOperationNode(), { macro, args });
    return inline;
  }
  return Object.assign(use, { macro });
}

/**
 * The macros with calls in place of their subroutines, each after those that it calls. `bodyOf` may give
 * any of them another body.
 */
export function link(macros: readonly Macro[], bodyOf = (macro: Macro) => macro.body()): Macro[] {
  const linked = new Map<string, Macro>();

  function rewrite(node: OperationNode): OperationNode {
    const use = calls.get(node);
    if (use) {
      add(use.macro);
      const args = use.args.map((arg) => rewrite(arg.toOperationNode()));
      return FunctionNode.create(use.macro.name, args);
    }
    return RawNode.is(node)
      ? RawNode.create(node.sqlFragments, node.parameters.map(rewrite))
      : node;
  }

  function add(macro: Macro): void {
    if (linked.has(macro.name)) return;
    const node = rewrite(bodyOf(macro).toOperationNode());
    linked.set(macro.name, { ...macro, body: () => sql`${{ toOperationNode: () => node }}` });
  }

  macros.forEach(add);
  return [...linked.values()];
}
