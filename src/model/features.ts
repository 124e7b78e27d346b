import { KMeansError } from './errors.js';
import { errors, say } from './messages.js';
import type { Model } from './model.js';
import type { FitOptions } from './options.js';

/** A column of the source, with its type as DuckDB spells it. */
export interface SourceColumn {
  readonly name: string;
  readonly type: string;
}

/** The columns that a fit reads, spelled as in the source. Categories come after numbers. */
export interface Selection {
  readonly numeric: readonly SourceColumn[];
  readonly categorical: readonly SourceColumn[];
  readonly weight?: SourceColumn;
}

const NUMBER = 'U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|FLOAT|DOUBLE|BIGNUM|DECIMAL\\(\\d+,\\d+\\)';
const VECTOR_SUFFIX = '\\[\\d*\\]';

/** Regular expressions that read the same in JavaScript and in DuckDB. */
export const patterns = {
  /** Types that are features by default. */
  numeric: `^(${NUMBER})(${VECTOR_SUFFIX})?$`,
  /** Types that may be named as features. */
  usable: `^(${NUMBER}|BOOLEAN|"NULL")(${VECTOR_SUFFIX})?$`,
  vector: `${VECTOR_SUFFIX}$`,
  /** Lower-case names that are not features by default. */
  identifier: '(^|_)id$',
} as const;

const matches = (pattern: string, text: string) => new RegExp(pattern).test(text);
const listed = (columns: readonly SourceColumn[]) => columns.map(({ name }) => name).join(', ');

export const isVector = (column: SourceColumn): boolean => matches(patterns.vector, column.type);

/** Finds a column by its exact name, or else ignoring case. */
function finder(columns: readonly SourceColumn[]): (name: string) => SourceColumn | undefined {
  const exact = new Map(columns.map((column) => [column.name, column]));
  const folded = new Map(columns.map((column) => [column.name.toLowerCase(), column]));
  return (name) => exact.get(name) ?? folded.get(name.toLowerCase());
}

function checked(selection: Selection): Selection {
  const { numeric, weight } = selection;
  const text = numeric.find((column) => !matches(patterns.usable, column.type));
  if (text) throw new KMeansError(say(errors.notNumeric, text.name, text.type));
  if (weight && (!matches(patterns.usable, weight.type) || isVector(weight))) {
    throw new KMeansError(say(errors.badWeightType, weight.name, weight.type));
  }
  return selection;
}

type ColumnOptions = Pick<FitOptions, 'features' | 'exclude' | 'weight' | 'categorical'>;

/** The columns that the options ask for. With a model to start from, its features are read. */
export function selectColumns(
  columns: readonly SourceColumn[],
  options: ColumnOptions,
  start?: Model,
): Selection {
  const find = finder(columns);
  const named = (option: string, names: readonly string[] = []) => [
    ...new Set(
      names.map((name) => {
        const column = find(name);
        if (column) return column;
        throw new KMeansError(say(errors.unknownColumn, option, name, listed(columns)));
      }),
    ),
  ];
  const [weight] = named('weight', options.weight ? [options.weight] : []);
  if (start) return checked({ ...selectModelColumns(columns, start), weight });

  const categorical = named('categorical', options.categorical);
  const left = new Set([...named('exclude', options.exclude), ...categorical]);
  const isDefault = (column: SourceColumn) =>
    column !== weight &&
    matches(patterns.numeric, column.type) &&
    !matches(patterns.identifier, column.name.toLowerCase());
  const wanted = options.features ? named('features', options.features) : columns.filter(isDefault);
  const numeric = wanted.filter((column) => !left.has(column));
  if (numeric.length + categorical.length === 0) {
    throw new KMeansError(say(errors.noFeatures, listed(columns)));
  }
  return checked({ numeric, categorical, weight });
}

/** The columns that a model reads. Its weight column counts only where the source has it. */
export function selectModelColumns(columns: readonly SourceColumn[], model: Model): Selection {
  const find = finder(columns);
  const found = model.features.map((name) => {
    const column = find(name);
    if (column) return column;
    throw new KMeansError(say(errors.missingFeature, name, listed(columns)));
  });
  const { categories } = model.transform;
  return checked({
    numeric: found.filter((_, i) => !categories[i]),
    categorical: found.filter((_, i) => categories[i]),
    weight: model.options.weight === undefined ? undefined : find(model.options.weight),
  });
}

/** A name for each value of a row laid end to end: `spend`, `embedding[3]`, `island=Dream`. */
export function dimensionNames(
  features: readonly string[],
  { lengths, categories }: Pick<Model['transform'], 'lengths' | 'categories'>,
): string[] {
  return features.flatMap((name, i) => {
    const length = lengths[i];
    if (length !== null) return Array.from({ length }, (_, at) => `${name}[${at + 1}]`);
    return categories[i]?.map((category) => `${name}=${category}`) ?? [name];
  });
}

/** The feature that each value of a row laid end to end comes from. */
export function dimensionOwners(
  features: readonly string[],
  { lengths, categories }: Pick<Model['transform'], 'lengths' | 'categories'>,
): string[] {
  return features.flatMap((name, i) => Array(lengths[i] ?? categories[i]?.length ?? 1).fill(name));
}
