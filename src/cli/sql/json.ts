import {
  DuckDBArrayValue,
  DuckDBDecimalValue,
  DuckDBListValue,
  DuckDBMapValue,
  type DuckDBResult,
  DuckDBStructValue,
  DuckDBUnionValue,
  type DuckDBValue,
} from '@duckdb/node-api';
import { objectText } from '../../model/json.js';
import { print } from '../output.js';

const entriesText = (entries: [string, DuckDBValue][]): string =>
  objectText(entries.map(([key, value]) => [key, jsonText(value)]));

/** Every number is a JSON number with all its digits. JSON has no NaN or infinity: they are null. */
function jsonText(value: DuckDBValue): string {
  if (typeof value === 'bigint') return String(value);
  if (value === null || typeof value !== 'object') return JSON.stringify(value);
  if (value instanceof DuckDBDecimalValue) return String(value).replace(/^(-?)\./, '$10.');
  if (value instanceof DuckDBListValue || value instanceof DuckDBArrayValue) {
    return `[${value.items.map(jsonText).join(',')}]`;
  }
  if (value instanceof DuckDBStructValue) return entriesText(Object.entries(value.entries));
  if (value instanceof DuckDBMapValue) {
    return entriesText(value.entries.map((entry) => [String(entry.key), entry.value]));
  }
  if (value instanceof DuckDBUnionValue) return jsonText(value.value);
  return JSON.stringify(String(value));
}

/** Prints an array with an object on each line. */
export async function printJson(result: DuckDBResult | undefined, signal: AbortSignal) {
  const names = result?.deduplicatedColumnNames() ?? [];
  let separator = '[';
  for await (const chunk of result ?? []) {
    signal.throwIfAborted();
    const objects = chunk.getRows().map((row) => entriesText(row.map((v, i) => [names[i], v])));
    await print(separator + objects.join(',\n '));
    separator = ',\n ';
  }
  await print(separator === '[' ? '[]\n' : ']\n');
}
