import { sql } from 'kysely';
import type { ProfileRow } from '../../api/option-types.js';
import { dimensionNames, layoutOf } from '../../model/layout.js';
import type { Model } from '../../model/model.js';
import { isOfPlaces } from '../../model/transform/places.js';
import type { ClusterCount, CountedInput } from './counts.js';
import { fetchRows } from './input.js';

/** One value of a row laid end to end: a number, an item of a list, or one category. */
export interface Dimension {
  /** As `kmeans_profile` spells it. */
  readonly name: string;
  readonly column: string;
  readonly category?: string;
  readonly isLongitude?: boolean;
}

/** A cluster's mean of one dimension. */
export interface Trait {
  readonly dimension: Dimension;
  readonly mean: number;
  readonly overall: number;
  readonly z: number;
  /** How far apart the lowest and the highest cluster's means are. */
  readonly range: number;
}

export interface ClusterProfile extends ClusterCount {
  /** One for each dimension in which the cluster has a value, in order. A cluster with no rows has none. */
  readonly traits: readonly Trait[];
}

const MOST_CLUSTERS = 200;
const MOST_TRAITS = 400_000;

export function dimensionsOf({ features, transform, divergence }: Model): Dimension[] {
  const layout = layoutOf(features, transform);
  const categories = features.flatMap(
    (_, i) => transform.categories[i] ?? Array(transform.lengths[i] ?? 1).fill(undefined),
  );
  return dimensionNames(layout).map((name, i) => ({
    name,
    column: layout.owners[i],
    category: categories[i],
    isLongitude: isOfPlaces(divergence) && i === 1,
  }));
}

function largest({ counts, width }: CountedInput): ClusterCount[] {
  return counts.clusters
    .toSorted((a, b) => b.size - a.size)
    .slice(0, Math.min(MOST_CLUSTERS, Math.ceil(MOST_TRAITS / width)))
    .sort((a, b) => a.cluster - b.cluster);
}

/** Describes each cluster, or the largest where there are too many to read. */
export async function profileClusters(
  input: CountedInput,
  dimensions: readonly Dimension[],
): Promise<ClusterProfile[]> {
  const { db, source, model, reading } = input;
  const shown = largest(input);
  const offset = isOfPlaces(model.divergence) ? sql`(mean - overall_mean + 540) % 360` : sql`mean`;
  const rows = await fetchRows(
    input,
    sql<ProfileRow & { range: number }>`
      SELECT *, max(${offset}) OVER feature - min(${offset}) OVER feature AS range
      FROM ${db.profile(source, { ...reading, model })}
      WHERE mean IS NOT NULL
      WINDOW feature AS (PARTITION BY feature)
      QUALIFY cluster IN (${sql.join(shown.map(({ cluster }) => cluster))})`,
  );
  const found = new Map(rows.map((row) => [`${row.cluster} ${row.feature}`, row]));
  return shown.map((count) => ({
    ...count,
    traits: dimensions.flatMap((dimension) => {
      const row = found.get(`${count.cluster} ${dimension.name}`);
      if (!row) return [];
      const { mean, overall_mean: overall, z, range } = row;
      return { dimension, mean, overall, z: z ?? 0, range };
    }),
  }));
}
