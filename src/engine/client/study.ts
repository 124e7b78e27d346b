// A study labels a source once, in the host's thread, and then works on what it kept. A host drives it as it does a job.
import type { SourceColumn } from '../../model/features.js';
import type { Model } from '../../model/model.js';
import type { DescribeOptions } from '../../model/study-options.js';
import { isSparse } from '../../model/terms/settings.js';
import { Describer, type Description } from '../describe/describer.js';
import { indices } from '../math/vectors.js';
import { labelRows } from '../predict/sparse-predictor.js';
import type { Chunk } from './chunk.js';
import { createChunkPredictor } from './chunk-predictor.js';
import { ruleColumnReaders } from './rule-columns.js';
import { createSparseChunkPredictor } from './sparse-reader.js';
import type { RunningJob } from './survey/surveyed-job.js';

export interface StudyRequest {
  readonly models: readonly Model[];
  readonly columns: readonly SourceColumn[];
  /** The words that SQL must quote as a column's name. */
  readonly keywords: readonly string[];
  readonly threads: number;
  readonly budget: number;
}

export interface Study extends Omit<RunningJob, 'collect'> {
  /** The columns that it needs as text, beside those that the model does. */
  readonly texts: readonly string[];
  /** For each group and cluster, once it is done. */
  results(): readonly (readonly object[])[];
}

/** A point's values. Those of a sparse point are at its `terms`, above its `floor`. */
export interface Point {
  readonly weight: number;
  readonly values: Float64Array;
  readonly terms?: Int32Array;
  readonly floor?: number;
}

/** Some labelled rows of one group. `at` counts within them. */
interface Labelled {
  readonly group: number;
  readonly rows: Int32Array;
  readonly clusters: Int32Array;
  weight(at: number): number;
  point(at: number): Point;
}

/** Labels chunks under a dense model or a sparse one. */
export function createLabeller({ models, columns }: StudyRequest): {
  visit(chunk: Chunk, take: (run: Labelled) => void): void;
  end(): void;
} {
  if (!isSparse(models[0])) {
    const { visit, end } = createChunkPredictor(models, columns);
    return {
      end,
      visit: (chunk, take) =>
        visit(chunk, {
          run(run) {
            const { points, weight } = run;
            const width = points.length / run.rows.length;
            const valuesAt = (at: number) => points.slice(at * width, (at + 1) * width);
            take({ ...run, point: (at) => ({ weight: weight(at), values: valuesAt(at) }) });
          },
        }),
    };
  }
  const { pointsOf, scorer, end } = createSparseChunkPredictor(models[0], columns);
  return {
    end,
    visit(chunk, take) {
      const points = pointsOf(chunk);
      const { starts, terms, values, floors, weights } = points;
      const { clusters } = labelRows(scorer, points);
      const rows = Int32Array.from(indices(chunk.count).filter((r) => clusters[r] >= 0));
      function point(at: number): Point {
        const r = rows[at];
        return {
          weight: weights[r],
          floor: floors[r],
          values: values.slice(starts[r], starts[r + 1]),
          terms: terms.slice(starts[r], starts[r + 1]),
        };
      }
      take({
        group: 0,
        rows,
        clusters: rows.map((r) => clusters[r]),
        weight: (at) => weights[rows[at]],
        point,
      });
    },
  };
}

/** The host's thread describes for so long at a time, and then has a turn for other work. */
const SLICE_MS = 50;

export function startDescribing(request: StudyRequest, options: DescribeOptions): Study {
  const { models, columns, keywords, budget } = request;
  const readers = ruleColumnReaders(columns, models[0], keywords, options.columns);
  const labeller = createLabeller(request);
  const describer = new Describer(
    models,
    readers.map(({ column }) => column),
    budget,
  );
  const work = describer.describe(options.max_conditions);
  let values = readers.map(() => new Float64Array());
  let results: Description[][] | undefined;
  function poll() {
    for (const until = performance.now() + SLICE_MS; !results && performance.now() < until; ) {
      results = work.next().value ?? undefined;
    }
    return results ? 'done' : 'wait';
  }
  return {
    busyMs: 0,
    texts: readers.filter(({ isText }) => isText).map(({ column }) => column.name),
    feed(chunk) {
      if (values[0]?.length < chunk.count)
        values = readers.map(() => new Float64Array(chunk.count));
      for (const [c, { read }] of readers.entries()) read(chunk, values[c]);
      labeller.visit(chunk, ({ group, rows, clusters }) =>
        describer.add(group, rows, clusters, values),
      );
      return 0;
    },
    endScan: poll,
    poll,
    results: () => results ?? [],
    end() {
      labeller.end();
      describer.end();
    },
  };
}
