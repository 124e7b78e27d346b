import { sql } from 'kysely';
import { spelling } from '../../divergences/registry.js';
import { limits } from '../../model/limits.js';
import { errors } from '../../model/messages.js';
import type { OptionSpec } from '../../model/option-kinds.js';
import { type FitOptionName, fitOptionSpecs } from '../../model/options.js';
import type { MacroParameter } from '../builder/macro.js';
import { fail, hostedOnly, refuse } from '../builder/messages.js';
import { type Branch, type Columns, cte, named } from '../builder/query.js';
import { subroutine } from '../builder/subroutine.js';
import { literal, type Sql } from '../builder/text.js';
import { oneOf, spelled } from './divergence.js';

export const fitSpecs = (...names: FitOptionName[]): OptionSpec[] =>
  names.flatMap((name) => fitOptionSpecs.filter((spec) => spec.name === name));

export function parametersOf(specs: readonly OptionSpec[]): MacroParameter[] {
  return specs.map((spec) => ({
    name: spec.name,
    default: literal(spec.hostedOnly ? null : spec.default),
  }));
}

/** The checked option `centers`, in the row `g` of `__km_given`. */
export const centersGiven = (g: Sql): Sql => sql`TRY_CAST(${g}.centers AS DOUBLE[][])`;

const given = (spec: OptionSpec) => sql.raw(`g.${spec.name}`);
const parsed = (spec: OptionSpec) => sql.raw(`o.${spec.name}`);

/** The option in the type of its kind, or NULL if it cannot be read as one. */
function parse(spec: OptionSpec): Sql {
  const value = given(spec);
  const fallback = spec.hostedOnly ? undefined : spec.default;
  const text =
    fallback === undefined
      ? sql`${value}::VARCHAR`
      : sql`coalesce(${value}::VARCHAR, ${literal(String(fallback))})`;
  switch (spec.kind) {
    case 'integer':
    case 'number':
      return sql`TRY_CAST(${text} AS DOUBLE)`;
    case 'boolean':
      return sql`TRY_CAST(${text} AS BOOLEAN)`;
    case 'centers':
      return centersGiven(sql`g`);
    case 'weights':
      return sql`TRY_CAST(${value} AS MAP(VARCHAR, DOUBLE))`;
    case 'names':
      return sql`
        CASE
          WHEN typeof(${value}) LIKE '%]' THEN TRY_CAST(${value} AS VARCHAR[])
          WHEN ${value} IS NOT NULL THEN [${text}]
        END`;
    case 'text':
      return spec.choices ? oneOf(spec.choices, text) : text;
  }
}

function validity(spec: OptionSpec): Sql {
  const value = parsed(spec);
  const inRange =
    spec.min === undefined
      ? sql`isfinite(${value})`
      : sql`${value} BETWEEN ${literal(spec.min)} AND ${literal(spec.max)}`;
  switch (spec.kind) {
    case 'integer':
      return sql`${inRange} AND ${value} = floor(${value})`;
    case 'number':
      return inRange;
    case 'text':
      return sql`${value} <> ''`;
    case 'centers':
      return sql`len(${value}) <= ${literal(limits.k)} AND list_count(${value}) = len(${value})`;
    case 'weights':
      return sql`len(list_filter(map_values(${value}), lambda w: w >= 0 AND w < ${literal(limits.magnitude)})) = cardinality(${value})`;
    default:
      return sql`${value} IS NOT NULL`;
  }
}

/** Whether the option asks for anything: a value that is not its default, nor 0 or empty. */
export function isSet(spec: OptionSpec, value: Sql): Sql {
  switch (spec.kind) {
    case 'names':
      return sql`len(${value}) > 0`;
    case 'weights':
      return sql`cardinality(${value}) > 0`;
    case 'text':
      return sql`${value} IS NOT NULL AND ${spelled(value)} IS DISTINCT FROM ${literal(spec.default && spelling(String(spec.default)))}`;
    default:
      return sql`${value}::DOUBLE <> 0`;
  }
}

const shown = subroutine({
  name: '__km_shown',
  comment: 'An argument as an error quotes it.',
  parameters: ['__km_argument'],
  returns: 'scalar',
  body: (value) => sql`
    if(typeof(${value}) = 'VARCHAR', concat('''', ${value}::VARCHAR, ''''), left(${value}::VARCHAR, 80))`,
});

function checksOf(caller: string, spec: OptionSpec): Branch[] {
  const checks: Branch[] = [
    [
      sql`${given(spec)} IS NOT NULL AND (${validity(spec)}) IS NOT TRUE`,
      fail(caller, `${spec.name} must be ${spec.expected}, not {}`, shown(given(spec))),
    ],
  ];
  if (spec.kind === 'centers') {
    const finite = sql`list_filter(flatten(${parsed(spec)}), lambda v: abs(v) < ${literal(limits.magnitude)})`;
    const isBad = sql`len(${parsed(spec)}) = 0 OR len(${finite}) < len(flatten(${parsed(spec)}))`;
    checks.push([isBad, fail(caller, errors.centersValue)]);
  }
  const refusals: Branch[] = spec.hostedOnly
    ? [[isSet(spec, parsed(spec)), hostedOnly(caller, spec.name)]]
    : [];
  return spec.kind === 'names' ? refusals : [...checks, ...refusals];
}

/**
 * `__km_given` holds the arguments as they came, and `__km_options` those in `specs`, checked and
 * with their defaults. The `checks` come first, and may read both, as `g` and `o`.
 * An argument that is not in `args` is the macro's parameter of its name.
 * Every read of a step copies it, so centres, which can be large, stay behind in `__km_given`.
 */
export function optionSteps(
  caller: string,
  specs: readonly OptionSpec[],
  checks: readonly Branch[] = [],
  args: Columns = {},
): Sql[] {
  const each = (value: (spec: OptionSpec) => Sql) =>
    named(Object.fromEntries(specs.map((spec) => [spec.name, value(spec)])));
  const small = specs.filter((spec) => spec.kind !== 'centers' && !spec.hostedOnly);
  return [
    cte(
      '__km_given',
      'The arguments, of whatever types they came in.',
      sql`
        SELECT
          ${each(({ name }) => args[name] ?? sql.id(name))}`,
    ),
    cte(
      '__km_options',
      'The options, checked, with NULL for a default filled in.',
      sql`
        SELECT ${sql.join(small.map(parsed))}
        FROM __km_given AS g, (
          SELECT
            ${each(parse)}
          FROM __km_given AS g
        ) AS o
        WHERE ${refuse([...checks, ...specs.flatMap((spec) => checksOf(caller, spec))])}`,
    ),
  ];
}
