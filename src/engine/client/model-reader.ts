import type { SourceColumn } from '../../model/features.js';
import type { Model } from '../../model/model.js';
import type { Measures, PassName } from '../predict/group-passes.js';
import type { ClusterMeans, Summed } from '../predict/group-summary.js';
import type { Moment } from '../predict/moments.js';
import type { Ranks } from '../predict/ranking.js';
import type { Chunk } from './chunk.js';

export interface Reading {
  readonly models: readonly Model[];
  readonly columns: readonly SourceColumn[];
  /** What is summed for each cluster. Points are also stored, in up to `budget` bytes of memory. */
  readonly summed?: Summed;
  readonly budget: number;
}

/** Groups and clusters count from 1, as in SQL, and are 0 for a skipped row. `numbers` name the stored points. */
export interface LabelledChunk {
  readonly groups: Int32Array;
  readonly nearest: Int32Array;
  readonly distances: Float64Array;
  readonly weights: Float64Array;
  readonly numbers: Float64Array;
}

/** The moments of some dimensions, each of which is `i`, from 1. The cluster −1 is described in src/sql/steps/reader. */
export interface ClusterMoments {
  readonly group: number;
  readonly cluster: number;
  readonly cells: readonly (Moment & { readonly i: number })[];
}

/**
 * The engine's side of src/sql/hosted/reader.ts: one read of a source under a model, and the passes after
 * it. Dense and sparse rows each have one.
 */
export interface ModelReader {
  label(chunk: Chunk): LabelledChunk;
  /** Says how many clusters `rank` gives, and each group's beta. */
  rankBy(top: number, betas: readonly number[]): void;
  /** Each row's nearest clusters. A skipped row has none. */
  rank(chunk: Chunk): (Ranks | undefined)[];

  // The rest follow the read.

  moments(): ClusterMoments[];
  means(): (ClusterMeans & { readonly group: number })[];
  /** Gives the centres for the pass 'relabel'. */
  moveTo(centers: readonly Float64Array[]): void;
  /** Runs a pass over the stored points of these numbers. */
  measure(pass: PassName, numbers: ArrayLike<number>): Measures[];
  /** The error for a source whose rows are all skipped. */
  noUsableRows(skipped: number): Error;
  /** Frees all that grows with the rows. */
  end(): void;
}
