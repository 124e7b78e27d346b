// Draws a sample of the labelled source, and has leaders refit its resamples.
import { receiveMessageOnPort } from 'node:worker_threads';
import { KMeansError } from '../../model/errors.js';
import type { Model } from '../../model/model.js';
import { refitOptions } from '../../model/refit-options.js';
import type { StabilityOptions } from '../../model/study-options.js';
import { isSparse } from '../../model/terms/settings.js';
import { ClusterSample } from '../math/cluster-sample.js';
import { createRandom, deriveSeed } from '../math/random.js';
import { concatenate, indices, sum } from '../math/vectors.js';
import { lexicographic } from '../passes/passes.js';
import { joinRows } from '../sparse/sparse-rows.js';
import type { Resampled, Resampling } from '../stability/resampling.js';
import type { FromLeader } from '../workers/protocol.js';
import { hireLeader } from './idle-leaders.js';
import { createLabeller, type Point, type Study, type StudyRequest } from './study.js';

/** The most rows of a group's sample. Topics show only in many rows, since a row has few of its topic's words. */
const SAMPLE = { dense: 4_096, sparse: 20_000, perCluster: 100 };
const MAX_LEADERS = 4;

/** Hennig's thresholds. */
const verdictOf = (jaccard: number) =>
  jaccard >= 0.75 ? 'stable' : jaccard < 0.6 ? 'unstable' : 'doubtful';

/** The points are sorted, so that a source which is kept whole gives the same resamples in any order. */
function resampled(model: Model, sample: ClusterSample<Point>): Resampled {
  const rows = sample.rows();
  const known = rows.map(({ item }) => item.weight).filter((weight) => weight > 0);
  const usual = sum(known) / known.length || 1;
  if (!isSparse(model))
    rows.sort(
      (a, b) => lexicographic(a.item.values, b.item.values) || a.item.weight - b.item.weight,
    );
  const sparseRow = ({ values, terms = new Int32Array(), floor = 0 }: Point) => ({
    width: 0,
    starts: Int32Array.of(0, terms.length),
    terms,
    values,
    floors: Float64Array.of(floor),
    weights: Float64Array.of(1),
  });
  return {
    points: isSparse(model)
      ? joinRows(
          rows.map(({ item }) => sparseRow(item)),
          model.centers[0].length,
        )
      : concatenate(rows.map(({ item }) => item.values)),
    clusters: Int32Array.from(rows, ({ cluster }) => cluster),
    weights: Float64Array.from(rows, ({ item }) => item.weight || usual),
    counts: Float64Array.from(rows, ({ count }) => count),
    k: model.k,
    divergence: model.divergence,
    options: refitOptions(model, rows.length),
  };
}

function startResampling(resampling: Resampling) {
  let reply: FromLeader<Float64Array[][]> | undefined;
  const { port, release } = hireLeader({ resampling }, ({ message }) => {
    reply ??= { type: 'failed', message };
  });
  return {
    /** Undefined until they are known. */
    similarities() {
      reply ??= receiveMessageOnPort(port)?.message;
      if (reply?.type === 'failed') throw new KMeansError(reply.message);
      return reply?.type === 'done' ? reply.outcome : undefined;
    },
    end: () => release(reply?.type === 'done'),
  };
}

export function startStability(
  request: StudyRequest,
  { resamples, seed }: StabilityOptions,
): Study {
  const { models, threads } = request;
  const labeller = createLabeller(request);
  const samples = models.map((model) => {
    const limit = Math.max(
      isSparse(model) ? SAMPLE.sparse : SAMPLE.dense,
      SAMPLE.perCluster * model.k,
    );
    return new ClusterSample<Point>(model.k, limit, createRandom(deriveSeed(seed)));
  });
  const count = Math.min(threads, MAX_LEADERS, resamples);
  let parts: ReturnType<typeof startResampling>[] = [];
  let began = performance.now();
  const poll = () => (parts.every((part) => part.similarities()) ? 'done' : 'wait');
  return {
    texts: [],
    get busyMs() {
      return performance.now() - began;
    },
    feed(chunk) {
      labeller.visit(chunk, ({ group, clusters, weight, point }) => {
        for (let at = 0; at < clusters.length; at++)
          if (weight(at) !== 0) samples[group].offer(clusters[at], at, point);
      });
      return 0;
    },
    endScan() {
      const groups = models.map((model, g) => resampled(model, samples[g]));
      began = performance.now();
      parts = indices(count).map((part) => {
        const numbers = indices(resamples).filter((number) => number % count === part);
        return startResampling({ groups, numbers, seed });
      });
      return poll();
    },
    poll,
    results() {
      const each = indices(resamples).map(
        (number) => parts[number % count].similarities()?.[Math.floor(number / count)] ?? [],
      );
      return models.map(({ k }, g) =>
        indices(k).map((j) => {
          const found = each.map((groups) => groups[g][j]).filter((value) => !Number.isNaN(value));
          const jaccard = sum(found) / found.length;
          return found.length > 0
            ? { jaccard, verdict: verdictOf(jaccard) }
            : { jaccard: null, verdict: null };
        }),
      );
    },
    end() {
      labeller.end();
      for (const part of parts) part.end();
    },
  };
}
