// Mini-batch k-means with an annealed step, after Bessa et al., "e-means" (arXiv 2611.09501). Each centre
// is a moving average of its rows in the latest batches. While the step is large, a row has been
// forgotten by the time that it comes again, so it cannot hold its own centre in place as it does under
// Lloyd's algorithm, and the batches' noise shakes centres out of poor minima. The averages are plain
// means, so they suit every Bregman divergence.
import type { Divergence } from '../../../divergences/divergence.js';
import type { Random } from '../../math/random.js';
import { createSums, mergeSums, type Sums } from '../../math/sums.js';
import { normalize, packInto, sharedDoubles, sum, unpack } from '../../math/vectors.js';
import { mergeAssignment } from '../../passes/assign.js';
import type { Points, PreparedRows } from '../../passes/passes.js';
import type { BatchLabeler, Run } from '../../passes/visitor.js';
import { centerFor } from '../lloyd.js';
import { Averages } from './averages.js';
import { sumBatch } from './batch-pass.js';
import { needsEpoch, planFor, suitsRoughScores } from './plan.js';
import { revive } from './revive.js';

/** The last step, as a share of the first. */
const LAST_STEP = 0.1;
const STEPS_PER_REVIVAL = 4;
/** A remote centre is taken to have so many rows in all, whatever the batches show. */
const REMOTE_ROWS = 2;

export interface Annealing {
  /** A source's rows, which this process holds. */
  readonly rows: PreparedRows;
  readonly divergence: Divergence;
  readonly random: Random;
  onStep(): void;
}

/** The means of the last epoch's clusters, and about what they cost. It needs two centres. */
export async function anneal(start: Points, { rows, divergence, random, onStep }: Annealing) {
  const [k, width] = [start.length, start[0].length];
  const { batches, steps: planned } = planFor(rows.rows, k, width);
  const [means, directions] = [sharedDoubles(k * width), sharedDoubles(k * width)];
  const axes = unpack(directions, width);
  for (const axis of axes) {
    for (let i = 0; i < width; i++) axis[i] = random() - 0.5;
    normalize(axis, 'length');
  }
  const clusters = packInto(means, start).map(
    (mean, j) => new Averages(mean, axes[j], rows.rows / batches / k),
  );
  const onSphere = divergence.normalize === 'length' ? sharedDoubles(k * width) : undefined;
  let steps = planned;
  let idle = 0;
  let centers = start;
  let factor = 1;
  let isRough = false;
  let lastEpoch: Sums | undefined;

  for (let done = 0; done < steps; done++) {
    const index = (batches - ((steps - done) % batches)) % batches;
    if (index === 0 && done >= batches && needsEpoch(steps, batches, idle)) steps += batches;
    if (index === 0 || done === 0) factor = (random() * 2 ** 16) | 1;
    // The last epoch only settles the centres.
    const revives = steps - done > batches;
    // Measuring takes longer than labelling, unless the centres are many.
    const measures = done % (revives ? 2 : 4) === 1;
    if (onSphere) {
      centers = packInto(
        onSphere,
        clusters.map(({ mean }, j) => centerFor(divergence, mean, centers[j])),
      );
    }
    const batch = await sumBatch(
      rows.run as Run<BatchLabeler>,
      {
        centers: onSphere ?? means,
        offsets: Float64Array.from(clusters, ({ excess }) => -excess),
        isRough,
        measures,
        axes: revives && measures ? { means, directions } : undefined,
      },
      { factor, index, count: batches },
    );
    const cooling = (1 + Math.cos((Math.PI * done) / steps)) / 2;
    const heat = LAST_STEP + (1 - LAST_STEP) * cooling;
    clusters.forEach((cluster, j) => void cluster.add(batch, j, heat));
    if (!revives) {
      lastEpoch = mergeSums([lastEpoch ?? createSums(batch.sums.length / 2), batch.sums]);
    } else if ((done + 1) % STEPS_PER_REVIVAL === 0) {
      idle = revive(clusters, divergence, rows.weight / rows.rows, REMOTE_ROWS / batches);
    }
    if (done + 1 === STEPS_PER_REVIVAL) isRough = suitsRoughScores(clusters, divergence);
    onStep();
  }
  const cost = batches * sum(clusters.map((cluster) => cluster.cost));
  const ends = clusters.map(({ mean }) => mean.slice());
  return {
    centers: mergeAssignment([lastEpoch as Sums], ends).means.map((mean, j) =>
      centerFor(divergence, mean, start[j]),
    ),
    cost,
  };
}
