// The call of kmeans_fit that makes the model again.
import { quotedIdentifier } from '@duckdb/node-api';
import { sql } from 'kysely';
import type { FileOptions } from '../../files/options.js';
import type { FitOptionsInput } from '../../model/options.js';
import { isSparse } from '../../model/terms/settings.js';
import { pipelineOf } from '../../model/transform/index.js';
import { countRows, isTrainingData } from './counts.js';
import {
  hasKnownTransform,
  isSearched,
  isUpdated,
  parsed,
  ruleOptions,
  searchOptions,
  transformOptions,
} from './fit-options.js';
import type { Input } from './input.js';

export interface FitCall {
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

type Method = Pick<FitCall, 'kind' | 'options'>;

const MOST_SPELLED_VALUES = 2_000;

async function method({ db, model }: Input): Promise<Method> {
  const { k, start_from, strategy, weight } = model.options;
  const search = searchOptions(model);
  if (isSearched(model)) {
    // The strategies draw different seeds. Spark draws those of the kernel.
    const engine = strategy === 'crossjoin' && { strategy, refine: undefined };
    const count = parsed('integer', k) as FitOptionsInput['k'];
    return {
      kind: 'search',
      options: { k: count, ...transformOptions(model), ...search, ...engine },
    };
  }
  const stored: Method = {
    kind: 'stored',
    options: { start_from: model.name, weight, max_iter: 0 },
  };
  if (isUpdated(model)) return stored;
  const { missing } = transformOptions(model);
  if (start_from !== undefined && start_from !== model.name) {
    const refine = model.options.refine === 'true' || undefined;
    return { kind: 'continuation', options: { start_from, weight, missing, ...search, refine } };
  }
  const { fill, scale, components } = model.transform;
  const learnsNothing = !fill && !scale && !components;
  const learnedHere = hasKnownTransform(model) && start_from === undefined;
  const isLong =
    isSparse(model) || model.k * pipelineOf(model).layout.owners.length > MOST_SPELLED_VALUES;
  if (isLong || !(learnsNothing || learnedHere)) return stored;
  const centers = (await db.centers(model)).map(({ center }) => center);
  return { kind: 'centers', options: { ...transformOptions(model), centers, max_iter: 0 } };
}

/** Whether hosted SQL finds the model's own rows under a name. */
async function sqlReads(input: Input, name: string): Promise<boolean> {
  const { signal } = input.reading;
  const direct = {
    ...input,
    source: sql`FROM query_table(__km_quote_paths(${name}))`,
    reading: { signal },
  };
  const counts = await countRows(direct).catch(() => signal?.throwIfAborted());
  return counts !== undefined && isTrainingData(counts, input.model);
}

async function origin(input: Input, isTraining: boolean): Promise<Omit<FitCall, keyof Method>> {
  const { source, model, reading } = input;
  const name = isTraining && typeof source === 'string' ? source : model.options.source;
  if (name === undefined) return {};
  if (!isTraining || (name === source && /^\w+$/.test(name))) return { relation: name };
  for (const relation of [name, quotedIdentifier(name)]) {
    if (await sqlReads(input, relation)) return { relation };
  }
  return name === source ? { file: { path: name, options: reading.file } } : {};
}

export async function fitCallFor(input: Input, isTraining: boolean): Promise<FitCall> {
  const { kind, options: ofMethod } = await method(input);
  const options = { ...ofMethod, ...ruleOptions(input.model) };
  const from = await origin(input, isTraining);
  const { name } = input.model;
  const named = name === (from.relation ?? from.file?.path) ? options : { ...options, name };
  return { kind, options: named, ...from };
}
