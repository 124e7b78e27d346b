import { quotedIdentifier } from '@duckdb/node-api';
import { isNumericType } from '../../model/features.js';
import type { ColumnUse } from '../options.js';
import type { Scratch } from '../scratch.js';
import { roleOf } from './role.js';

const UNNAMED_INDEX = /^(Unnamed: 0(\.\d+|_\d+)?|__index_level_\d+__)$/;
const NAMED_INDEX = /^(index|level_0|#)$/i;

async function countsRows(scratch: Scratch, relation: string, name: string): Promise<boolean> {
  const first = await scratch.rows<{ value: unknown }>(
    `SELECT ${quotedIdentifier(name)} AS value FROM ${relation} LIMIT 1000`,
  );
  const start = Number(first[0]?.value);
  return (start === 0 || start === 1) && first.every(({ value }, i) => Number(value) === start + i);
}

/** The numeric columns that only label the rows, as the index that pandas and R save does. */
export async function findRowLabels(
  scratch: Scratch,
  relation: string,
  use: ColumnUse,
): Promise<{ exclude: string[]; warnings: string[] }> {
  const exclude: string[] = [];
  const warnings: string[] = [];
  for (const { name, type } of await scratch.columns(relation)) {
    if (!UNNAMED_INDEX.test(name) && !NAMED_INDEX.test(name)) continue;
    if (roleOf(name, use) !== 'candidate' || !isNumericType(type)) continue;
    if (await countsRows(scratch, relation, name)) {
      exclude.push(name);
    } else if (UNNAMED_INDEX.test(name)) {
      exclude.push(name);
      warnings.push(`column "${name}" is left out as an index. To use it, name it in features`);
    }
  }
  return { exclude, warnings };
}
