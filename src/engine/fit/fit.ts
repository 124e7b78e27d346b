import { baseline } from '../../model/baseline.js';
import { formatVersionFor } from '../../model/format-version.js';
import { format, warnings } from '../../model/messages.js';
import type { Model } from '../../model/model.js';
import { recordedClusterNames } from '../../model/names.js';
import { checkStart, recordedTexts } from '../../model/option-rules.js';
import { recordedPrices } from '../../model/prices.js';
import { learntKeys, steps } from '../../model/transform/index.js';
import { chooseK } from '../choose-k/choose-k.js';
import type { Clustering } from '../clustering/clustering.js';
import type { Journal } from '../clustering/journal.js';
import type { Observer } from '../clustering/progress.js';
import { findClusters } from '../clustering/search.js';
import type { SearchSettings } from '../clustering/search-request.js';
import type { Points } from '../passes/passes.js';
import { ruleFor } from '../rules/index.js';
import type { RawRows } from '../transform/raw-rows.js';
import { featureWarnings } from './feature-warnings.js';
import { namesFrom, namesLike, numberedLike, numberingWarnings, orderedBy } from './numbering.js';
import { type FitRequest, type Prepared, prepareFit } from './prepare-fit.js';
import { wildClusters } from './wild-clusters.js';

function warningsOf({ rows, options }: Prepared, clustering: Clustering, k: number): string[] {
  const { centers, converged, history } = clustering;
  const isShort = centers.length < k && (options.empty === 'reseed' || clustering.cost === 0);
  return [
    isShort && format(warnings.fewDistinctRows, centers.length, k),
    !converged && history.length > 0 && format(warnings.notConverged, options.max_iter),
    rows.skipped > 0 && format(warnings.skippedRows, rows.skipped),
  ].filter((warning) => warning !== false);
}

/** A model's transform comes with the options that made it. */
function inherited(start: Model) {
  const made = steps.flatMap((step) => step.options).map((name) => [name, start.options[name]]);
  return { ...Object.fromEntries(made), ...(start.transform.fill && { missing: 'mean' }) };
}

function optionsOf(request: FitRequest, prepared: Prepared, k: number) {
  const { options, divergence, pipeline, given } = prepared;
  return recordedTexts({
    source: request.source,
    ...options,
    ...(request.start && inherited(request.start)),
    k: given ? undefined : options.k === 'auto' ? options.k : k,
    divergence: divergence.name,
    smoothing: pipeline.transform.smoothing,
    refine: options.refine ?? !given,
    strategy: request.strategy,
    ...Object.fromEntries(learntKeys.map((key) => [key, pipeline.options[key]])),
  });
}

/** What each kind of row does in its own way. */
interface Methods {
  chooseK(ks: readonly number[] | 'auto'): Promise<{ k: number; warning?: string }>;
  findClusters(
    settings: Omit<SearchSettings, 'divergence' | 'options'>,
    start: number | Points,
  ): Promise<Clustering>;
  /** About the features. */
  warnings(): readonly string[];
}

/** The search of prepared rows, and the model's row. */
export async function fitPrepared(
  request: FitRequest,
  prepared: Prepared,
  methods: Methods,
): Promise<Model> {
  const { options } = request;
  const { rows, given, pipeline } = prepared;
  const ordering = options.order_by
    ? orderedBy(options.order_by, pipeline, request.allCategories)
    : undefined;
  const ks = typeof options.k === 'number' ? undefined : options.k;
  const chosen = ks && (await methods.chooseK(ks));
  const k = chosen?.k ?? given?.length ?? (options.k as number);
  const rule = ruleFor({ options, k, rows: rows.rows, divergence: prepared.divergence.name });
  const orderOf = request.like ? numberedLike(request.like, k, pipeline) : ordering;
  let order: number[] | undefined;
  const numbering =
    orderOf &&
    ((centers: Points) => {
      order = orderOf(centers);
      return order;
    });
  const clustering = await methods.findClusters(
    { rule, numbering, ranksDistances: true },
    given ?? k,
  );
  const recorded: Record<string, string> = {
    ...optionsOf(request, prepared, k),
    ...recordedPrices(clustering),
    ...(request.start && recordedClusterNames(namesFrom(request.start, clustering.centers, order))),
    ...(request.like &&
      recordedClusterNames(namesLike(request.like, clustering.centers, pipeline))),
    [baseline.key]: clustering.distanceRanks as string,
  };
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
      ...(chosen?.warning ? [chosen.warning] : []),
      ...rule.warnings(clustering),
      ...(request.like ? numberingWarnings(request.like, clustering.centers, pipeline) : []),
      ...wildClusters(prepared, clustering),
      ...methods.warnings(),
    ],
    divergence: prepared.divergence.name,
    features: [...pipeline.layout.features],
    centers: clustering.centers.map((center) => Array.from(center)),
    sizes: Array.from(clustering.sizes),
    weights: Array.from(clustering.weights),
    costs: Array.from(clustering.costs),
    transform: pipeline.transform,
    history: clustering.history,
    options: recorded,
    fitted_at: new Date().toISOString(),
    format_version: formatVersionFor(recorded),
  };
}

/** A whole fit of dense rows, wherever they are: the transform, the search and the model's row. */
export async function fitModel(
  raw: RawRows,
  request: FitRequest,
  observer: Observer = {},
  journal?: Journal,
): Promise<Model> {
  checkStart(request.options, request.start);
  const prepared = { ...(await prepareFit(raw, request)), observer };
  return fitPrepared(request, prepared, {
    chooseK: (ks) => chooseK(prepared, ks),
    findClusters: (settings, start) => findClusters({ ...prepared, ...settings, journal }, start),
    warnings: () => featureWarnings(raw, prepared),
  });
}
