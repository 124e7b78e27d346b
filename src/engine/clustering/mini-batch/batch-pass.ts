// One step's pass over a mini-batch. A row belongs to a batch by the hash of its values, so neither the
// order of the rows nor the thread that holds them matters.
import { addTo, createSums, mergeSums, type Sums, totals } from '../../math/sums.js';
import type {
  BatchCenters,
  BatchLabeler,
  BatchLabeling,
  Run,
  Visitor,
} from '../../passes/visitor.js';

/** One of `count` parts of the rows. Each odd `factor` deals them into parts in another way. */
export interface MiniBatch {
  readonly factor: number;
  readonly index: number;
  readonly count: number;
}

/** The sums are in the kernel's layout, and valid until the next pass. */
export interface BatchTotals {
  readonly sums: Sums;
  readonly axisSums?: Sums;
  /** Left out unless the pass measures. */
  readonly costs?: Float64Array;
  /** How much more each cluster's rows would cost if its centre were gone. */
  readonly utilities?: Float64Array;
}

function pick(hashes: Uint16Array, { factor, index, count }: MiniBatch, picks: Int32Array) {
  let size = 0;
  for (let r = 0; r < hashes.length; r++) {
    picks[size] = r;
    size += +(Math.imul(Math.imul(hashes[r], factor) & 0xffff, count) >>> 16 === index);
  }
  return picks.subarray(0, size);
}

type Part = Partial<ReturnType<BatchLabeling['finish']>> & { costs: Sums; utilities: Sums };

export function batchSums(
  labeler: BatchLabeler,
  centers: BatchCenters,
  batch: MiniBatch,
): Visitor<Part> {
  const { offsets } = centers;
  const [costs, utilities] = [createSums(offsets.length), createSums(offsets.length)];
  let labeling: BatchLabeling | undefined;
  let picks = new Int32Array();
  return {
    visit(rows) {
      labeling ??= labeler.beginBatch(rows, centers, (nearest, weights) => {
        const { labels, distances, runnersUp, runnerUpDistances } = nearest;
        for (let r = 0; r < labels.length; r++) {
          const [label, weight] = [labels[r], weights ? weights[r] : 1];
          const margin =
            runnerUpDistances[r] - distances[r] + (offsets[runnersUp[r]] - offsets[label]);
          addTo(costs, label, weight * distances[r]);
          addTo(utilities, label, weight * margin);
        }
      });
      if (picks.length < rows.count) picks = new Int32Array(rows.count);
      labeling.add(rows, pick(rows.shortHashes(), batch, picks));
    },
    finish: () => ({ ...labeling?.finish(), costs, utilities }),
  };
}

export async function sumBatch(
  run: Run<BatchLabeler>,
  centers: BatchCenters,
  batch: MiniBatch,
): Promise<BatchTotals> {
  const parts = await run(batchSums, centers, batch);
  const merged = (field: keyof Part) =>
    mergeSums(parts.flatMap((part) => (part[field] ? [part[field]] : [])));
  return {
    sums: merged('sums'),
    axisSums: centers.axes && merged('axisSums'),
    ...(centers.measures && {
      costs: totals(merged('costs'), centers.offsets.length),
      utilities: totals(merged('utilities'), centers.offsets.length),
    }),
  };
}
