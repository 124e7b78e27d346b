// Whether a fit is of sparse rows, and what its options then come to.
import { KMeansError, OptionError } from '../errors.js';
import {
  checkTypes,
  columnFinder,
  patterns,
  type Selection,
  type SourceColumn,
  selectColumns,
} from '../features.js';
import { limits } from '../limits.js';
import { errors, format } from '../messages.js';
import type { Model } from '../model.js';
import { RULE_OPTIONS } from '../option-conflicts.js';
import type { FitOptions } from '../options.js';
import { firstSet } from '../parse-options.js';
import { terms } from '../transform/terms.js';
import { isSparse, SPARSE_DIVERGENCES, type TermChoice, termSettingsOf } from './settings.js';
import { ENGLISH_STOP_WORDS } from './stop-words.js';
import { wordsOf } from './words.js';

const NOT_TEXT =
  'text names the column "{}", which is {}: cast it to VARCHAR, or name it in features';
const NOT_ALONE = 'column "{}" holds terms, and so must be the only feature: leave out the others';
const NOT_SPARSE =
  '{} is for text, or for a list or a map of terms: name such a column in text or features, or leave it out';
const UNSUITED = 'a fit of text or sparse rows cannot take {}: leave it out';

/** Each of these would make a row dense, or needs the passes over dense rows. */
const DENSE_OPTIONS = [
  'prepare',
  'scale',
  'pca',
  'categorical',
  'log_features',
  'feature_weights',
  'latitude',
  'group_by',
  'checkpoint_interval',
  ...RULE_OPTIONS,
] as const;

const holdsItems = ({ type }: SourceColumn) => new RegExp(patterns.items).test(type);
const holdsWords = ({ type }: SourceColumn) =>
  /^(VARCHAR(\[\d*\])?|JSON|"NULL"|ENUM\(.*\))$/s.test(type);

export interface TermSelection {
  readonly selection: Selection;
  readonly choice: TermChoice;
  /** The options as the model keeps them. */
  readonly options: FitOptions;
}

function termColumns(columns: readonly SourceColumn[], options: FitOptions): SourceColumn[] {
  const named = columnFinder(columns);
  const [texts, features] = [named('text', options.text), named('features', options.features)];
  const other = texts.find((column) => !holdsWords(column));
  if (other) throw new KMeansError(format(NOT_TEXT, other.name, other.type));
  if (texts.length > 0) return texts;
  const categorical = named('categorical', options.categorical);
  const items = features.find((column) => holdsItems(column) && !categorical.includes(column));
  // Among other features, `prepare := 'auto'` leaves such a column out.
  if (!items || (features.length > 1 && options.prepare === 'auto')) return [];
  if (features.length > 1) throw new KMeansError(format(NOT_ALONE, items.name));
  return [items];
}

function checkSuited(options: FitOptions, divergence: string): void {
  const unsuited =
    firstSet(options, DENSE_OPTIONS) ?? (options.missing === 'mean' && "missing := 'mean'");
  if (unsuited) throw new OptionError(format(UNSUITED, unsuited));
  if (!SPARSE_DIVERGENCES.includes(divergence)) {
    throw new OptionError(
      `a fit of text or sparse rows cannot take divergence '${divergence}': use 'cosine', 'kl' or 'squared_euclidean'`,
    );
  }
  if (divergence === 'kl' && options.smoothing === 0) {
    throw new OptionError(
      "sparse rows hold zeros, for which divergence 'kl' needs smoothing above 0",
    );
  }
}

function newChoice(options: FitOptions, columns: readonly SourceColumn[]) {
  const { divergence, smoothing } = options;
  const isText = Boolean(options.text);
  const features = columns.map(({ name }) => name);
  const {
    tfidf = isText && divergence !== 'kl',
    stop_words = isText ? 'english' : 'none',
    min_term_rows = isText ? 2 : 1,
    max_terms = limits.dimensions,
  } = options;
  const listed =
    typeof stop_words === 'string'
      ? { english: ENGLISH_STOP_WORDS, none: [] }[stop_words]
      : stop_words;
  const choice = {
    kind: isText ? 'words' : 'items',
    features,
    divergence,
    smoothing,
    tfidf,
    stopWords: isText ? listed.flatMap(wordsOf) : listed,
    minRows: min_term_rows,
    maxTerms: max_terms,
    areNumbers: /^MAP\(U?[A-Z]*INT/.test(columns[0].type),
  } as const;
  const text = isText ? features : undefined;
  return { choice, followed: { text, tfidf, stop_words, min_term_rows, max_terms } };
}

function inheritedChoice(options: FitOptions, start: Model) {
  const settings = termSettingsOf(start);
  if (options.tfidf === false && settings.tfidf) {
    throw new OptionError(format(errors.otherTransform, 'tfidf'));
  }
  const choice = { ...settings, stopWords: [], minRows: 1, maxTerms: Infinity, areNumbers: false };
  return { choice, followed: {} };
}

/** The columns and the settings of a fit of sparse rows, or nothing for any other fit. */
export function selectTerms(
  columns: readonly SourceColumn[],
  options: FitOptions,
  start?: Model,
): TermSelection | undefined {
  const categorical = start
    ? isSparse(start)
      ? selectColumns(columns, options, start).categorical
      : []
    : termColumns(columns, options);
  if (categorical.length === 0) {
    const needless = terms.options.find((name) => options[name] !== undefined);
    if (needless) throw new OptionError(format(NOT_SPARSE, needless));
    return undefined;
  }
  const { choice, followed } = start
    ? inheritedChoice(options, start)
    : newChoice(options, categorical);
  checkSuited(options, choice.divergence);
  const [weight] = columnFinder(columns)('weight', options.weight);
  checkTypes({ numeric: [], weight });
  return {
    selection: { numeric: [], categorical, weight, groups: [] },
    choice: {
      ...choice,
      weight: weight?.name,
      missing: options.missing === 'error' ? 'error' : 'skip',
    },
    options: { ...options, ...followed, weight: weight?.name },
  };
}
