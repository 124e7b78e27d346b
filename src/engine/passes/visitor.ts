import type { Block } from '../kernel/block.js';

/** One thread's share of a pass: it sees each of its blocks once, then reports. */
export interface Visitor<Part> {
  visit(block: Block): void;
  finish(): Part;
}

/** Visitors by name. Their arguments and results are sent between threads. */
export type Visitors<Context> = Record<
  string,
  (context: Context, ...args: never[]) => Visitor<unknown>
>;

type Arguments<Create> = Create extends (context: never, ...args: infer Args) => unknown
  ? Args
  : never;
type PartOf<Create> = Create extends (...args: never[]) => Visitor<infer Part> ? Part : never;

/** Runs a pass on every thread, and gives their parts. */
export type Runner<Table> = <Name extends keyof Table & string>(
  name: Name,
  ...args: Arguments<Table[Name]>
) => Promise<PartOf<Table[Name]>[]>;

export function createVisitor<Context>(
  table: Visitors<Context>,
  context: Context,
  name: string,
  args: readonly unknown[],
): Visitor<unknown> {
  return table[name](context, ...(args as never[]));
}
