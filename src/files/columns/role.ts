import { isIdentifier, isPattern, matchesPattern } from '../../model/column-names.js';
import type { ColumnUse } from '../options.js';

/** A 'number' was named as a feature or weight. A 'candidate' is a feature if it holds numbers. */
export type Role = 'candidate' | 'number' | 'other';

export function roleOf(column: string, use: ColumnUse): Role {
  const name = column.toLowerCase();
  const listed = (names: ColumnUse['features'] = []) =>
    [names]
      .flat()
      .some(
        (other) =>
          other.toLowerCase() === name || (isPattern(other) && matchesPattern(name, other)),
      );
  if ([use.weight, use.latitude, use.longitude].some(listed)) return 'number';
  if (use.latitude || use.text || [use.categorical, use.exclude, use.group_by].some(listed))
    return 'other';
  if (use.features) return listed(use.features) ? 'number' : 'other';
  return isIdentifier(column) ? 'other' : 'candidate';
}
