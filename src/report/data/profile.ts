import { sql } from 'kysely';
import type { ProfileRow } from '../../api/option-types.js';
import type { SourceColumn } from '../../model/features.js';
import { isSparse } from '../../model/terms/settings.js';
import { isOfPlaces } from '../../model/transform/places.js';
import type { ClusterCount, CountedInput } from './counts.js';
import { type Dimension, furtherDimension, termsAmong } from './dimensions.js';
import { fetchRows } from './input.js';
import { flagColumns } from './source-columns.js';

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
  /** One for each dimension in which the cluster has a value, or for each of its most typical terms. */
  readonly traits: readonly Trait[];
  /** The same for the columns that the report was asked to compare, whether features or not. */
  readonly further: readonly Trait[];
}

/** `further` is the position of the further column that the row is of. */
type Row = ProfileRow & { range: number; further: number | null };

const MOST_CLUSTERS = 200;
const MOST_TRAITS = 400_000;
/** A further column keeps this many of its categories or items: those of the highest means. */
const MOST_OF_A_COLUMN = 12;

/** The clusters that a page describes: all, or the largest where there are too many to read. */
export function shownClusters({ counts }: CountedInput): ClusterCount[] {
  return counts.clusters
    .toSorted((a, b) => b.size - a.size)
    .slice(0, Math.min(MOST_CLUSTERS, Math.ceil(MOST_TRAITS / counts.width)))
    .sort((a, b) => a.cluster - b.cluster);
}

function profileRows(input: CountedInput, further: readonly SourceColumn[]): Promise<Row[]> {
  const { db, source, model, reading } = input;
  const columns = further.length > 0 ? further.map(({ name }) => name) : undefined;
  const owners = further
    .map(({ name }, at) => ({ name, at }))
    .sort((a, b) => b.name.length - a.name.length)
    .map(
      ({ name, at }) => sql`
        WHEN feature = ${name} OR feature ^@ ${`${name}=`} OR feature ^@ ${`${name}[`} THEN ${at}`,
    );
  const offset = isOfPlaces(model.divergence)
    ? sql`if(further IS NULL, (mean - overall_mean + 540) % 360, mean)`
    : sql`mean`;
  return fetchRows(
    input,
    sql<Row>`
      SELECT *, max(${offset}) OVER feature - min(${offset}) OVER feature AS range
      FROM (
        SELECT *, CASE WHEN false THEN NULL ${sql.join(owners, sql``)} END::INTEGER AS further
        FROM ${db.profile(source, { ...reading, model, columns })}
        WHERE mean IS NOT NULL
      )
      WINDOW feature AS (PARTITION BY feature),
        alike AS (PARTITION BY further ORDER BY overall_mean DESC, feature ASC)
      QUALIFY cluster IN (${sql.join(shownClusters(input).map(({ cluster }) => cluster))})
        AND (further IS NULL OR dense_rank() OVER alike <= ${MOST_OF_A_COLUMN})
      ORDER BY further ASC, overall_mean DESC, feature ASC`,
  );
}

async function withFlags(input: CountedInput, dimensions: Dimension[], rows: readonly Row[]) {
  const beyond = new Set(rows.filter(({ mean }) => mean < 0 || mean > 1).map((row) => row.feature));
  const candidates = dimensions
    .filter(({ name, column, date }) => name === column && !date && !beyond.has(name))
    .map(({ name }) => name);
  const flags = isOfPlaces(input.model.divergence)
    ? candidates.filter((name) => !input.model.features.includes(name))
    : candidates;
  const found = new Set(await flagColumns(input, flags));
  return dimensions.map((each) => (found.has(each.name) ? { ...each, isFlag: true } : each));
}

/** Describes each cluster that is shown, by the model's dimensions and by the `asked` columns. */
export async function profileClusters(
  input: CountedInput,
  dimensions: readonly Dimension[],
  asked: readonly SourceColumn[],
): Promise<ClusterProfile[]> {
  const isSame = (a: string, b: string) => a.toLowerCase() === b.toLowerCase();
  const further = asked.filter(({ name }) => !input.model.features.some((f) => isSame(f, name)));
  const rows = await profileRows(input, further);
  const ofModel = isSparse(input.model) ? termsAmong(input.model, rows) : dimensions;
  const owners = new Map(rows.map((row) => [row.feature, row.further]));
  for (const { name } of ofModel) owners.delete(name);
  const others = [...owners].flatMap(([name, at]) =>
    at === null ? [] : furtherDimension(further[at], name),
  );
  const all = await withFlags(input, [...ofModel, ...others], rows);
  const compared = asked.flatMap(({ name }) =>
    all
      .filter(({ column, term }) => term === undefined && isSame(column, name))
      .slice(0, MOST_OF_A_COLUMN),
  );

  const found = new Map(rows.map((row) => [`${row.cluster} ${row.feature}`, row]));
  const traitsOf = (cluster: number, wanted: readonly Dimension[]) =>
    wanted.flatMap((dimension) => {
      const row = found.get(`${cluster} ${dimension.name}`);
      if (!row) return [];
      const { mean, overall_mean: overall, z, range } = row;
      return { dimension, mean, overall, z: z ?? 0, range };
    });
  return shownClusters(input).map((count) => ({
    ...count,
    traits: traitsOf(count.cluster, all.slice(0, ofModel.length)),
    further: traitsOf(count.cluster, compared),
  }));
}
