import { expandPatterns, isLeftOutByName } from './column-names.js';
import { DATE_TYPES, type DateReadings, datesOf } from './dates.js';
import { KMeansError } from './errors.js';
import { groupColumns } from './groups.js';
import { categoricalFeatures } from './layout.js';
import type { LeftOut } from './left-out.js';
import { errors, format } from './messages.js';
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
  /** Which of those are numbers of days. */
  readonly dates?: DateReadings;
  readonly categorical: readonly SourceColumn[];
  readonly weight?: SourceColumn;
  /** The columns of `group_by`. */
  readonly groups: readonly SourceColumn[];
  /** Given if the features are the default ones: the columns left out only for their types. */
  readonly others?: readonly SourceColumn[];
  /** Under `prepare := 'auto'`: all the columns that are left out, and the warnings about some. */
  readonly leftOut?: readonly LeftOut[];
  readonly warnings?: readonly string[];
}

/** The columns that the default features leave out, and that a fit warns of. */
export interface PassedOver {
  /** Text that is mostly numbers. */
  readonly numericTexts: readonly string[];
  /** Those that `prepare := 'auto'` could use. */
  readonly convertibles: readonly string[];
}

/** What SQL finds a column of text to hold, if it is either. */
export const TEXT_HOLDS = { numbers: 1, repeats: 2 } as const;

/** `holds` gives one of `TEXT_HOLDS`, or none, for a column of text. */
export function passedOver(
  { others = [] }: Selection,
  holds: (column: SourceColumn) => number | null | undefined,
): PassedOver {
  const names = (test: (column: SourceColumn) => boolean) =>
    others.filter(test).map(({ name }) => name);
  return {
    numericTexts: names((column) => holds(column) === TEXT_HOLDS.numbers),
    convertibles: names(
      (column) =>
        matches(patterns.convertible, column.type) || holds(column) === TEXT_HOLDS.repeats,
    ),
  };
}

const NUMBER = 'U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|FLOAT|DOUBLE|BIGNUM|DECIMAL\\(\\d+,\\d+\\)';
const VECTOR_SUFFIX = '\\[\\d*\\]';

/** Regular expressions that read the same in JavaScript and in DuckDB. */
export const patterns = {
  /** Types that are features by default. */
  numeric: `^(${NUMBER})(${VECTOR_SUFFIX})?$`,
  /** Types that may be named as features. */
  usable: `^(${NUMBER}|BOOLEAN|"NULL")(${VECTOR_SUFFIX})?$`,
  /** Types that are no features by default, though they can be. */
  convertible: `^(BOOLEAN(${VECTOR_SUFFIX})?|INTERVAL|DATE|TIME[A-Z_ ]*|ENUM.*\\))$`,
  /** How text that is a date is likely to start. */
  dateText: '^\\d{1,4}[-/.]\\d\\d?[-/.]\\d{2,4}($|[ T])',
  vector: `${VECTOR_SUFFIX}$`,
  /** Types that are sparse rows: a list of text, or a map to numbers. */
  items: `^((VARCHAR|ENUM\\([\\s\\S]*\\))${VECTOR_SUFFIX}|MAP\\((VARCHAR|U?[A-Z]*INT(EGER)?|ENUM\\([\\s\\S]*\\)), (${NUMBER})\\))$`,
  text: '^(VARCHAR|ENUM\\([\\s\\S]*\\))$',
  /** The value of `order_by`: a name in quotes, or one as it is, and then a direction or none. */
  ordering: '^ *(?:"([^"]*)"|(.*?))(?: +(asc|desc))? *$',
  /** Text that a person would read as a number, such as 12.5, 1,200, $3 or 40%. */
  numericText: '^ *[-+]?[$]?(\\d+(,\\d+)*(\\.\\d*)?|\\.\\d+)([eE][-+]?\\d+)?%? *$',
} as const;

/** Fewer rows than this may hold consecutive whole numbers by chance. */
export const MIN_NUMBERED_ROWS = 10;

