// The options of a fit that cannot go together. Both tiers refuse them from this list.

/** An option with any value but its default, or with just this value. */
export type Setting = string | readonly [name: string, value: string];

/** In place of a value, it stands for any list of several. */
export const LIST = 'a list';

export type Conflict = readonly [first: Setting, second: Setting, reason: string];

const each = (firsts: Setting[], seconds: Setting[], reason: string): Conflict[] =>
  firsts.flatMap((first) => seconds.map((second) => [first, second, reason] as const));

/** The options that change which rows a centre is given. */
export const RULE_OPTIONS = ['min_size', 'max_size', 'balance', 'trim'] as const;

export const conflicts: readonly Conflict[] = [
  ...each(
    ['latitude'],
    ['divergence', 'scale', 'pca', 'feature_weights', 'log_features', 'categorical', 'prepare'],
    'places are clustered by their distance on the globe alone',
  ),
  ['latitude', ['missing', 'mean'], 'a missing place cannot be filled in'],
  ['text', 'features', 'the words are the only features'],
  ['order_by', 'number_like', 'each numbers the clusters'],
  ...each([['balance', 'weight']], ['min_size', 'max_size'], 'even weights leave sizes no freedom'),
  ...each(
    [
      ['k', 'auto'],
      ['k', LIST],
    ],
    [...RULE_OPTIONS],
    'k is picked by the scores of plain clusterings',
  ),
  ['group_by', 'start_from', 'each group learns its own transform and centres'],
  ['group_by', 'checkpoint_interval', 'a fit of groups keeps no checkpoints'],
];

export function describeSetting(setting: Setting): string {
  if (typeof setting === 'string') return setting;
  const [name, value] = setting;
  return value === LIST ? `a list of ${name}` : `${name} := '${value}'`;
}
