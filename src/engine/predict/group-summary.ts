// What is learnt of one group's clusters while its rows are labelled.
import { filling } from '../../model/transform/filling.js';
import { applySteps, steps } from '../../model/transform/index.js';
import { isOfPlaces } from '../../model/transform/places.js';
import type { RowFunction } from '../../model/transform/step.js';
import { addTo, createSums, sumAt } from '../math/sums.js';
import type { Run } from './batch-predictor.js';
import type { ModelParts } from './labelling.js';
import { type Moment, Moments } from './moments.js';

/** What is summed for each cluster: the rows' values in the source's units, or their points. */
export type Summed = 'values' | 'points';

export interface ClusterMeans {
  readonly cluster: number;
  readonly n: number;
  readonly mean: Float64Array;
  /** How many rows have a weight above 0, and the sum of those. */
  readonly members: number;
  readonly mass: number;
  readonly weighted_mean?: Float64Array;
}

const DEGREES = 180 / Math.PI;
/** After these, a row has its gaps filled, and is still in the source's units. */
const untilFilled = steps.slice(0, steps.indexOf(filling) + 1);

export class GroupSummary {
  readonly #weighted: Moments[] = [];
  /** The same without weights, where those can differ and points are summed. */
  readonly #plain: Moments[] = [];
  readonly #weights = createSums(2);
  readonly #fill?: RowFunction;

  constructor(
    readonly parts: ModelParts,
    summed: Summed,
    readonly isWeighted: boolean,
  ) {
    if (summed === 'values') this.#fill = applySteps(parts.pipeline, untilFilled);
  }

  add(run: Run): void {
    const width = run.points.length / run.rows.length;
    for (let r = 0; r < run.rows.length; r++) {
      const [j, weight] = [run.clusters[r], run.weight(r)];
      const row = this.#fill
        ? this.#besideCenter(this.#fill(run.values(r)), j)
        : run.points.subarray(r * width, (r + 1) * width);
      this.#weighted[j] ??= new Moments(row.length);
      this.#weighted[j].add(row, weight);
      if (this.isWeighted && !this.#fill) {
        this.#plain[j] ??= new Moments(width);
        this.#plain[j].add(row, 1);
      }
      if (Number.isNaN(weight)) continue;
      addTo(this.#weights, 0, weight);
      addTo(this.#weights, 1, 1);
    }
  }

  /** What a row without a weight counts for. */
  get meanWeight(): number {
    const count = sumAt(this.#weights, 1);
    return count > 0 ? sumAt(this.#weights, 0) / count : 1;
  }

  /** For each cluster that has any weight, the moments of each dimension that has a value. */
  moments(): { cluster: number; cells: (Moment | undefined)[] }[] {
    return this.#weighted.flatMap((moments, cluster) => {
      const cells = this.#cells(moments);
      return cells.some(Boolean) ? { cluster, cells } : [];
    });
  }

  /** For each cluster that has rows. */
  means(): ClusterMeans[] {
    const meanOf = (cells: (Moment | undefined)[]) =>
      Float64Array.from(cells, (cell) => (cell as Moment).mean);
    return this.#weighted.flatMap((moments, cluster) => {
      const weighted = this.#cells(moments);
      const plain = this.isWeighted ? this.#cells(this.#plain[cluster]) : weighted;
      const [first] = weighted;
      return {
        cluster,
        n: (plain[0] as Moment).n,
        mean: meanOf(plain),
        members: first?.n ?? 0,
        mass: first?.mass ?? 0,
        weighted_mean: first && meanOf(weighted),
      };
    });
  }

  #cells(moments: Moments): (Moment | undefined)[] {
    const { meanWeight } = this;
    return Array.from({ length: moments.width }, (_, i) => moments.at(i, meanWeight));
  }

  /** A place's longitude is taken on the side of the date line where its centre is. */
  #besideCenter(row: Float64Array, j: number): Float64Array {
    if (!isOfPlaces(this.parts.divergence.name)) return row;
    const [x, y] = this.parts.centers[j];
    const turns = (row[1] - Math.atan2(y, x) * DEGREES) / 360;
    row[1] -= 360 * Math.sign(turns) * Math.round(Math.abs(turns));
    return row;
  }
}
