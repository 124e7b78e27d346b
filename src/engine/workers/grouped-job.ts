import { KMeansError } from '../../model/errors.js';
import { type Group, groupOf } from '../../model/groups.js';
import { format, warnings } from '../../model/messages.js';
import type { Model } from '../../model/model.js';
import type { Observer } from '../clustering/progress.js';
import { createGroupReader } from '../predict/predictor.js';
import { fitGroup, type GroupOutcome, groupFits } from './group-fit.js';
import { groupRows } from './group-rows.js';
import type { Task } from './protocol.js';
import type { Scan } from './scans.js';
import { shareWork } from './shared-work.js';

/** Finds the row of `number_like`'s model for a group. A model without groups serves for all. */
function likeFinder({ like, request }: Task): (group: Group) => Model | undefined {
  if (!like) return () => undefined;
  const columns = request.options.group_by ?? [];
  const find = createGroupReader(like);
  return (group) =>
    like[find(Object.fromEntries(columns.map((name, c) => [name, group[c]]))) ?? -1];
}

/** Numbers by value and text in binary order, with NULL last. */
function compareValues(a: string | null, b: string | null): number {
  if (a === null || b === null) return Number(a === null) - Number(b === null);
  const [x, y] = [a, b].map(Number);
  return (
    Number(Number.isNaN(x)) - Number(Number.isNaN(y)) || x - y || Number(a > b) - Number(a < b)
  );
}

function inOrder(models: Model[]): Model[] {
  const compare = (a: Group, b: Group) =>
    a.reduce((order, value, c) => order || compareValues(value, b[c]), 0);
  return models
    .map((model) => ({ model, group: groupOf(model) }))
    .sort((a, b) => compare(a.group, b.group))
    .map(({ model }) => model);
}

/** A row for each group that has something to fit. The first warns of the others. */
export async function fitGroups(task: Task, scan: Scan, observer: Observer): Promise<Model[]> {
  const likeOf = likeFinder(task);
  let outcomes: GroupOutcome[] = [];
  let convertibles = '';
  for await (const part of groupRows(task, scan)) {
    convertibles = part.scanned.passedOver.convertibles.join('", "');
    const pieces = part.groups.length;
    const likes = part.groups.map(({ group }) => likeOf(group));
    const shared = { ...part, task: { ...task, like: undefined }, likes };
    const run = (g: number) => {
      observer.onProgress?.({ phase: 'grouping', done: g, total: pieces });
      return fitGroup(shared, g);
    };
    const fitted = await shareWork(groupFits, shared, { pieces, threads: task.threads }, { run });
    outcomes = outcomes.concat(fitted);
  }
  observer.onRunEnd?.();

  const unfitted = outcomes.filter((outcome) => typeof outcome === 'string').sort();
  const models = inOrder(outcomes.filter((outcome) => typeof outcome !== 'string'));
  if (models.length === 0) throw new KMeansError(unfitted[0]);
  const fitted_at = new Date().toISOString();
  const absences = unfitted.map((reason) => `there is no model ${reason}`);
  const leftOut = convertibles ? [format(warnings.convertibles, convertibles)] : [];
  return models.map((model, g) => ({
    ...model,
    fitted_at,
    warnings: model.warnings.concat(g === 0 ? [...absences, ...leftOut] : []),
  }));
}
