import { sql } from 'kysely';
import { modelDivergences } from '../../divergences/index.js';
import { sum } from '../../engine/math/vectors.js';
import { isSparse } from '../../model/terms/settings.js';
import { pipelineOf } from '../../model/transform/index.js';
import {
  added,
  clusterColumn,
  distanceColumn,
  fetchRows,
  type Input,
  labelledRows,
} from './input.js';

export interface ClusterCount {
  readonly cluster: number;
  readonly size: number;
  /** Null unless the model has a weight column, and the source has it too. */
  readonly weight: number | null;
}

/** How many rows of the source each cluster has. */
export interface Counts {
  /** One for each of the model's clusters, in order. */
  readonly clusters: readonly ClusterCount[];
  readonly rows: number;
  readonly skipped: number;
  readonly isWeighted: boolean;
  readonly weight: number;
  /** The weighted sum of distances. */
  readonly cost: number;
  /** The values in a row laid end to end, or about how many terms a sparse row has. */
  readonly width: number;
}

type Group = Omit<ClusterCount, 'cluster'> & {
  cluster: number | null;
  cost: number | null;
  bytes: number;
};

/** A sparse row has about one term for so many bytes of its text. */
const TERM_BYTES = 10;

/** What every part of a report is worked out from, once the rows are counted. */
export interface CountedInput extends Input {
  readonly counts: Counts;
}

export async function countRows(input: Input): Promise<Counts> {
  const { model } = input;
  const column = sql.id(model.options.weight ?? '__report_weight');
  const weight = sql`nullif(${column}::DOUBLE, 'NaN')`;
  const { unreported } = modelDivergences.find(({ name }) => name === model.divergence)?.sql ?? {};
  const cost = unreported ? sql.raw(unreported(added.distance_col)) : distanceColumn;
  const cells = isSparse(model) ? model.features.map((name) => sql.id(name)) : [sql`NULL`];
  // The union adds the weight column to a source that lacks it.
  const groups = await fetchRows(
    input,
    sql<Group>`
      SELECT
        ${clusterColumn} AS cluster,
        count(*) AS size,
        sum(strlen(concat(${sql.join(cells.map((cell) => sql`${cell}::VARCHAR`))}))) AS bytes,
        sum(${weight}) AS weight,
        sum(${cost} * coalesce(${weight}, 1)) AS cost
      FROM (FROM ${labelledRows(input)} UNION ALL BY NAME SELECT NULL AS ${column} WHERE false)
      GROUP BY 1`,
  );
  const byCluster = new Map(groups.map((group) => [group.cluster, group]));
  const isWeighted = groups.some((group) => group.weight !== null);
  const clusters = model.centers.map((_, cluster) => ({
    cluster,
    size: byCluster.get(cluster)?.size ?? 0,
    weight: isWeighted ? (byCluster.get(cluster)?.weight ?? 0) : null,
  }));
  const rows = sum(clusters.map(({ size }) => size));
  const bytes = sum(groups.map((group) => Number(group.bytes)));
  return {
    clusters,
    rows,
    width: isSparse(model)
      ? Math.ceil((bytes + 1) / TERM_BYTES / rows)
      : pipelineOf(model).layout.owners.length,
    skipped: byCluster.get(null)?.size ?? 0,
    isWeighted,
    weight: sum(clusters.map((count) => count.weight ?? count.size)),
    cost: sum(groups.map(({ cost }) => cost ?? 0)),
  };
}

/** Whether these are the rows that the model was fitted on, as far as sizes and cost can tell. */
export function isTrainingData({ clusters, cost }: Counts, model: Input['model']): boolean {
  const sameSizes = clusters.every(({ cluster, size }) => size === model.sizes[cluster]);
  // The model's cost leaves out the rows that were trimmed.
  const gap = model.options.trim ? model.cost - cost : Math.abs(cost - model.cost);
  return sameSizes && gap <= 1e-6 * model.cost + 1e-12;
}
