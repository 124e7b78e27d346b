import { isDeepStrictEqual } from 'node:util';
import type { DriftRow } from '../../api/understanding-types.js';
import { KMeansError } from '../../model/errors.js';
import { groupOf } from '../../model/groups.js';
import type { Model } from '../../model/model.js';
import type { ReportOptions } from '../options.js';
import { countRows } from './counts.js';
import { type Drift, driftOf } from './drift.js';
import { fitCallFor } from './fit-call.js';
import { isSearched } from './fit-options.js';
import type { Input } from './input.js';
import { type About, describeRows, type ReportData } from './report-data.js';

/** All that the page of a model with groups shows. */
export interface GroupsData extends About {
  readonly rows: readonly Model[];
  /** The groups that are shown in full, in the model's order. */
  readonly drawn: readonly ReportData[];
  /** That of all groups, whether drawn or not. */
  readonly drift: Drift;
}

/** Each group takes a second or two to draw. */
const MOST_DRAWN = 12;

export async function gatherGroups(
  whole: Omit<Input, 'model'>,
  rows: readonly Model[],
  options: ReportOptions & { title: string },
): Promise<GroupsData> {
  const { title, onWarning, reference } = options;
  const drawn: ReportData[] = [];
  let hears = { onWarning };
  for (const model of rows.toSorted((a, b) => b.n_rows - a.n_rows)) {
    if (drawn.length === MOST_DRAWN) break;
    const counts = await countRows({ ...whole, model, reading: { ...whole.reading, ...hears } });
    hears = { onWarning: undefined };
    if (counts.rows === 0) continue;
    // One row of a model labels only its own group, and skips the rows of the others.
    drawn.push(await describeRows({ ...whole, model, counts: { ...counts, skipped: 0 } }, options));
  }
  if (drawn.length === 0) {
    throw new KMeansError(`the source has no usable row in any group of model '${rows[0].name}'`);
  }
  drawn.sort((a, b) => rows.indexOf(a.model) - rows.indexOf(b.model));

  const isTraining = drawn.every((group) => group.isTraining);
  const [{ model }] = drawn;
  const fitCall = isSearched(model) ? await fitCallFor({ ...whole, model }, isTraining) : undefined;
  const drift = await driftOf(whole, rows, reference);
  const withDrift = (group: ReportData): ReportData => {
    if (group.isTraining && !reference) return group;
    const isOwn = ({ group_key }: DriftRow) =>
      isDeepStrictEqual(
        group_key?.map(({ value }) => value),
        groupOf(group.model),
      );
    return { ...group, drift: { ...drift, rows: drift.rows.filter(isOwn) } };
  };
  return { title, rows, drawn: drawn.map(withDrift), isTraining, drift, fitCall };
}
