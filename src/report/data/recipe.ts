// How to make the model again.
import { quotedIdentifier } from '@duckdb/node-api';
import { sql } from 'kysely';
import type { FileOptions } from '../../files/options.js';
import type { FitOptionsInput } from '../../model/options.js';
import { isTrainingData, takeCensus } from './census.js';
import {
  hasKnownTransform,
  isSearched,
  isUpdated,
  searchOptions,
  spaceOptions,
} from './fit-options.js';
import type { Subject } from './subject.js';

export interface Recipe {
  /**
   * 'search' and 'continuation' run the fit again. Where a model's row does not tell how it began,
   * 'centers' and 'stored' give its clusters from where it ended.
   */
  readonly kind: 'search' | 'continuation' | 'centers' | 'stored';
  readonly options: FitOptionsInput;
  /** The name by which SQL reads the rows. Left out, they must first be put in a table. */
  readonly relation?: string;
  /** Given for a file that SQL does not read as the fit did. */
  readonly file?: { readonly path: string; readonly options?: FileOptions };
}

type Method = Pick<Recipe, 'kind' | 'options'>;

const MOST_SPELLED_VALUES = 2_000;

async function method({ db, model }: Subject, dimensions: number): Promise<Method> {
  const { k, start_from, strategy, weight } = model.options;
  const search = searchOptions(model);
  if (isSearched(model)) {
    // The strategies draw different seeds. Spark draws those of the kernel.
    const engine = strategy === 'crossjoin' && { strategy, refine: undefined };
    const count = k === 'auto' ? k : Number(k);
    return { kind: 'search', options: { k: count, ...spaceOptions(model), ...search, ...engine } };
  }
  const stored: Method = {
    kind: 'stored',
    options: { start_from: model.name, weight, max_iter: 0 },
  };
  if (isUpdated(model)) return stored;
  const { missing } = spaceOptions(model);
  if (start_from !== undefined && start_from !== model.name) {
    const refine = model.options.refine === 'true' || undefined;
    return { kind: 'continuation', options: { start_from, weight, missing, ...search, refine } };
  }
  const { fill, scale, components } = model.transform;
  const learnsNothing = !fill && !scale && !components;
  const learnedHere = hasKnownTransform(model) && start_from === undefined;
  if (model.k * dimensions > MOST_SPELLED_VALUES || !(learnsNothing || learnedHere)) return stored;
  const centers = (await db.centers(model)).map(({ center }) => center);
  return { kind: 'centers', options: { ...spaceOptions(model), centers, max_iter: 0 } };
}

/** Whether hosted SQL finds the model's own rows under a name. */
async function sqlReads(subject: Subject, name: string): Promise<boolean> {
  const { signal } = subject.reading;
  const direct = {
    ...subject,
    source: sql`FROM query_table(__km_quote_paths(${name}))`,
    reading: { signal },
  };
  const census = await takeCensus(direct).catch(() => signal?.throwIfAborted());
  return census !== undefined && isTrainingData(census, subject.model);
}

async function origin(subject: Subject, isTraining: boolean): Promise<Omit<Recipe, keyof Method>> {
  const { source, model, reading } = subject;
  const name = isTraining && typeof source === 'string' ? source : model.options.source;
  if (name === undefined) return {};
  if (!isTraining || (name === source && /^\w+$/.test(name))) return { relation: name };
  for (const relation of [name, quotedIdentifier(name)]) {
    if (await sqlReads(subject, relation)) return { relation };
  }
  return name === source ? { file: { path: name, options: reading.file } } : {};
}

export async function recipeFor(
  subject: Subject,
  isTraining: boolean,
  dimensions: number,
): Promise<Recipe> {
  const { kind, options } = await method(subject, dimensions);
  const from = await origin(subject, isTraining);
  const { name } = subject.model;
  const named = name === (from.relation ?? from.file?.path) ? options : { ...options, name };
  return { kind, options: named, ...from };
}