/** A column's values are taken to be distinct if this many of its lowest are, which takes little memory. */
export const COMPARED_LABELS = 1_000;

/** An unscaled fit of at least so many `dimensions` warns if one holds over this `share` of the variance. */
export const DOMINANT = { dimensions: 3, share: 0.9 } as const;

/** A fit warns if the values that its scaling leaves as they are hold over this share of the variance. */
export const UNSCALED_SHARE = 2 / 3;

/** Under robust scaling, that is of values with more variance than this. A scaled bell curve has 0.55. */
export const UNSCALED_VARIANCE = 4;

const matches = (pattern: string, text: string) => new RegExp(pattern).test(text);
const listed = (columns: readonly SourceColumn[]) => columns.map(({ name }) => name).join(', ');

export const isNumericType = (type: string): boolean => matches(patterns.numeric, type);

export const isVector = (column: SourceColumn): boolean => matches(patterns.vector, column.type);

export const isUsable = ({ type }: SourceColumn): boolean => matches(patterns.usable, type);

export const isText = ({ type }: SourceColumn): boolean => matches(patterns.text, type);

/** How a column is read if its type is one of dates, times or durations. */
export function dateReadingOf({ type }: SourceColumn): DateReadings[number] {
  const kind = DATE_TYPES.get(type);
  return kind && { kind };
}

/** Finds a column by its exact name, or else ignoring case. */
function finder(columns: readonly SourceColumn[]): (name: string) => SourceColumn | undefined {
  const exact = new Map(columns.map((column) => [column.name, column]));
  const folded = new Map(columns.map((column) => [column.name.toLowerCase(), column]));
  return (name) => exact.get(name) ?? folded.get(name.toLowerCase());
}

type Typed = Pick<Selection, 'numeric' | 'dates' | 'weight'>;

/** The columns that should be numbers and are of another type, each with its error. */
export function mistyped({ numeric, dates, weight }: Typed) {
  const isRead = (column: SourceColumn, f: number) =>
    isUsable(column) || (dates?.[f] && (DATE_TYPES.has(column.type) || isText(column)));
  const fault = (column: SourceColumn, template: string) => ({
    column,
    error: new KMeansError(format(template, column.name, column.type)),
  });
  const isBadWeight = weight && (!isUsable(weight) || isVector(weight));
  return [
    ...numeric
      .filter((column, f) => !isRead(column, f))
      .map((text) => fault(text, errors.notNumeric)),
    ...(isBadWeight ? [fault(weight, errors.badWeightType)] : []),
  ];
}

export function checkTypes(selection: Typed): void {
  const [first] = mistyped(selection);
  if (first) throw first.error;
}

/** Refuses a name for an added column, given by its option, that the source has already. */
export function checkNamesFree(columns: readonly SourceColumn[], names: Record<string, string>) {
  for (const [option, name] of Object.entries(names)) {
    const taken = finder(columns)(name);
    if (taken) throw new KMeansError(format(errors.nameTaken, taken.name, option));
  }
}

/** The options that choose a source's columns. */
const COLUMN_OPTIONS = [
  'features',
  'exclude',
  'weight',
  'categorical',
  'group_by',
  'latitude',
  'longitude',
  'prepare',
  'text',
] as const;

type ColumnOptions = Partial<Pick<FitOptions, (typeof COLUMN_OPTIONS)[number]>>;

/** Those among some options that choose columns, and have a value. */
export function columnUseOf<Options extends object>(options: Options) {
  const entries = Object.entries(options).filter(
    ([name, value]) => value != null && COLUMN_OPTIONS.some((option) => option === name),
  );
  return Object.fromEntries(entries) as Pick<Options, keyof Options & keyof ColumnOptions>;
}

/** The features that the options name, or none if they leave them to the default. */
export const namedFeatures = ({ latitude, longitude, features }: ColumnOptions) =>
  latitude && longitude ? [latitude, longitude] : features;

