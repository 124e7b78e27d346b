// Sorts a source's rows into groups. A batch holds the codes of the group's values after its features.
import { KMeansError } from '../../model/errors.js';
import { describeGroup, type Group, groupKey } from '../../model/groups.js';
import { limits } from '../../model/limits.js';
import { format } from '../../model/messages.js';
import type { Transform } from '../../model/model.js';
import type { Batch } from '../kernel/block.js';
import { sharedDoubles, sum } from '../math/vectors.js';
import { noUsableRows } from '../transform/usable-rows.js';
import { releaseBuffer } from './batch-buffer.js';
import type { Scanned, Task } from './protocol.js';
import { type Scan, SOURCE_CHANGED } from './scans.js';

/** Rows are held as they came, then sorted, and then by the fit of their group. */
const COPIES = 3;

const TOO_MANY = 'group_by {} makes more than {} groups: group by fewer or coarser columns';

/** Some groups' rows, one group after another, in memory that threads share. */
export interface GroupRows {
  readonly groups: readonly {
    readonly group: Group;
    readonly start: number;
    readonly rows: number;
  }[];
  /** That of a row without its group. */
  readonly width: number;
  readonly values: Float64Array;
  readonly weights?: Float64Array;
  readonly lengths: Transform['lengths'];
  readonly scanned: Scanned;
}

interface Found {
  readonly codes: number[];
  rows: number;
}

type Held = Batch & { readonly owners: Found[] };

function sorted(held: Held[], groups: Found[], width: number) {
  const total = sum(groups.map(({ rows }) => rows));
  const values = sharedDoubles(total * width);
  const weights = held[0].weights && sharedDoubles(total);
  let end = 0;
  const starts = groups.map(({ rows }) => {
    end += rows;
    return end - rows;
  });
  const places = new Map(groups.map((group, g) => [group, { next: starts[g] }]));
  for (const batch of held.splice(0)) {
    batch.owners.forEach((group, r) => {
      const to = (places.get(group) as { next: number }).next++;
      for (let i = 0; i < width; i++) values[to * width + i] = batch.values[r * batch.width + i];
      if (weights && batch.weights) weights[to] = batch.weights[r];
    });
  }
  return { starts, values, weights };
}

/** Gives all groups from one scan if they fit in the memory budget. If not, it scans again for each part. */
export async function* groupRows(task: Task, scan: Scan): AsyncGenerator<GroupRows> {
  const columns = task.request.options.group_by as string[];
  const found = new Map<number | string, Found>();
  const codes = columns.map(() => 0);
  let [lengths, width, capacity]: [Transform['lengths'], number, number] = [[], 0, Infinity];

  /** Counts every group's rows, and holds those of the wanted groups unless they prove too many. */
  async function read(isWanted: (group: Found) => boolean) {
    let [held, count]: [Held[], number] = [[], 0];
    for (const group of found.values()) group.rows = 0;
    const scanned = await scan(async (batch, known = lengths) => {
      [lengths, width] = [known, batch.width - columns.length];
      capacity = task.budget / (COPIES * 8 * (batch.width + 2));
      const owners: Found[] = [];
      for (let r = 0; r < batch.count; r++) {
        const at = r * batch.width;
        for (let c = 0; c < codes.length; c++) codes[c] = batch.values[at + width + c];
        const group = found.get(groupKey(codes)) ?? { codes: [...codes], rows: 0 };
        if (group.rows++ === 0) found.set(groupKey(codes), group);
        if (!isWanted(group)) continue;
        if (owners.length < r) {
          batch.values.copyWithin(owners.length * batch.width, at, at + batch.width);
          batch.weights?.copyWithin(owners.length, r, r + 1);
        }
        owners.push(group);
      }
      if (found.size > limits.groups)
        throw new KMeansError(format(TOO_MANY, columns.join(', '), limits.groups));
      count += owners.length;
      const values = batch.values.slice(0, owners.length * batch.width);
      if (count > capacity) held = [];
      else held.push({ ...batch, values, weights: batch.weights?.slice(0, owners.length), owners });
      releaseBuffer(batch);
    });
    return { held, scanned };
  }

  const { held, scanned } = await read(() => true);
  const { rows, blankList, categories } = scanned;
  if (found.size === 0) throw noUsableRows(rows, blankList ? [[blankList, rows]] : []);
  const valuesOf = ({ codes }: Found): Group =>
    codes.map((code, c) => categories[task.categoricals + c][code] ?? null);

  function pack(batches: Held[], groups: Found[]): GroupRows {
    const { starts, ...all } = sorted(batches, groups, width);
    const placed = groups.map((group, g) => ({
      group: valuesOf(group),
      start: starts[g],
      rows: group.rows,
    }));
    return { ...all, groups: placed, width, lengths, scanned };
  }

  // The largest go first, so that the threads finish together.
  const waiting = [...found.values()].sort((a, b) => b.rows - a.rows);
  if (waiting[0].rows > capacity) {
    throw new KMeansError(
      `the group ${describeGroup(columns, valuesOf(waiting[0]))} is over the memory budget: raise memory_limit, or fit it alone`,
    );
  }
  if (rows <= capacity) return yield pack(held, waiting);
  const sizes = waiting.map((group) => group.rows);
  for (let [from, to] = [0, 0]; from < waiting.length; from = to) {
    for (let room = capacity; sizes[to] <= room; ) room -= sizes[to++];
    const part = new Set(waiting.slice(from, to));
    const again = await read((group) => part.has(group));
    const isSame =
      again.scanned.rows === rows && waiting.every((group, g) => group.rows === sizes[g]);
    if (!isSame) throw new KMeansError(SOURCE_CHANGED);
    yield pack(again.held, [...part]);
  }
}
