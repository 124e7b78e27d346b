// A number for some dimensions or features, as a model's `options` hold it: `[1.5, NULL, 2]`.
import { optionText } from '../option-text.js';

/** The list ends with its last number. */
export function numbersText(values: readonly (number | undefined)[]): string {
  const end = values.findLastIndex((value) => value !== undefined) + 1;
  return optionText(Array.from(values.slice(0, end), (value) => value ?? null));
}

/** Each position that has a number, with that number. */
export const parseNumbers = (text = '[]'): [at: number, value: number][] =>
  text
    .slice(1, -1)
    .split(',')
    .map((item, at): [number, number] => [at, Number.parseFloat(item)])
    .filter(([, value]) => !Number.isNaN(value));

export const numbersSql = (text: string): string => `CAST(${text} AS DOUBLE[])`;
