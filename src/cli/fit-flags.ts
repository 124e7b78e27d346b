// A flag for each option of kmeans_fit, made from the options' own declarations.
import { type Command, InvalidArgumentError, Option } from 'commander';
import { parse } from 'csv-parse/sync';
import { knownDivergences } from '../divergences/registry.js';
import type { FitOptions } from '../index.js';
import type { OptionSpec } from '../model/option-kinds.js';
import { fitOptionSpecs } from '../model/options.js';
import { parseFitOptions } from '../model/parse-options.js';
import { flagOf } from './flag-wording.js';

/** Text that is not a number is passed on, for the options' schema to accept ('auto') or refuse. */
const parseNumber = (text: string) => (text.trim() && Number.isFinite(+text) ? +text : text);

/** Parses a row of CSV, so that a name with a comma can be quoted. The flag may be repeated. */
export function parseNames(text: string, earlier: string[] = []): string[] {
  try {
    const [names] = parse(text, { trim: true, relax_quotes: true }) as string[][];
    return [...earlier, ...names.filter(Boolean)];
  } catch {
    throw new InvalidArgumentError('It must be column names, as in a,b or \'"a,b",c\'.');
  }
}

function parseCenters(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw new InvalidArgumentError('It must be JSON, as in [[0, 0], [5, 5]].');
  }
}

/** Parses `spend=4,visits=2`. The flag may be repeated. */
function parseWeights(text: string, earlier: object = {}): object {
  const entries = parseNames(text).map((entry) => {
    const [, name, weight] = /^(.+?) *= *([^=]+)$/s.exec(entry) ?? [];
    if (!name) throw new InvalidArgumentError('It must be names with numbers, as in a=4,b=0.5.');
    return [name, parseNumber(weight)];
  });
  return { ...earlier, ...Object.fromEntries(entries) };
}

/** Parses `5`, `auto` or `4,5,6`. */
const parseK = (text: string) =>
  text.includes(',') ? text.split(',').map(parseNumber) : parseNumber(text);

const kinds = {
  integer: { placeholder: 'n', parse: parseNumber },
  number: { placeholder: 'x', parse: parseNumber },
  text: { placeholder: 'name', parse: (text: string) => text },
  names: { placeholder: 'a,b', parse: parseNames },
  centers: { placeholder: 'json', parse: parseCenters },
  weights: { placeholder: 'a=4,b=2', parse: parseWeights },
};

function helpOf(spec: OptionSpec): string {
  const divergences = knownDivergences().map(({ name }) => name);
  const choices = spec.name === 'divergence' ? divergences : spec.choices;
  const fallback = spec.name === 'k' ? 'auto' : spec.default;
  return [
    spec.description.replace(/\(hosted\) /, ''),
    choices ? `: ${choices.join(', ')}` : '',
    fallback === undefined ? '' : ` (default: ${fallback})`,
  ].join('');
}

export function flagsOf(spec: OptionSpec): Option[] {
  const flag = flagOf(spec.name);
  if (spec.kind === 'boolean') {
    const negated = new Option(flag.replace('--', '--no-'), `the opposite of ${flag}`);
    return [new Option(flag, helpOf(spec)), negated];
  }
  const { placeholder, parse } = kinds[spec.kind];
  const flags = `${spec.name === 'k' ? '-k, --k' : flag} <${placeholder}>`;
  return [
    new Option(flags, helpOf(spec)).argParser<never>((spec.name === 'k' ? parseK : parse) as never),
  ];
}

export function addFitFlags(command: Command): Command {
  command.optionsGroup('Clustering:');
  for (const option of fitOptionSpecs.flatMap(flagsOf)) command.addOption(option);
  return command;
}

const camelCase = (name: string) => name.replace(/_(.)/g, (_, letter) => letter.toUpperCase());

/** The fit options among the flags, checked before anything is opened. */
export function fitOptions(flags: object): FitOptions {
  const values = new Map(Object.entries(flags));
  const given = Object.fromEntries(
    fitOptionSpecs.map(({ name }) => [name, values.get(camelCase(name))]),
  );
  if (!given.centers && !given.start_from) given.k ??= 'auto';
  return { ...given, k: parseFitOptions(given).k };
}
