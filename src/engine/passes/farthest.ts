import { coincide, lexicographic, type Points } from './passes.js';
import type { Labeler, Visitor } from './visitor.js';

interface Outlier {
  readonly point: Float64Array;
  readonly distance: number;
}

const byRank = (a: Outlier, b: Outlier) =>
  b.distance - a.distance || lexicographic(a.point, b.point);

function keepFarthest(outliers: Outlier[], count: number): Outlier[] {
  return outliers
    .sort(byRank)
    .filter((outlier, i) => i === 0 || byRank(outlier, outliers[i - 1]) !== 0)
    .slice(0, count);
}

export const mergeFarthest = (parts: Outlier[][], count: number): Points =>
  keepFarthest(parts.flat(), count).map(({ point }) => point);

/** Rows that are farther than `limit` are passed over. */
export function farthest(
  labeler: Labeler,
  centers: Points,
  count: number,
  limit: number = Infinity,
): Visitor<Outlier[]> {
  const labeling = labeler.begin(centers);
  let outliers: Outlier[] = [];
  let threshold = 0;
  return {
    visit(block) {
      const { labels, distances } = labeling.nearest(block);
      distances.forEach((distance, r) => {
        if (distance < threshold || distance > limit || distance === 0 || block.weight(r) === 0)
          return;
        const row = block.row(r);
        if (coincide(row, centers[labels[r]])) return;
        if (outliers.push({ point: row.slice(), distance }) < 2 * count + 16) return;
        outliers = keepFarthest(outliers, count);
        threshold = outliers[count - 1]?.distance ?? 0;
      });
    },
    finish: () => keepFarthest(outliers, count),
  };
}
