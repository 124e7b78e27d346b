// The functions that the reader in src/sql/hosted/reader.ts calls.
import type { Chunk } from '../../engine/client/chunk.js';
import { DenseReader } from '../../engine/client/dense-reader.js';
import type { ModelReader, Reading } from '../../engine/client/model-reader.js';
import { SparseReader } from '../../engine/client/sparse-reader.js';
import type { PassName } from '../../engine/predict/group-passes.js';
import { checkStoredModel } from '../../model/check.js';
import { type Model, modelColumns } from '../../model/model.js';
import { isSparse } from '../../model/terms/settings.js';
import { memoryBudget } from '../../planner/budget.js';
import { MOMENTS } from '../../sql/hosted/session.js';
import {
  type ChunkFunction,
  type ChunkResult,
  listField,
  resourceFunction,
  SOURCE_COLUMNS,
  typed,
  valueFunction,
} from './host-function.js';

const open = valueFunction(
  {
    caller: 'VARCHAR',
    summed: typed<Reading['summed']>('VARCHAR'),
    models: typed<(Model & { group_no: number })[]>([{ ...modelColumns, group_no: 'BIGINT' }]),
    columns: SOURCE_COLUMNS,
    query: 'VARCHAR',
    memoryLimit: 'VARCHAR',
  },
  (session, { caller, query, summed, columns, memoryLimit, ...args }) =>
    session.hold(caller, query, () => {
      const models = args.models
        .toSorted((a, b) => a.group_no - b.group_no)
        .map(({ group_no: _, ...row }) => checkStoredModel(row));
      const Reader = isSparse(models[0]) ? SparseReader : DenseReader;
      return new Reader({ models, columns, summed, budget: memoryBudget(memoryLimit) });
    }),
);

const moments = resourceFunction({}, (reader: ModelReader) =>
  reader.moments().map(({ group, cluster, cells }) => ({
    group_no: group + 1,
    nearest: cluster + 1,
    ...Object.fromEntries(MOMENTS.map((name) => [name, cells.map((cell) => cell[name])])),
  })),
);

const means = resourceFunction({}, (reader: ModelReader) =>
  reader.means().map(({ group, cluster, n, members, mass, mean, weighted_mean }) => ({
    group_no: group + 1,
    nearest: cluster + 1,
    n,
    members,
    mass,
    mean: Array.from(mean),
    weighted_mean: weighted_mean ? Array.from(weighted_mean) : null,
  })),
);

export const readingFunctions = {
  open,
  moments,
  means,
  rank_by: resourceFunction({ top: 'BIGINT', betas: 'DOUBLE[]' }, (reader: ModelReader, args) => {
    reader.rankBy(args.top, args.betas);
    return args.id;
  }),
  refuse_empty: resourceFunction({ skipped: 'BIGINT' }, (reader: ModelReader, { skipped }) => {
    throw reader.noUsableRows(skipped);
  }),
  move_centers: resourceFunction({ centers: 'DOUBLE[][]' }, (reader: ModelReader, args) => {
    reader.moveTo(args.centers.map((center) => new Float64Array(center)));
    return args.id;
  }),
  free: resourceFunction({}, (reader: ModelReader) => {
    reader.end();
    return true;
  }),
};

const ofChunk =
  (step: (reader: ModelReader, chunk: Chunk) => Omit<ChunkResult, 'pause'>): ChunkFunction =>
  (session, id, chunk) =>
    session.use(id, (reader: ModelReader) => ({ pause: 0, ...step(reader, chunk) }));

export const readingChunkFunctions = {
  label: ofChunk((reader, chunk) => {
    const { groups, nearest, distances, weights, numbers } = reader.label(chunk);
    const fields = [groups, nearest, distances, weights, numbers];
    return { fields, isNull: (row) => nearest[row] === 0 };
  }),
  rank: ofChunk((reader, chunk) => {
    const ranks = reader.rank(chunk);
    const lists = [
      ranks.map((own) => own?.clusters.map((cluster) => cluster + 1) ?? []),
      ranks.map((own) => own?.distances ?? []),
      ranks.map((own) => own?.probabilities ?? []),
    ];
    return { fields: lists.map(listField), isNull: (row) => !ranks[row] };
  }),
  measure: ofChunk((reader, chunk) => {
    const pass = chunk.column(0).texts()(0) as PassName;
    return { fields: [listField(reader.measure(pass, chunk.column(2).numbers('DOUBLE')))] };
  }),
};
