import { sql } from 'kysely';
import { clusterColumn, distanceColumn, fetchRows, labelledRows, type Subject } from './subject.js';

export interface Tally {
  readonly cluster: number;
  readonly size: number;
  /** Null unless the model has a weight column, and the source has it too. */
  readonly weight: number | null;
}

/** How the rows of the source fall into clusters. */
export interface Census {
  /** One for each of the model's clusters, in order. */
  readonly clusters: readonly Tally[];
  readonly rows: number;
  readonly skipped: number;
  readonly isWeighted: boolean;
  readonly weight: number;
  /** The weighted sum of distances. */
  readonly cost: number;
}

type Group = Omit<Tally, 'cluster'> & { cluster: number | null; cost: number | null };

const total = (values: readonly (number | null)[]) =>
  values.reduce<number>((sum, value) => sum + (value ?? 0), 0);

export async function takeCensus(subject: Subject): Promise<Census> {
  const { model } = subject;
  const column = sql.id(model.options.weight ?? '__report_weight');
  const weight = sql`nullif(${column}::DOUBLE, 'NaN')`;
  // The union adds the weight column to a source that lacks it.
  const groups = await fetchRows(
    subject,
    sql<Group>`
      SELECT
        ${clusterColumn} AS cluster,
        count(*) AS size,
        sum(${weight}) AS weight,
        sum(${distanceColumn} * coalesce(${weight}, 1)) AS cost
      FROM (FROM ${labelledRows(subject)} UNION ALL BY NAME SELECT NULL AS ${column} WHERE false)
      GROUP BY 1`,
  );
  const byCluster = new Map(groups.map((group) => [group.cluster, group]));
  const isWeighted = groups.some((group) => group.weight !== null);
  const clusters = model.centers.map((_, cluster) => ({
    cluster,
    size: byCluster.get(cluster)?.size ?? 0,
    weight: isWeighted ? (byCluster.get(cluster)?.weight ?? 0) : null,
  }));
  return {
    clusters,
    rows: total(clusters.map(({ size }) => size)),
    skipped: byCluster.get(null)?.size ?? 0,
    isWeighted,
    weight: total(clusters.map((tally) => tally.weight ?? tally.size)),
    cost: total(groups.map(({ cost }) => cost)),
  };
}

/** Whether these are the rows that the model was fitted on, as far as sizes and cost can tell. */
export function isTrainingData({ clusters, cost }: Census, model: Subject['model']): boolean {
  const sameSizes = clusters.every(({ cluster, size }) => size === model.sizes[cluster]);
  return sameSizes && Math.abs(cost - model.cost) <= 1e-6 * model.cost + 1e-12;
}
