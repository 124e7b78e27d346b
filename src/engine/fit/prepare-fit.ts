import { KMeansError } from '../../model/errors.js';
import type { Layout } from '../../model/layout.js';
import { limits } from '../../model/limits.js';
import { errors, format } from '../../model/messages.js';
import type { Model } from '../../model/model.js';
import { divergenceFor } from '../../model/option-rules.js';
import type { FitOptions } from '../../model/options.js';
import { pipelineOf } from '../../model/transform/index.js';
import type { Pipeline } from '../../model/transform/step.js';
import type { SearchSettings } from '../clustering/search-request.js';
import { toPoints } from '../math/vectors.js';
import type { Points, PreparedRows } from '../passes/passes.js';
import { fitPipeline } from '../transform/fit-transform.js';
import { createPreparer } from '../transform/preparer.js';
import type { RawRows } from '../transform/raw-rows.js';

export interface FitRequest {
  /** As the user wrote it. */
  readonly source: string;
  readonly options: FitOptions;
  /** The model that `start_from` names. */
  readonly start?: Model;
  /** The model that `number_like` names, or its row for this group. */
  readonly like?: Model;
  /** For one group of a source: a name for each category that any group has, such as `plan=pro`. */
  readonly allCategories?: readonly string[];
  /** Whether `smoothing` was given, and is not just its default. */
  readonly hasSmoothing?: boolean;
  readonly strategy: 'broadcast' | 'spark';
}

/** Prepared rows of any kind, and the centres to start from if any were given. */
export interface Prepared extends SearchSettings {
  readonly rows: Pick<PreparedRows, 'rows' | 'skipped'>;
  readonly pipeline: Pipeline;
  readonly given?: Points;
}

export interface PreparedFit<Rows extends PreparedRows = PreparedRows> extends Prepared {
  readonly rows: Rows;
}

export function checkSize(k: number, { owners }: Layout): void {
  const width = owners.length;
  if (width > limits.dimensions) {
    const widths = new Map<string, number>();
    for (const owner of owners) widths.set(owner, (widths.get(owner) ?? 0) + 1);
    const widest = [...widths].reduce((a, b) => (b[1] > a[1] ? b : a));
    throw new KMeansError(format(errors.tooWide, width, limits.dimensions, ...widest));
  }
  if (k * width > limits.centerValues) {
    throw new KMeansError(format(errors.tooLarge, k * width, limits.centerValues));
  }
}

/** The most centres that a request can lead to, as far as it says. */
export function requestedK({ options, start }: FitRequest): number {
  const { k = 'auto', centers } = options;
  return start?.k ?? centers?.length ?? (k === 'auto' ? 1 : Math.max(...[k].flat()));
}

function checkRequest(request: FitRequest, layout: Layout): void {
  const width = layout.owners.length;
  checkSize(requestedK(request), layout);
  const misfit = request.options.centers?.find((center) => center.length !== width);
  if (misfit) throw new KMeansError(format(errors.centersLength, width, misfit.length));
}

/** The centres to start from as points, if the request has any. */
export function givenCenters(request: FitRequest, pipeline: Pipeline): Points | undefined {
  const { options, start } = request;
  checkRequest(request, pipeline.layout);
  const prepare = createPreparer(pipeline);
  return start
    ? toPoints(start.centers)
    : options.centers?.map((center) => prepare(Float64Array.from(center)).slice());
}

/** Checks a request against the rows, and transforms the rows and any given centres. */
export async function prepareFit<Rows extends PreparedRows>(
  raw: RawRows & { prepare(pipeline: Pipeline): Promise<Rows> },
  request: FitRequest,
): Promise<PreparedFit<Rows>> {
  const { options, start } = request;
  const divergence = divergenceFor(options, start);
  const inherited = start && pipelineOf({ ...start, features: [...raw.layout.features] });
  if (!inherited) checkRequest(request, raw.layout);
  const pipeline = inherited ?? (await fitPipeline(raw, options, divergence.name));
  const given = givenCenters(request, pipeline);
  const rows = (await raw.prepare(pipeline)) as Rows;
  return { rows, divergence, options, pipeline, given };
}
