// A sparse model has one feature, or several columns of text that count as one. Its terms are stored as the
// first feature's categories, so that a dimension is named `body=word`.
import type { Model } from '../model.js';

/** The keys in `options` of a sparse model's `TermKind`, and of each term's inverse document frequency. */
export const TERM_KEYS = { kind: 'terms', idf: 'idf' } as const;

/** Whether a cell is text to be split into words, or a list or a map. */
export type TermKind = 'words' | 'items';

export const isSparse = ({ options }: Pick<Model, 'options'>): boolean => TERM_KEYS.kind in options;

/** The divergences whose distance needs only a row's own terms. The kernel knows each by its place here. */
export const SPARSE_DIVERGENCES: readonly string[] = ['squared_euclidean', 'cosine', 'kl'];

/**
 * A centre's squares at the terms that a row lacks are their total, less those at the row's terms. Below
 * this share of the total, that difference has lost too many digits, and they are added up instead.
 */
export const MIN_REST = 1e-6;

/** How cells become points. */
export interface TermSettings {
  readonly kind: TermKind;
  readonly features: readonly string[];
  readonly weight?: string;
  readonly missing: 'skip' | 'error';
  readonly divergence: string;
  readonly smoothing: number;
  readonly tfidf: boolean;
}

/** The same, and how a fit chooses its terms. */
export interface TermChoice extends TermSettings {
  readonly stopWords: readonly string[];
  readonly minRows: number;
  readonly maxTerms: number;
  /** Whether the terms are a map's whole numbers, which are sorted by their values. */
  readonly areNumbers: boolean;
}

/** The terms that a model keeps. */
export interface Vocabulary {
  readonly terms: readonly string[];
  readonly idf?: readonly number[];
}

export function vocabularyOf({
  transform,
  options,
}: Pick<Model, 'transform' | 'options'>): Vocabulary {
  const idf = options[TERM_KEYS.idf];
  return { terms: transform.categories[0] ?? [], idf: idf ? JSON.parse(idf) : undefined };
}

export const termSettingsOf = ({
  options,
  features,
  divergence,
  transform,
}: Model): TermSettings => ({
  kind: options[TERM_KEYS.kind] as TermKind,
  features,
  weight: options.weight,
  missing: options.missing === 'error' ? 'error' : 'skip',
  divergence,
  smoothing: transform.smoothing,
  tfidf: TERM_KEYS.idf in options,
});
