import { namedFeatures } from '../../model/features.js';
import { layoutOf } from '../../model/layout.js';
import type { Transform } from '../../model/model.js';
import { isPrepared } from '../../model/transform/preparing.js';
import { checkSize, requestedK } from '../fit/prepare-fit.js';
import type { Batch } from '../kernel/block.js';
import { mergeFingerprints } from '../passes/fingerprint.js';
import { missingRules, noUsableRows } from '../transform/usable-rows.js';
import type { Task } from './protocol.js';
import { mergeCounts } from './scan-counts.js';
import type { Scan } from './scans.js';
import { WorkerPool } from './worker-pool.js';

/** Receives the batches of a job's scans, and hands them to a worker pool. */
export class ScanReceiver {
  pool?: WorkerPool;
  lengths: Transform['lengths'] = [];

  constructor(
    readonly task: Task,
    readonly source: Scan,
  ) {}

  async scan() {
    const { rows, blankList, ...found } = await this.source((batch, lengths) =>
      this.#ingest(batch, lengths),
    );
    if (!this.pool) throw noUsableRows(rows, blankList ? [[blankList, rows]] : []);
    return { ...found, ...(await this.summary(this.pool)) };
  }

  async summary(pool: WorkerPool) {
    const scans = await pool.endScan();
    return {
      counts: mergeCounts(scans.map((scan) => scan.counts)),
      fingerprint: mergeFingerprints(scans.map((scan) => scan.fingerprint)),
    };
  }

  async #ingest(batch: Batch, lengths = this.lengths): Promise<void> {
    this.lengths = lengths;
    this.pool ??= this.#createPool(batch);
    await this.pool.ingest(batch);
  }

  #createPool({ width, values, weights }: Batch): WorkerPool {
    const { request, features, categoricals, threads, budget } = this.task;
    const { options, start } = request;
    const k = requestedK(request);
    const coded = layoutOf(features, { lengths: this.lengths });
    const { owners } = coded;
    checkSize(k, coded);
    const shape = { width, float32: values instanceof Float32Array, weighted: Boolean(weights) };
    const rules = { owners, weight: options.weight, ...missingRules(features, options, start) };
    const isDefault = !namedFeatures(options) && !start && !isPrepared(request);
    const defaultScalars = features
      .filter((_, f) => isDefault && f < features.length - categoricals && this.lengths[f] === null)
      .map((feature) => owners.indexOf(feature));
    return new WorkerPool({ shape, rules, categoricals, defaultScalars }, { threads, budget, k });
  }
}