/** The options that choose the columns which a model reads. */
export function columnUseIn({ features, transform, options }: Model) {
  const dates = datesOf({ options });
  return {
    features: features.filter((_, f) => !transform.categories[f] && !dates[f]),
    categorical: categoricalFeatures({ features, ...transform }),
    weight: options.weight,
    group_by: groupColumns({ options }),
  };
}

/** Finds the columns that an option names: by one name, or by a list of names and patterns. */
export function columnFinder(columns: readonly SourceColumn[]) {
  const find = finder(columns);
  const names = columns.map(({ name }) => name);
  return (option: string, wanted: string | readonly string[] = []): SourceColumn[] => [
    ...new Set(
      (typeof wanted === 'string' ? [wanted] : expandPatterns(wanted, names)).map((name) => {
        const column = find(name);
        if (column) return column;
        throw new KMeansError(format(errors.unknownColumn, option, name, listed(columns)));
      }),
    ),
  ];
}

/** The options as a model keeps them: the source's own names in place of patterns. */
export function withColumnNames(options: FitOptions, selection: Selection): FitOptions {
  const { numeric, categorical, weight, groups } = selection;
  const features = [...numeric, ...categorical].map(({ name }) => name);
  return {
    ...options,
    weight: weight?.name,
    group_by: options.group_by && groups.map(({ name }) => name),
    log_features: options.log_features && expandPatterns(options.log_features, features),
  };
}

/** The columns that the options ask for. With a model to start from, its features are read. */
export function selectColumns(
  columns: readonly SourceColumn[],
  options: ColumnOptions,
  start?: Model,
): Selection {
  const named = columnFinder(columns);
  const [weight] = named('weight', options.weight);
  if (start) {
    checkTypes({ numeric: [], weight });
    return { ...selectModelColumns(columns, start), weight };
  }

  const groups = named('group_by', options.group_by);
  if (options.latitude && options.longitude) {
    const [latitude] = named('latitude', options.latitude);
    const numeric = [latitude, ...named('longitude', options.longitude)];
    const isOnly = named('features', options.features).every((column) => numeric.includes(column));
    if (!isOnly || numeric[1] === latitude || numeric.some(isVector)) {
      throw new KMeansError(errors.notAPlace);
    }
    checkTypes({ numeric, weight });
    return { numeric, categorical: [], weight, groups };
  }

  const categorical = named('categorical', options.categorical);
  const left = new Set([...named('exclude', options.exclude), ...categorical]);
  const wanted = options.features
    ? named('features', options.features)
    : columns.filter(
        (column) => ![weight, ...groups].includes(column) && !isLeftOutByName(column.name),
      );
  const candidates = wanted.filter((column) => !left.has(column));
  const numeric = candidates.filter(({ type }) => options.features || isNumericType(type));
  const others = options.features
    ? undefined
    : candidates.filter(({ type }) => !isNumericType(type));
  if (numeric.length + categorical.length === 0) {
    throw new KMeansError(format(errors.noFeatures, listed(columns)));
  }
  const dates = numeric.map(dateReadingOf);
  checkTypes({ numeric, dates, weight });
  return { numeric, dates, categorical, weight, groups, others };
}

/**
 * The columns that a model reads. Its weight column counts only where the source has it. Their types
 * are left for the reader to check, since a file gives a column without values the type of text.
 */
export function selectModelColumns(columns: readonly SourceColumn[], model: Model): Selection {
  const find = finder(columns);
  const needed = (names: readonly string[], error: string) =>
    names.map((name) => {
      const column = find(name);
      if (column) return column;
      throw new KMeansError(format(error, name, listed(columns)));
    });
  const found = needed(model.features, errors.missingFeature);
  const { categories } = model.transform;
  return {
    numeric: found.filter((_, i) => !categories[i]),
    dates: datesOf(model),
    categorical: found.filter((_, i) => categories[i]),
    weight: model.options.weight === undefined ? undefined : find(model.options.weight),
    groups: needed(groupColumns(model), errors.missingGroup),
  };
}
