import { KMeansError, messageOf } from '../../model/errors.js';
import { describeGroup, GROUP_KEY } from '../../model/groups.js';
import { dimensionNames } from '../../model/layout.js';
import type { Model } from '../../model/model.js';
import { optionText } from '../../model/option-text.js';
import { fitModel } from '../fit/fit.js';
import { NoUsableRows } from '../transform/usable-rows.js';
import type { GroupRows } from './group-rows.js';
import type { Task } from './protocol.js';
import { ScanReceiver } from './scan-receiver.js';
import type { WorkKind } from './shared-work.js';
import { readRows } from './source-rows.js';

const NEW_GROUP = "number_like's model has no such group, so its clusters are numbered by size";

interface SharedGroups extends GroupRows {
  readonly task: Task;
  /** For each group, the row of `number_like`'s model that it is to be numbered like. */
  readonly likes: readonly (Model | undefined)[];
}

/** A group's model, or why it has none. */
export type GroupOutcome = Model | string;

export async function fitGroup(shared: SharedGroups, g: number): Promise<GroupOutcome> {
  const { task, width, values, weights, lengths, scanned } = shared;
  const { group, start, rows } = shared.groups[g];
  const categories = scanned.categories.slice(0, task.categoricals);
  const categoricals = task.features.slice(task.features.length - task.categoricals);
  const allCategories = dimensionNames({
    features: categoricals,
    lengths: categories.map(() => null),
    categories,
  });
  const request = { ...task.request, like: shared.likes[g], allCategories };
  const aboutGroup = (text: string) =>
    `where ${describeGroup(request.options.group_by ?? [], group)}: ${text}`;
  const batch = {
    count: rows,
    width,
    values: values.subarray(start * width, (start + rows) * width),
    weights: weights?.subarray(start, start + rows),
  };
  const receiver = new ScanReceiver({ ...task, threads: 1, budget: Infinity }, async (take) => {
    await take(batch, lengths);
    // The fit as a whole warns of these, once.
    return {
      ...scanned,
      rows,
      categories,
      passedOver: { ...scanned.passedOver, convertibles: [] },
    };
  });
  try {
    const model = await fitModel(await readRows(receiver), request);
    const options = { ...model.options, [GROUP_KEY]: optionText(group) };
    const isNew = request.options.number_like && !request.like;
    const warnings = [...model.warnings, ...(isNew ? [NEW_GROUP] : [])].map(aboutGroup);
    return { ...model, options, warnings };
  } catch (error) {
    if (error instanceof NoUsableRows) return aboutGroup(error.message);
    throw new KMeansError(aboutGroup(messageOf(error)), { cause: error });
  } finally {
    await receiver.pool?.all('close');
  }
}

export const groupFits: WorkKind<SharedGroups, GroupOutcome> = {
  name: 'groups',
  begin: (shared) => ({ run: (g) => fitGroup(shared, g) }),
};
