import { squaredEuclidean } from '../../divergences/squared-euclidean.js';
import { KMeansError } from '../../model/errors.js';
import { layoutOf } from '../../model/layout.js';
import { errors, format } from '../../model/messages.js';
import type { Transform } from '../../model/model.js';
import { blankTransform, pointWidth } from '../../model/transform/index.js';
import { isPrepared } from '../../model/transform/preparing.js';
import type { Pipeline, RowFunction } from '../../model/transform/step.js';
import { residentBytes } from '../kernel/method.js';
import { mergeSums, sumAt, totals } from '../math/sums.js';
import { packInto, sharedDoubles } from '../math/vectors.js';
import { memoryPasses } from '../passes/memory-passes.js';
import { mergeMoments, moments } from '../passes/moments.js';
import type { Points } from '../passes/passes.js';
import type { Run } from '../passes/visitor.js';
import {
  binaryOrder,
  categoriesOf,
  pooledCategories,
  recordedPools,
} from '../transform/categories.js';
import { changesNothing } from '../transform/preparer.js';
import type { RawRows } from '../transform/raw-rows.js';
import { NoUsableRows, noUsableRows } from '../transform/usable-rows.js';
import { findQuartiles } from './quartiles.js';
import { mergeScatter, mergeStatistics, rawVisitors } from './raw-visitors.js';
import { findRowNumbers } from './row-numbers.js';
import type { ScanReceiver } from './scan-receiver.js';
import { SOURCE_CHANGED } from './scans.js';
import { sharingTrials } from './shared-trials.js';
import { findSpreads } from './spreads.js';
import { visitors } from './visitors.js';
import type { WorkerPool } from './worker-pool.js';

/** A message would copy the centres for each thread and pass, and V8 is slow to collect such copies. */
function sharingCenters(): (centers: Points) => Points {
  let values = sharedDoubles(0);
  return (centers) => {
    const length = centers.length * centers[0].length;
    if (values.length < length) values = sharedDoubles(length);
    return packInto(values, centers);
  };
}

/** A pipeline that leaves the rows as they are held. */
function asHeld(features: readonly string[], lengths: Transform['lengths']): Pipeline {
  const layout = layoutOf(features, { lengths });
  const transform = blankTransform(layout, 0);
  return { layout, transform, options: {}, divergence: squaredEuclidean.name };
}

/** The source's rows behind the algorithm's interface, once the first scan has ended. */
export async function readRows(receiver: ScanReceiver) {
  const { features, categoricals, request, threads } = receiver.task;
  const { options, start } = request;
  const first = await receiver.scan();
  const { counts } = first;
  const pool = receiver.pool as WorkerPool;
  if (counts.rows === 0) throw noUsableRows(counts.skipped, counts.gaps);
  const meanWeight = options.weight ? sumAt(counts.weights, 0) / sumAt(counts.weights, 1) : 1;
  if (!(meanWeight > 0)) throw new NoUsableRows(format(errors.noWeight, options.weight ?? ''));

  let { fingerprint } = first;
  async function runPass(
    create: (typeof visitors)[number],
    ...args: unknown[]
  ): Promise<unknown[]> {
    const pass = visitors.indexOf(create);
    if (pool.resident) return pool.all('run', pass, args);
    await pool.all('begin', pass, args);
    const scan = await receiver.scan();
    const isSame = scan.counts.rows === counts.rows && scan.counts.skipped === counts.skipped;
    if (!isSame || scan.fingerprint !== fingerprint) throw new KMeansError(SOURCE_CHANGED);
    return pool.all('finish');
  }
  const runRaw = runPass as Run<RowFunction>;
  const run = runPass as Run;

  const learnsPreparing = isPrepared(request) && !start;
  const measured = (pipeline: Pipeline) => ({
    pipeline,
    meanWeight: learnsPreparing ? meanWeight : undefined,
  });
  const { lengths } = receiver;
  const sizes = first.categories.map((byCode) => byCode.length);
  const found = learnsPreparing
    ? await findSpreads(runRaw, measured(asHeld(features, lengths)), sizes)
    : undefined;

  const numerics = features.length - categoricals;
  const chosen = first.categories.map((byCode, f) => {
    if (found) return pooledCategories(byCode, found.codeWeights[f]);
    const used = byCode.filter((_, code) => counts.codes[f].has(code));
    return categoriesOf(
      start?.transform.categories[numerics + f] ?? used.sort(binaryOrder),
      byCode,
    );
  });
  const categories = features.map((_, f) => (f < numerics ? null : chosen[f - numerics].names));
  const blank = categories.findIndex((names) => names?.length === 0);
  if (blank >= 0) throw new NoUsableRows(format(errors.onlyMissing, features[blank]));
  const layout = layoutOf(features, { lengths, categories });
  const width = layout.owners.length;
  if (categoricals > 0)
    await pool.all(
      'encode',
      chosen.map(({ codes }) => codes),
    );

  async function prepare(pipeline: Pipeline) {
    const shape = { ...pool.setup.shape, width: pointWidth(pipeline), float32: false };
    if (!changesNothing(pipeline) && (await pool.spillPast(residentBytes(shape)))) {
      ({ fingerprint } = await receiver.summary(pool));
    }
    await pool.all('prepare', pipeline, meanWeight);
    const { rows, skipped } = counts;
    const spread = mergeMoments(await run(moments));
    const passes = memoryPasses(run, { send: sharingCenters() });
    return { ...passes, ...spread, runTrials: sharingTrials(threads), rows, skipped, run };
  }

  return {
    layout,
    recorded: { ...receiver.task.recorded, ...recordedPools(chosen, width) },
    spreads: found?.spreads,
    warnings: receiver.task.warnings,
    ...first.passedOver,
    rowNumbers: findRowNumbers(counts.rowNumbers, counts.rows + counts.skipped).map(
      (position) => pool.setup.rules.owners[position],
    ),
    statistics: async (pipeline) =>
      mergeStatistics(await runRaw(rawVisitors.statistics, measured(pipeline))),
    squaredDeviations: async (pipeline, means) =>
      totals(
        mergeSums(await runRaw(rawVisitors.squaredDeviations, measured(pipeline), means)),
        width,
      ),
    quartiles: (pipeline, statistics) =>
      findQuartiles(
        statistics,
        (ranges, parts) => runRaw(rawVisitors.binValues, measured(pipeline), ranges, parts),
        learnsPreparing,
      ),
    scatter: async (pipeline, means) =>
      mergeScatter(await runRaw(rawVisitors.scatter, measured(pipeline), means), width),
    prepare,
    run,
  } satisfies RawRows & { run: Run };
}
