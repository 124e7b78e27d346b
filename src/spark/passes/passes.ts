import type { BuiltInDivergence } from '../../divergences/divergence.js';
import { lexicographic, type Passes, type Points } from '../../engine/passes/passes.js';
import { COINCIDENT } from '../../model/convergence.js';
import type { Session } from '../connect/client.js';
import { double, doubles, matrix, withColumn } from './expressions.js';
import { type Layout, withNearest } from './layout.js';
import { rankDistances } from './ranked-distances.js';

type ClusterSums = { cluster: number; start: number; weight: number; sums: number[] };
type ClusterMeasures = Record<'cluster' | 'size' | 'weight' | 'cost', number> & { tied: boolean };

/** The passes over `view`, which holds distinct points with their `weight`, `copies` and `key`. */
export function sparkPasses(
  session: Session,
  view: string,
  layout: Layout,
  divergence: BuiltInDivergence,
): Passes {
  const points = `SELECT * FROM ${view}`;
  const labelled = (centers: Points) => withNearest(points, layout, centers);

  return {
    async assign(centers) {
      // Summing differences from the centre keeps precision when the data lies far from 0. Where
      // values cannot be negative, precision near 0 matters more, so they are summed as they are.
      const isSigned = (divergence.domain?.min ?? -Infinity) < 0;
      const origins = centers.map((center) => center.map((value) => (isSigned ? value : 0)));
      const rows = await session.query<ClusterSums>(
        layout.sums(withColumn(labelled(centers), 'origin', `${matrix(origins)}[cluster]`)),
      );
      const weights = new Float64Array(centers.length);
      const means = origins;
      for (const { cluster, start, weight, sums } of rows.filter((row) => row.weight > 0)) {
        weights[cluster] = weight;
        for (const [i, sum] of sums.entries()) means[cluster][start + i] += sum / weight;
      }
      return { weights, means };
    },

    async measure(centers, { ranksDistances } = {}) {
      const rows = await session.query<ClusterMeasures>(`
        SELECT
          cluster,
          sum(copies) AS size,
          sum(weight) AS weight,
          sum(weight * distance) AS cost,
          bool_or(size(array_remove(distances, distance)) < ${centers.length - 1}) AS tied
        FROM (${labelled(centers)})
        GROUP BY cluster`);
      const column = (name: 'size' | 'weight' | 'cost') => {
        const values = new Float64Array(centers.length);
        for (const row of rows) values[row.cluster] = row[name];
        return values;
      };
      const tied = rows.some((row) => row.tied);
      const ranks = ranksDistances && {
        distanceRanks: await rankDistances(session, labelled(centers)),
      };
      return {
        sizes: column('size'),
        weights: column('weight'),
        costs: column('cost'),
        tied,
        ...ranks,
      };
    },

    async farthest(centers, count) {
      const rounding = `${double(COINCIDENT)} * abs(v)`;
      const isOff = `abs(v - ${matrix(centers)}[cluster][i]) > ${rounding}`;
      const rows = await session.query<{ point: number[] }>(`
        SELECT ${layout.point} AS point, distance
        FROM (${labelled(centers)})
        WHERE weight > 0 AND size(filter(${layout.point}, (v, i) -> ${isOff})) > 0
        ORDER BY distance DESC, point
        LIMIT ${count}`);
      return rows.map(({ point }) => Float64Array.from(point));
    },

    async sample({ seed, centers, base, slope }) {
      const rate = centers
        ? `${doubles(base)}[cluster] + ${double(slope)} * distance`
        : double(base[0]);
      const uniform = `shiftrightunsigned(xxhash64(${double(seed)}, key), 11) / ${double(2 ** 53)}`;
      const rows = await session.query<{ point: number[]; weight: number }>(`
        SELECT ${layout.point} AS point, weight / chance AS weight
        FROM (
          SELECT *, least(1D, weight * (${rate})) AS chance
          FROM (${centers ? labelled(centers) : points})
        )
        WHERE weight > 0 AND ${uniform} < chance`);
      const drawn = rows
        .map(({ point, weight }) => ({ point: Float64Array.from(point), weight }))
        .sort((a, b) => lexicographic(a.point, b.point));
      return {
        points: drawn.map(({ point }) => point),
        weights: Float64Array.from(drawn, ({ weight }) => weight),
      };
    },
  };
}
