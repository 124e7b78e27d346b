// A short phrase on what sets a cluster apart.
import { dimensionNames } from '../../model/layout.js';
import type { Model } from '../../model/model.js';
import { isSparse, vocabularyOf } from '../../model/terms/settings.js';
import { pipelineOf, undoSteps } from '../../model/transform/index.js';
import { indices, sum, toPoints, weightedMean } from '../math/vectors.js';
import { type Binned, histogram, NULL_BIN } from './binned.js';
import type { RuleColumn } from './condition.js';

const MOST_TRAITS = 3;
const TOP_TERMS = 8;
/** In standard deviations: the least difference that is named, and that from which it is "very" high or low. */
const NOTABLE = 0.3;
const EXTREME = 1.3;

interface Trait {
  readonly text: string;
  readonly strength: number;
}

/** Numbers are compared by their ranks, so that a few wild values decide nothing. */
function traitsOn(
  sample: Binned,
  column: RuleColumn,
  c: number,
  cluster: number,
  rows: Int32Array,
): Trait[] {
  const { hits, matches } = histogram(sample, c, rows, cluster);
  const { firsts } = sample.columns[c];
  const [size, total] = [sum(hits), sum(matches)];
  function ofBin(bin: number, text: string): Trait {
    const [own, all] = [hits[bin] / size, matches[bin] / total];
    return {
      text: `${own > 0.5 ? 'mostly' : 'often'} ${text}`,
      strength: own < 0.2 ? 0 : (own - all) / Math.sqrt(all * (1 - all)),
    };
  }
  const missing = ofBin(NULL_BIN, `no ${column.name}`);
  if ('categories' in column) {
    const traits = Array.from(firsts, (code, bin) =>
      ofBin(bin, `${column.name} ${column.categories[code]}`),
    );
    return [...traits, missing]
      .filter(({ strength }) => strength > 0)
      .sort(strongestFirst)
      .slice(0, 1);
  }
  const present = total - matches[NULL_BIN];
  let [below, ranks, squares] = [0, 0, 0];
  for (let bin = 0; bin < firsts.length; bin++) {
    const rank = (below + matches[bin] / 2) / present - 0.5;
    below += matches[bin];
    ranks += hits[bin] * rank;
    squares += matches[bin] * rank ** 2;
  }
  const z = ranks / size / Math.sqrt(squares / present);
  const text = `${Math.abs(z) >= EXTREME ? 'very ' : ''}${column.words[+(z > 0)]} ${column.name}`;
  return [{ text, strength: Math.abs(z) }, missing];
}

const strongestFirst = (a: Trait, b: Trait) => b.strength - a.strength;

/** Gives how far a cluster's centre is from the mean of all, and the dimensions from the highest above it on. */
function gapsFromMean(centers: readonly Float64Array[], sizes: readonly number[]) {
  const mean = weightedMean(
    centers,
    Float64Array.from(sizes, (size) => size || 1),
  );
  return (cluster: number) => {
    const gaps = centers[cluster].map((value, i) => (centers.length > 1 ? value - mean[i] : value));
    return { gaps, order: indices(gaps.length).sort((a, b) => gaps[b] - gaps[a]) };
  };
}

/** Gives each cluster's summary. A list is named by the values at which the centre is highest and lowest. */
export function summarizer(
  model: Model,
  sizes: readonly number[],
  sample: Binned,
  columns: readonly RuleColumn[],
): (cluster: number) => string {
  if (isSparse(model)) {
    const { terms } = vocabularyOf(model);
    const gapsOf = gapsFromMean(toPoints(model.centers), sizes);
    return (cluster) => {
      const { gaps, order } = gapsOf(cluster);
      const top = order.slice(0, TOP_TERMS).filter((t) => gaps[t] > 0);
      return top.map((t) => terms[t]).join(', ') || 'no typical terms';
    };
  }
  const pipeline = pipelineOf(model);
  const { layout } = pipeline;
  const names = dimensionNames(layout);
  const lists = layout.features.filter((_, f) => layout.lengths[f] !== null);
  const gapsOf = gapsFromMean(
    model.centers.map((center) => undoSteps(center, pipeline)),
    sizes,
  );
  const rows = new Int32Array(sample.counts.length).map((_, r) => r);
  function listTraits(cluster: number): string[] {
    const { gaps, order } = gapsOf(cluster);
    return lists.flatMap((feature) => {
      const own = order.filter((i) => layout.owners[i] === feature);
      const [highest, lowest] = [own[0], own[own.length - 1]];
      return [
        ...(gaps[highest] > 0 ? [`high ${names[highest]}`] : []),
        ...(gaps[lowest] < 0 ? [`low ${names[lowest]}`] : []),
      ];
    });
  }
  return (cluster) => {
    if (sizes[cluster] === 0) return 'no rows';
    if (sizes[cluster] === sum(sizes)) return 'all rows';
    const traits = columns.flatMap((column, c) => traitsOn(sample, column, c, cluster, rows));
    const notable = traits.filter(({ strength }) => strength >= NOTABLE).sort(strongestFirst);
    const texts = [...notable.map(({ text }) => text), ...listTraits(cluster)];
    return (
      texts.slice(0, MOST_TRAITS).join(', ') ||
      (columns.length === 1 ? `middling ${columns[0].name}` : 'near the average')
    );
  };
}
