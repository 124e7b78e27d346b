import { baseline } from '../../model/baseline.js';
import { dimensionNames } from '../../model/features.js';
import { FORMAT_VERSION } from '../../model/format-version.js';
import { format, warnings } from '../../model/messages.js';
import type { Model } from '../../model/model.js';
import { checkStart, isRecorded } from '../../model/option-rules.js';
import { chooseK } from '../choose-k/choose-k.js';
import type { Clustering } from '../clustering/clustering.js';
import type { Journal } from '../clustering/journal.js';
import type { Observer } from '../clustering/progress.js';
import { findClusters } from '../clustering/search.js';
import { sum } from '../math/vectors.js';
import type { RawRows } from '../passes/passes.js';
import { type FitRequest, type PreparedFit, prepareFit } from './prepare-fit.js';

const DOMINANT_SHARE = 0.9;

function dominantFeature(features: readonly string[], { rows, transform }: PreparedFit): string[] {
  const { variances } = rows;
  if (transform.scale || transform.components || variances.length < 3) return [];
  const total = sum(variances);
  const at = variances.findIndex((variance) => variance > DOMINANT_SHARE * total);
  if (at < 0) return [];
  const percent = Math.round((100 * variances[at]) / total);
  return [format(warnings.dominantFeature, dimensionNames(features, transform)[at], percent)];
}

function warningsOf({ rows, options }: PreparedFit, clustering: Clustering, k: number): string[] {
  const { centers, converged, history } = clustering;
  const isShort = centers.length < k && (options.empty === 'reseed' || clustering.cost === 0);
  return [
    isShort && format(warnings.fewDistinctRows, centers.length, k),
    !converged && history.length > 0 && format(warnings.notConverged, options.max_iter),
    rows.skipped > 0 && format(warnings.skippedRows, rows.skipped),
  ].filter((warning) => warning !== false);
}

const doubtfulColumns = ({ numericTexts = [], rowNumbers = [] }: RawRows) => [
  ...numericTexts.map((column) => format(warnings.numbersAsText, column)),
  ...rowNumbers.map((feature) => format(warnings.numbersRows, feature)),
];

/** A model's transform comes with the options that made it. */
function inherited(start: Model) {
  const { scale, pca } = start.options;
  return { scale, pca, ...(start.transform.fill && { missing: 'mean' }) };
}

function optionsOf(request: FitRequest, { options, divergence, transform, given }: PreparedFit) {
  const used = {
    ...options,
    ...(request.start && inherited(request.start)),
    k: given ? undefined : options.k,
    divergence: divergence.name,
    smoothing: transform.smoothing,
    refine: options.refine ?? !given,
    strategy: request.strategy,
  };
  const entries = Object.entries(used)
    .filter(([name, value]) => isRecorded(name) && value !== undefined)
    .map(([name, value]) => [name, String(value)]);
  return Object.fromEntries([['source', request.source], ...entries]);
}

/** A whole fit, wherever the rows are: the transform, the search and the model's row. */
export async function fitModel(
  raw: RawRows,
  request: FitRequest,
  observer: Observer = {},
  journal?: Journal,
): Promise<Model> {
  const { options } = request;
  checkStart(options, request.start);
  const prepared = { ...(await prepareFit(raw, request)), observer };
  const { rows, given } = prepared;
  const chosen = options.k === 'auto' ? await chooseK(prepared) : undefined;
  const k = chosen?.k ?? given?.length ?? (options.k as number);
  const clustering = await findClusters({ ...prepared, journal, ranksDistances: true }, given ?? k);
  return {
    name: options.name ?? request.source,
    k: clustering.centers.length,
    cost: clustering.cost,
    iterations: clustering.history.length,
    converged: clustering.converged,
    n_rows: rows.rows,
    n_skipped: rows.skipped,
    warnings: [
      ...warningsOf(prepared, clustering, k),
      ...(chosen?.isNoise ? [format(warnings.noClusters, k)] : []),
      ...dominantFeature(raw.features, prepared),
      ...doubtfulColumns(raw),
    ],
    divergence: prepared.divergence.name,
    features: [...raw.features],
    centers: clustering.centers.map((center) => Array.from(center)),
    sizes: Array.from(clustering.sizes),
    weights: Array.from(clustering.weights),
    costs: Array.from(clustering.costs),
    transform: prepared.transform,
    history: clustering.history,
    options: {
      ...optionsOf(request, prepared),
      [baseline.key]: clustering.distanceRanks as string,
    },
    fitted_at: new Date().toISOString(),
    format_version: FORMAT_VERSION,
  };
}
