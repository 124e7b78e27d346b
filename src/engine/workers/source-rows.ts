import { KMeansError } from '../../model/errors.js';
import { layoutOf } from '../../model/layout.js';
import { errors, format } from '../../model/messages.js';
import { pointWidth } from '../../model/transform/index.js';
import type { Pipeline, RowFunction } from '../../model/transform/step.js';
import { residentBytes } from '../kernel/method.js';
import { mergeSums, sumAt, totals } from '../math/sums.js';
import { packInto, sharedDoubles } from '../math/vectors.js';
import { memoryPasses } from '../passes/memory-passes.js';
import { mergeMoments, moments } from '../passes/moments.js';
import type { Points } from '../passes/passes.js';
import type { Run } from '../passes/visitor.js';
import { categoryCodes } from '../transform/one-hot.js';
import { changesNothing } from '../transform/preparer.js';
import type { RawRows } from '../transform/raw-rows.js';
import { NoUsableRows, noUsableRows } from '../transform/usable-rows.js';
import { findQuartiles } from './quartiles.js';
import { mergeScatter, mergeStatistics, rawVisitors } from './raw-visitors.js';
import { findRowNumbers } from './row-numbers.js';
import type { ScanReceiver } from './scan-receiver.js';
import { SOURCE_CHANGED } from './scans.js';
import { sharingTrials } from './shared-trials.js';
import { visitors } from './visitors.js';
import type { WorkerPool } from './worker-pool.js';

const binaryOrder = (a: string, b: string) => Buffer.compare(Buffer.from(a), Buffer.from(b));

/** A message would copy the centres for each thread and pass, and V8 is slow to collect such copies. */
function sharingCenters(): (centers: Points) => Points {
  let values = sharedDoubles(0);
  return (centers) => {
    const length = centers.length * centers[0].length;
    if (values.length < length) values = sharedDoubles(length);
    return packInto(values, centers);
  };
}

/** The source's rows behind the algorithm's interface, once the first scan has ended. */
export async function readRows(receiver: ScanReceiver) {
  const { features, categoricals, request } = receiver.task;
  const { options, start } = request;
  const first = await receiver.scan();
  const { counts } = first;
  const pool = receiver.pool as WorkerPool;
  if (counts.rows === 0) throw noUsableRows(counts.skipped, counts.gaps);
  const meanWeight = options.weight ? sumAt(counts.weights, 0) / sumAt(counts.weights, 1) : 1;
  if (!(meanWeight > 0)) throw new NoUsableRows(format(errors.noWeight, options.weight ?? ''));

  const numerics = features.length - categoricals;
  const categories = features.map((_, f) => {
    if (f < numerics) return null;
    const used = first.categories[f - numerics].filter((_, code) =>
      counts.codes[f - numerics].has(code),
    );
    return start?.transform.categories[f] ?? used.sort(binaryOrder);
  });
  const blank = categories.findIndex((names) => names?.length === 0);
  if (blank >= 0) throw new NoUsableRows(format(errors.onlyMissing, features[blank]));
  const layout = layoutOf(features, { lengths: receiver.lengths, categories });
  const width = layout.owners.length;
  const codes = first.categories.map((byCode, f) =>
    categoryCodes(categories[numerics + f] ?? [], byCode),
  );
  if (categoricals > 0) await pool.all('encode', codes);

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

  async function prepare(pipeline: Pipeline) {
    const shape = { ...pool.setup.shape, width: pointWidth(pipeline), float32: false };
    if (!changesNothing(pipeline) && (await pool.spillPast(residentBytes(shape)))) {
      ({ fingerprint } = await receiver.summary(pool));
    }
    await pool.all('prepare', pipeline, meanWeight);
    const { rows, skipped } = counts;
    const spread = mergeMoments(await run(moments));
    const runTrials = sharingTrials(pool);
    return {
      ...memoryPasses(run, { send: sharingCenters() }),
      ...spread,
      runTrials,
      rows,
      skipped,
      run,
    };
  }

  return {
    layout,
    recorded: receiver.task.recorded,
    numericTexts: first.numericTexts,
    convertibles: receiver.task.convertibles,
    rowNumbers: findRowNumbers(counts.rowNumbers, counts.rows + counts.skipped).map(
      (position) => pool.setup.rules.owners[position],
    ),
    statistics: async (pipeline) => mergeStatistics(await runRaw(rawVisitors.statistics, pipeline)),
    squaredDeviations: async (pipeline, means) =>
      totals(mergeSums(await runRaw(rawVisitors.squaredDeviations, pipeline, means)), width),
    quartiles: (pipeline, statistics) =>
      findQuartiles(statistics, (ranges, parts) =>
        runRaw(rawVisitors.binValues, pipeline, ranges, parts),
      ),
    scatter: async (pipeline, means) =>
      mergeScatter(await runRaw(rawVisitors.scatter, pipeline, means), width),
    prepare,
    run,
  } satisfies RawRows & { run: Run };
}
