// The survey of a column of text. It counts values only up to a limit. A column that passes it does so
// in any order of rows, and is then read no further unless it may still be dates.
import { patterns, type SourceColumn } from '../../../model/features.js';
import { rareValues } from '../../../model/transform/pooling.js';
import { addTo, createSums, type Sums, sumAt } from '../../math/sums.js';
import {
  CONSTANT,
  type ColumnSurvey,
  leftOut,
  mostlyBlank,
  type Verdict,
} from './column-survey.js';
import { createDateSurvey } from './text-dates.js';

const MAX_VALUES = 50_000;
const MAX_CHARACTERS = 4e6;

/** Where no values are common, all are kept as categories if they are this few, with so many rows each on average. */
const MAX_UNPOOLED = 250;
const MIN_MEAN_ROWS = 5;

/** Numbers as text are codes if they are this few. More are likely measurements, as in a file that writes NA for a gap. */
const MAX_CODES = 20;

const NUMBER = new RegExp(patterns.numericText);

const NUMBERS_AS_TEXT: Verdict = {
  role: 'left out',
  reason: 'numbers stored as text: cast them',
  doubtful: true,
};

interface Count {
  rows: number;
  readonly weight: Sums;
}

const rowsIn = (counts: readonly Count[]) => counts.reduce((sum, { rows }) => sum + rows, 0);

function judgeValues(values: ReadonlyMap<string, Count>): Verdict {
  const counts = [...values.values()];
  const rows = rowsIn(counts);
  const repeats = rowsIn(counts.filter((count) => count.rows > 1)) >= rows / 2;
  const { areFew } = rareValues(counts.map(({ weight }) => sumAt(weight, 0)));
  const isShort = values.size <= MAX_UNPOOLED && rows >= MIN_MEAN_ROWS * values.size;
  const numbers = [...values.keys()].filter((text) => NUMBER.test(text)).length;
  const areNumbers = numbers > values.size / 2;
  if (repeats && (areFew || isShort)) {
    return { role: 'categorical', ...(areNumbers && numbers > MAX_CODES && { doubtful: true }) };
  }
  if (areNumbers) return NUMBERS_AS_TEXT;
  return leftOut(
    repeats
      ? `${values.size} different values, most of them rare`
      : 'free text or an identifier: most of its values do not repeat',
  );
}

/** A column that `isNamed` in `features` is never left out for its values, unless they are ambiguous dates. */
export function textSurvey(
  { type }: SourceColumn,
  position: number,
  isNamed: boolean,
): ColumnSurvey {
  const isEnum = type !== 'VARCHAR';
  const values = new Map<string, Count>();
  const dates = createDateSurvey();
  const filled = createSums(1);
  let [rows, characters] = [0, 0];
  const isFull = () => values.size > MAX_VALUES || characters > MAX_CHARACTERS;

  function countOf(text: string): Count | undefined {
    const isDate = dates.isPossible() && dates.add(text);
    // Past the limit, only the few strays among dates are still counted.
    if (isFull() && (isDate || !dates.isPossible())) return undefined;
    const count = { rows: 0, weight: createSums(1) };
    values.set(text, count);
    characters += text.length;
    return count;
  }

  return {
    take({ chunk, weights, textsAt }) {
      if (isFull() && !dates.isPossible()) return;
      const textOf = textsAt(position);
      for (let r = 0; r < chunk.count; r++) {
        const text = weights[r] === 0 ? null : textOf(r);
        if (text === null) continue;
        let count = values.get(text);
        if (!count && !text.trim()) continue;
        count ??= countOf(text);
        rows++;
        addTo(filled, 0, weights[r]);
        if (!count) continue;
        count.rows++;
        addTo(count.weight, 0, weights[r]);
      }
    },
    verdict({ weight }) {
      const dated = isEnum
        ? undefined
        : dates.verdict(
            (strays) => rowsIn(strays.flatMap((text) => values.get(text) ?? [])) / rows,
          );
      if (isNamed) return dated ?? { role: 'categorical' };
      if (isFull() && !dates.isPossible()) {
        return leftOut('free text or an identifier: it has too many different values');
      }
      const blank = mostlyBlank(sumAt(filled, 0), weight);
      if (blank || values.size === 1) return blank ?? CONSTANT;
      if (dated || isEnum) return dated ?? { role: 'categorical' };
      return isFull() ? leftOut('a mix of dates and other text') : judgeValues(values);
    },
  };
}
