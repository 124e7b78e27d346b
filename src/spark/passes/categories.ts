import { categoryFinder, hasValue, isTextType } from '../../model/categories.js';
import { KMeansError } from '../../model/errors.js';
import type { SourceColumn } from '../../model/features.js';
import type { Session } from '../connect/client.js';
import { identifier, text } from './expressions.js';
import type { Source } from './source.js';

/** The types whose values Spark and DuckDB turn into the same text. */
const CATEGORY_TYPES = /^(VARCHAR|CHAR|STRING|BOOLEAN|DATE|INTEGER|(TINY|SMALL|BIG)INT)\b[^[]*$/;

/**
 * A categorical column as text. A value that is among a model's `known` categories is spelled as it
 * is there, which takes a scan for the column's values unless the categories are all plain words.
 */
export async function categoryOf(
  session: Session,
  source: Source,
  { name, type }: SourceColumn,
  known?: readonly string[] | null,
): Promise<string> {
  if (!CATEGORY_TYPES.test(type)) {
    throw new KMeansError(
      `on Spark, the categorical column "${name}" cannot be ${type}: cast it to text`,
    );
  }
  const cell = `CAST(${identifier(name)} AS STRING)`;
  if (!known?.some(hasValue)) return cell;

  const [{ values }] = await session.query<{ values: string[] }>(
    `SELECT collect_set(${cell}) AS values FROM ${source.relation}`,
  );
  const find = categoryFinder(known, isTextType(type));
  const branches = values.flatMap((value) => {
    const category = known[find(value)] ?? value;
    return category === value ? [] : `WHEN ${text(value)} THEN ${text(category)}`;
  });
  return branches.length > 0 ? `CASE ${cell} ${branches.join(' ')} ELSE ${cell} END` : cell;
}
