import { requireDivergence } from '../../model/option-rules.js';
import { pointWidth } from '../../model/transform/index.js';
import type { Pipeline, RowFunction } from '../../model/transform/step.js';
import type { Batch, Block, RowShape } from '../kernel/block.js';
import { RowStore, Shards } from '../kernel/row-store.js';
import { fingerprint } from '../passes/fingerprint.js';
import { createLabeler } from '../passes/labeler.js';
import type { Labeler, Visitor } from '../passes/visitor.js';
import { type CategoryCodes, createExpander } from '../transform/one-hot.js';
import { changesNothing, createPreparer } from '../transform/preparer.js';
import { gapsIn, keepUsable, type RowRules } from '../transform/usable-rows.js';
import { releaseBuffer } from './batch-buffer.js';
import { addToCandidates, createCandidates } from './row-numbers.js';
import { addGap, addToCounts, createCounts } from './scan-counts.js';
import { visitors } from './visitors.js';

export interface PartitionSetup {
  readonly shape: RowShape;
  readonly rules: RowRules;
  readonly categoricals: number;
  /** The places in a row of the single numbers that are features by default. */
  readonly defaultScalars: readonly number[];
}

const STAGING_VALUES = 2 ** 15;

/**
 * One thread's share of the rows. While they are resident, a pass visits the stored blocks. Once
 * spilled, nothing is stored, and a pass visits the batches of a new scan as they arrive.
 */
export class Partition {
  readonly #shards = new Shards();
  readonly #setup: PartitionSetup;
  readonly #raw: RowStore;
  #points: RowStore;
  #resident = true;
  #counts;
  #fingerprint = fingerprint();
  #expand: RowFunction = (row) => row;
  #prepare?: (block: Block) => void;
  #labeler?: Labeler;
  #visitor?: Visitor<unknown>;

  constructor(setup: PartitionSetup) {
    this.#setup = setup;
    this.#raw = new RowStore(this.#shards, setup.shape);
    this.#points = this.#raw;
    const candidates = createCandidates(setup.defaultScalars, setup.rules.owners);
    this.#counts = createCounts(setup.categoricals, candidates);
  }

  ingest(batch: Batch): void {
    const { rules } = this.#setup;
    const counts = this.#counts;
    counts.rowNumbers[0] = addToCandidates(counts.rowNumbers[0], batch);
    const usable = keepUsable(batch, rules, (r) => {
      if (counts.rows === 0) for (const column of gapsIn(batch, r, rules)) addGap(counts, column);
    });
    counts.skipped += batch.count - usable.count;
    addToCounts(counts, usable);
    this.#raw.append(usable.values, usable.weights);
    if (!this.#resident) this.#flush();
    releaseBuffer(batch);
  }

  spill(): void {
    this.#resident = false;
    this.#flush();
  }

  /** What was ingested since the last call. The fingerprint covers the rows that are not stored. */
  endScan() {
    const scan = { counts: this.#counts, fingerprint: this.#fingerprint.finish() };
    this.#counts = createCounts(this.#setup.categoricals);
    this.#fingerprint = fingerprint();
    return scan;
  }

  encode(codes: readonly CategoryCodes[]): void {
    this.#expand = createExpander(this.#setup.shape.width, codes);
  }

  /** From here on, passes see points in place of raw rows. `meanWeight` stands in for a missing weight. */
  prepare(pipeline: Pipeline, meanWeight: number): void {
    this.#labeler = createLabeler(requireDivergence(pipeline.divergence), this.#resident);
    if (changesNothing(pipeline) && this.#setup.rules.missing !== 'mean') return;

    const expand = this.#expand;
    const prepareRow = createPreparer(pipeline);
    const width = pointWidth(pipeline);
    const points = new RowStore(this.#shards, { ...this.#setup.shape, width, float32: false });
    const weights = new Float64Array(Math.ceil(STAGING_VALUES / width));
    const values = new Float64Array(weights.length * width);
    this.#points = points;
    this.#prepare = (block) => {
      for (let from = 0; from < block.count; from += weights.length) {
        const count = Math.min(weights.length, block.count - from);
        for (let r = 0; r < count; r++) {
          const weight = block.weight(from + r);
          weights[r] = Number.isNaN(weight) ? meanWeight : weight;
          values.set(prepareRow(expand(block.row(from + r))), r * width);
        }
        points.append(values.subarray(0, count * width), weights);
      }
    };
    this.#raw.drain(this.#prepare);
  }

  /** Starts the visitor at this place in `visitors`. */
  begin(pass: number, args: readonly unknown[]): void {
    this.#visitor = Reflect.apply(visitors[pass], undefined, [
      this.#labeler ?? this.#expand,
      ...args,
    ]);
  }

  finish(): unknown {
    const visitor = this.#visitor as Visitor<unknown>;
    this.#visitor = undefined;
    for (const block of this.#points.blocks) visitor.visit(block);
    return visitor.finish();
  }

  run(pass: number, args: readonly unknown[]): unknown {
    this.begin(pass, args);
    return this.finish();
  }

  close(): void {
    this.#shards.release();
  }

  #flush(): void {
    const visit = (block: Block) => this.#visitor?.visit(block);
    this.#raw.drain((block) => {
      this.#fingerprint.visit(block);
      (this.#prepare ?? visit)(block);
    });
    this.#points.drain(visit);
  }
}
