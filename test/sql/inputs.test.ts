import { RawNode } from 'kysely';
import { expect, test } from 'vitest';
import { inputDeclarations } from '../../src/sql/builder/inputs.js';
import { compile } from '../../src/sql/builder/text.js';
import { sqlFunctions } from '../../src/sql/functions/index.js';

const textOf = (pieces) => pieces.map(compile).join('\n').replace(/--.*/g, '');

const definedIn = (text) =>
  new Set(Array.from(text.matchAll(/(\w+) AS (?:NOT )?MATERIALIZED/g), ([, name]) => name));

const bodies = sqlFunctions.map(({ body }) => body());
const ctes = definedIn(textOf(bodies));
// kmeans_anomalies passes this one as a source, which is an argument like any other.
ctes.delete('__km_predicted');

/** The CTEs that some pieces of SQL name, and do not define. */
function inputsOf(pieces) {
  const text = textOf(pieces);
  const own = definedIn(text);
  return [...new Set(text.match(/__km_\w+/g))]
    .filter((name) => ctes.has(name) && !own.has(name))
    .sort();
}

const declarationsIn = (node) => [
  ...(inputDeclarations.get(node) ?? []),
  ...(RawNode.is(node) ? node.parameters.flatMap(declarationsIn) : []),
];

test('a fragment reads just the CTEs that it declares', () => {
  const declared = new Set(bodies.flatMap((body) => declarationsIn(body.toOperationNode())));
  expect(declared.size).toBeGreaterThan(0);
  for (const { inputs, pieces } of declared) expect(inputs.toSorted()).toEqual(inputsOf(pieces));
});

test('an exported fragment that reads a CTE declares it', () => {
  const modules = import.meta.glob('../../src/sql/{steps,functions}/**/*.ts', { eager: true });
  const undeclared = Object.values(modules)
    .flatMap((module) => Object.entries(module))
    .map(([name, value]) => ({ name, pieces: [value].flat() }))
    .filter(({ pieces }) => pieces[0]?.toOperationNode && inputsOf(pieces).length > 0)
    .filter(
      ({ pieces }) =>
        !inputDeclarations
          .get(pieces[0].toOperationNode())
          ?.some((one) => one.pieces.length === pieces.length),
    );
  expect(undeclared.map(({ name }) => name)).toEqual([]);
});
