import { KMeansError } from '../../model/errors.js';
import { type SourceColumn, selectModelColumns } from '../../model/features.js';
import type { Model } from '../../model/model.js';
import { requireDivergence } from '../../model/option-rules.js';
import { indices } from '../math/vectors.js';
import type { Measures, PassName } from '../predict/group-passes.js';
import { rankSparseRows } from '../predict/ranking.js';
import { createPointMaker, createScorer, labelRows } from '../predict/sparse-predictor.js';
import { termMoments } from '../predict/term-moments.js';
import { type Separations, SparseGeometry } from '../sparse/geometry.js';
import { Scorer } from '../sparse/scorer.js';
import { joinRows, pickRows, type SparseRows } from '../sparse/sparse-rows.js';
import { noUsableRows } from '../transform/usable-rows.js';
import type { Chunk } from './chunk.js';
import type { ModelReader, Reading } from './model-reader.js';
import { createTermReader } from './term-sender.js';

/** A stored entry is held twice while the chunks are joined, and a row has a few numbers in each pass. */
const BYTES = { entry: 24, row: 64 };
const TOO_LARGE =
  'sparse rows stay in memory, and these pass half of memory_limit: raise it, or pass fewer rows, as with USING SAMPLE';

/** Labels the chunks of a source that has these columns. */
export function createSparseChunkPredictor(model: Model, columns: readonly SourceColumn[]) {
  const read = createTermReader(columns, selectModelColumns(columns, model));
  const maker = createPointMaker(model);
  const scorer = createScorer(model);
  const pointsOf = (chunk: Chunk) => maker.pointsOf(read(chunk));
  const predict = (chunk: Chunk) => labelRows(scorer, pointsOf(chunk));
  return { gaps: maker.gaps, scorer, pointsOf, predict, end: () => scorer.release() };
}

const pairAt = ({ within, apart }: Separations, at: number) => [within[at], apart[at]];

/** A sparse model has no groups. Its rows are small, so they are all kept, and each pass is made on them whole. */
export class SparseReader implements ModelReader {
  readonly #reading: Reading;
  readonly #model: Model;
  readonly #predictor;
  #ranking = { top: 1, beta: 0 };
  #chunks: SparseRows[] = [];
  #labels: number[] = [];
  #bytes = 0;
  #geometry?: SparseGeometry;
  #centers: readonly Float64Array[] = [];
  #passes: Partial<Record<PassName, (numbers: number[]) => Measures[]>> = {};
  readonly #sample: number[] = [];

  constructor(reading: Reading) {
    this.#reading = reading;
    [this.#model] = reading.models;
    this.#predictor = createSparseChunkPredictor(this.#model, reading.columns);
  }

  label(chunk: Chunk) {
    const rows = this.#predictor.pointsOf(chunk);
    const { clusters, distances } = labelRows(this.#predictor.scorer, rows);
    const numbers = new Float64Array(chunk.count);
    const { summed, budget } = this.#reading;
    if (summed) {
      const usable = indices(chunk.count).filter((r) => clusters[r] >= 0);
      for (const r of usable) numbers[r] = this.#labels.push(clusters[r]) - 1;
      this.#chunks.push(
        pickRows(summed === 'values' ? { ...rows, values: rows.counts } : rows, usable),
      );
      this.#bytes += BYTES.entry * rows.starts[chunk.count] + BYTES.row * usable.length;
      if (this.#bytes > budget) throw new KMeansError(TOO_LARGE);
    }
    const nearest = clusters.map((cluster) => cluster + 1);
    return {
      groups: nearest.map(Math.sign),
      nearest,
      distances,
      weights: rows.weights.slice(),
      numbers,
    };
  }

  rankBy(top: number, [beta]: readonly number[]): void {
    this.#ranking = { top, beta };
  }

  rank(chunk: Chunk) {
    const { top, beta } = this.#ranking;
    return rankSparseRows(this.#predictor.scorer, this.#predictor.pointsOf(chunk), top, beta);
  }

  moments() {
    const clusters = termMoments(this.#rows(), this.#labels, this.#model.k);
    return clusters.map((own) => ({ group: 0, ...own }));
  }

  means() {
    const { plain, weighted, members, k } = this.#clusters();
    return indices(k)
      .filter((j) => plain.weights[j] > 0)
      .map((j) => ({
        group: 0,
        cluster: j,
        n: plain.weights[j],
        mean: plain.means[j],
        members: members[j],
        mass: weighted.weights[j],
        weighted_mean: members[j] > 0 ? weighted.means[j] : undefined,
      }));
  }

  moveTo(centers: readonly Float64Array[]): void {
    this.#centers = centers;
  }

  measure(pass: PassName, numbers: ArrayLike<number>): Measures[] {
    this.#passes[pass] ??= this.#begin(pass);
    return this.#passes[pass](Array.from(numbers));
  }

  noUsableRows(skipped: number): KMeansError {
    const { gaps } = this.#predictor;
    return noUsableRows(
      skipped,
      gaps.size > 0 || skipped === 0 ? gaps : [[this.#model.features[0], skipped]],
    );
  }

  end(): void {
    this.#predictor.end();
    [this.#chunks, this.#labels, this.#geometry, this.#passes] = [[], [], undefined, {}];
  }

  #rows(): SparseRows {
    if (this.#chunks.length !== 1)
      this.#chunks = [joinRows(this.#chunks, this.#model.centers[0].length)];
    return this.#chunks[0];
  }

  #clusters(): SparseGeometry {
    const { k, divergence } = this.#model;
    this.#geometry ??= new SparseGeometry(
      this.#rows(),
      Int32Array.from(this.#labels),
      k,
      requireDivergence(divergence),
    );
    return this.#geometry;
  }

  /** ../predict/group-passes.ts says what each pass gives. */
  #begin(pass: PassName): (numbers: number[]) => Measures[] {
    const geometry = this.#clusters();
    const { rows } = geometry;
    const each = (measure: (r: number) => Measures) => (numbers: number[]) => numbers.map(measure);
    switch (pass) {
      case 'point':
        return each((r) =>
          [rows.terms, rows.values].flatMap((list) => [
            ...list.subarray(rows.starts[r], rows.starts[r + 1]),
          ]),
        );
      case 'relabel': {
        const scorer = new Scorer(geometry.divergence, this.#centers);
        const { clusters, distances } = labelRows(scorer, rows);
        scorer.release();
        return each((r) => [clusters[r] + 1, distances[r]]);
      }
      case 'scatter': {
        const squares = geometry.squares();
        return each((r) => [squares[r]]);
      }
      case 'divergences': {
        const separations = geometry.divergences();
        return each((r) => pairAt(separations, r));
      }
      case 'sample':
        return each((r) => {
          this.#sample.push(r);
          return [];
        });
      case 'distances': {
        const measure = geometry.distancesTo(this.#sample);
        return (numbers) => {
          const separations = measure(numbers);
          return numbers.map((_, at) => pairAt(separations, at));
        };
      }
    }
  }
}
