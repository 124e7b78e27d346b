// How points are stored in Spark's cache and compared with centres. The centres are an array that a
// loop runs over, so the Java that Spark generates is small for any k, and is compiled only once.

import type { BuiltInDivergence } from '../../divergences/divergence.js';
import { indices } from '../../engine/math/vectors.js';
import type { Points } from '../../engine/passes/passes.js';
import { double, matrix, sumOver, withColumn } from './expressions.js';

export interface Layout {
  /** The SELECT list that stores the array column `point`. */
  readonly columns: string;
  /** The stored point as an array. */
  readonly point: string;
  /** An array of the stored point's distance to each centre. */
  distances(centers: Points): string;
  /**
   * Σ weight × (point − origin) over `query`, by `cluster`. Each result row has the cluster's
   * `weight`, and `sums` for the dimensions from `start` on.
   */
  sums(query: string): string;
}

/** Past this, the terms of one distance outgrow the largest method that the JVM will optimize. */
const MAX_COLUMNS = 32;

/** Stores a point as one array, and loops over its dimensions. This works for any width. */
export function arrayLayout(width: number, { sql }: BuiltInDivergence): Layout {
  const distance = sumOver(width, (i) => sql.term(`point[${i}]`, `c[${i}]`));
  return {
    columns: 'point',
    point: 'point',
    distances: (centers) => `transform(${matrix(centers)}, c -> greatest(${distance}, 0D))`,
    sums: (query) => `
      SELECT cluster, start, sum(weight) AS weight, array(sum(weight * gap)) AS sums
      FROM (
        SELECT cluster, weight, posexplode(transform(point, (v, i) -> v - origin[i])) AS (start, gap)
        FROM (${query})
      )
      GROUP BY cluster, start`,
  };
}

/** Stores each dimension as a column, which saves the inner loop and its bounds and NULL checks. */
function columnLayout(width: number, { sql }: BuiltInDivergence): Layout {
  const each = (expression: (i: number) => string) => indices(width).map(expression);
  const distance = each((i) => `(${sql.term(`x${i}`, `c.col${i + 1}`)})`).join(' + ');
  const struct = (center: Float64Array) => `struct(${Array.from(center, double)})`;
  return {
    columns: each((i) => `coalesce(point[${i}], 0D) AS x${i}`).join(', '),
    point: `array(${each((i) => `x${i}`)})`,
    distances: (centers) =>
      `transform(array(${centers.map(struct)}), c -> greatest(${distance}, 0D))`,
    sums: (query) => `
      SELECT
        cluster,
        0 AS start,
        sum(weight) AS weight,
        array(${each((i) => `sum(weight * (x${i} - origin[${i}]))`)}) AS sums
      FROM (${query})
      GROUP BY cluster`,
  };
}

export const layoutFor = (width: number, divergence: BuiltInDivergence): Layout =>
  width <= MAX_COLUMNS ? columnLayout(width, divergence) : arrayLayout(width, divergence);

/** Adds `distances`, the least of them as `distance`, and the first centre at it as `cluster`. */
export function withNearest(query: string, layout: Layout, centers: Points): string {
  return `
    SELECT
      *,
      array_min(distances) AS distance,
      int(array_position(distances, array_min(distances))) - 1 AS cluster
    FROM (${withColumn(query, 'distances', layout.distances(centers))})`;
}
