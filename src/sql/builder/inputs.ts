import type { OperationNode } from 'kysely';
import type { Sql } from './text.js';

interface Declaration {
  /** The CTEs that the pieces read, and do not define. */
  readonly inputs: readonly string[];
  readonly pieces: readonly Sql[];
}

/** By the first piece of each. test/sql/inputs.test.ts holds them to their text. */
export const inputDeclarations = new WeakMap<OperationNode, Declaration[]>();

/**
 * Declares the CTEs that a fragment, or a series of steps, expects its caller to have defined. They
 * are not parameters, since a step that becomes a macro of the script is written once for all callers.
 */
export function reading<Pieces extends Sql | Sql[]>(
  inputs: readonly string[],
  fragment: Pieces,
): Pieces {
  const pieces = [fragment].flat() as Sql[];
  const first = pieces[0].toOperationNode();
  inputDeclarations.set(first, [...(inputDeclarations.get(first) ?? []), { inputs, pieces }]);
  return fragment;
}
