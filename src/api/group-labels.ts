// Which group a model's row or a result's row is of, for the command and the report.
import { describeGroup, groupColumns, groupOf } from '../model/groups.js';
import type { Model } from '../model/model.js';
import type { OfGroup } from './row-types.js';

export const groupHeading = (model: Model): string =>
  describeGroup(groupColumns(model), groupOf(model));

/** Empty if the model has no groups. */
export function groupText({ group_key }: OfGroup): string {
  const columns = group_key?.map(({ key }) => key) ?? [];
  return describeGroup(columns, group_key?.map(({ value }) => value) ?? []);
}
