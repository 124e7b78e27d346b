// A list feature is a curve, such as a day's load by the hour, or its items have no order that means
// anything, as an embedding's have none. The clusters' means tell which.
import { sum } from '../../engine/math/vectors.js';
import type { Model } from '../../model/model.js';
import type { ClusterProfile, Trait } from './profile.js';

export interface ListFeature {
  readonly column: string;
  readonly kind: 'curve' | 'embedding' | 'items';
  /** For each cluster that has rows, its mean of each item. */
  readonly lines: readonly { readonly cluster: number; readonly traits: readonly Trait[] }[];
}

const SHORTEST_CURVE = 4;
/** A list up to this long that is never negative holds amounts, whose line reads well even with spikes. */
const LONGEST_JAGGED_CURVE = 60;
const SHORTEST_EMBEDDING = 16;
/** Neighbouring items of a curve correlate by three standard errors of noise, within these bounds. */
const CORRELATION = { least: 0.3, most: 0.6 };

/** The autocorrelation at lag 1 of how the clusters differ from all rows, or of a lone cluster's line. */
function smoothness(lines: ListFeature['lines']): number {
  const series = lines.map(({ traits }) => {
    const level = sum(traits.map(({ mean }) => mean)) / traits.length;
    return traits.map(({ mean, overall }) => mean - (lines.length > 1 ? overall : level));
  });
  const atLag = (lag: number) =>
    sum(series.flatMap((values) => values.slice(lag).map((value, i) => value * values[i])));
  return atLag(1) / atLag(0);
}

function kindOf(lines: ListFeature['lines'], length: number): ListFeature['kind'] {
  if (length < SHORTEST_CURVE || lines.length === 0) return 'items';
  const chance = 3 / Math.sqrt(length * Math.max(1, lines.length - 1));
  const isSmooth =
    smoothness(lines) > Math.min(CORRELATION.most, Math.max(CORRELATION.least, chance));
  const areAmounts = lines.every(({ traits }) => traits.every(({ mean }) => mean >= 0));
  if (isSmooth || (areAmounts && length <= LONGEST_JAGGED_CURVE)) return 'curve';
  return length < SHORTEST_EMBEDDING ? 'items' : 'embedding';
}

export function listFeatures(model: Model, profiles: readonly ClusterProfile[]): ListFeature[] {
  return model.features.flatMap((column, f) => {
    const length = model.transform.lengths[f];
    if (length === null) return [];
    const lines = profiles
      .map(({ cluster, traits }) => ({
        cluster,
        traits: traits.filter(({ dimension }) => dimension.column === column),
      }))
      .filter(({ traits }) => traits.length === length);
    return { column, kind: kindOf(lines, length), lines };
  });
}

/** An item of an embedding is worth naming only if it holds this share of a cluster's difference. */
const TELLING_SHARE = 0.25;

/** The profiles without the items of embeddings, which mean nothing one by one. */
export function readable(profiles: readonly ClusterProfile[], lists: readonly ListFeature[]) {
  const gap = ({ mean, overall }: Trait) => (mean - overall) ** 2;
  const hidden = lists
    .filter(({ kind }) => kind === 'embedding')
    .flatMap(({ lines }) => {
      const telling = lines.flatMap(({ traits }) => {
        const whole = sum(traits.map(gap));
        return traits.filter((trait) => gap(trait) > TELLING_SHARE * whole);
      });
      return telling.length > 0 ? [] : lines[0].traits.map(({ dimension }) => dimension);
    });
  const isHidden = new Set(hidden);
  return profiles.map((profile) => ({
    ...profile,
    traits: profile.traits.filter(({ dimension }) => !isHidden.has(dimension)),
  }));
}
