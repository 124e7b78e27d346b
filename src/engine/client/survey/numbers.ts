// The surveys of columns that arrive as numbers: numbers, booleans, dates, and lists of numbers.
import { dateReadingOf, type SourceColumn } from '../../../model/features.js';
import { addTo, createSums, sumAt } from '../../math/sums.js';
import { addToCandidates, createCandidates, findRowNumbers } from '../../workers/row-numbers.js';
import { readNumbers } from '../chunk.js';
import { elementType } from '../column-reader.js';
import {
  CONSTANT,
  type ColumnSurvey,
  leftOut,
  mostlyBlank,
  type Verdict,
} from './column-survey.js';

export function roleByType(column: SourceColumn): Verdict {
  if (column.type === 'BOOLEAN') return { role: 'categorical' };
  return { role: 'numeric', date: dateReadingOf(column) };
}

export function numberSurvey(column: SourceColumn, position: number): ColumnSurvey {
  const filled = createSums(1);
  let [first, varies] = [Number.NaN, false];
  let candidates = dateReadingOf(column) ? [] : createCandidates([0], [column.name]);
  return {
    take({ chunk, weights }) {
      const { count } = chunk;
      const numbers = readNumbers(chunk.column(position), elementType(column));
      const values = numbers instanceof Float64Array ? numbers : new Float64Array(numbers);
      candidates = addToCandidates(candidates, { count, width: 1, values });
      for (let r = 0; r < count; r++) {
        if (weights[r] === 0 || Number.isNaN(values[r])) continue;
        addTo(filled, 0, weights[r]);
        if (varies) continue;
        if (Number.isNaN(first)) first = values[r];
        varies = values[r] !== first;
      }
    },
    verdict({ rows, weight }) {
      const blank = mostlyBlank(sumAt(filled, 0), weight);
      if (blank || !varies) return blank ?? CONSTANT;
      const numbersRows = findRowNumbers([candidates], rows).length > 0;
      return numbersRows ? leftOut('an identifier: it only numbers the rows') : roleByType(column);
    },
  };
}

export function listSurvey(column: SourceColumn, position: number): ColumnSurvey {
  const size = Number(/\[(\d*)\]$/.exec(column.type)?.[1]) || undefined;
  const filled = createSums(1);
  let length: number | undefined;
  let first: number[] | undefined;
  let [isRagged, varies] = [false, false];
  return {
    take({ chunk, weights }) {
      if (isRagged) return;
      const vector = chunk.column(position);
      const [lists, isNull] = [vector.lists(size), vector.nulls()];
      const values = varies ? undefined : readNumbers(lists.child, elementType(column));
      for (let r = 0; r < chunk.count; r++) {
        if (isNull?.(r)) continue;
        length ??= lists.length(r);
        isRagged ||= lists.length(r) !== length;
        if (weights[r] === 0) continue;
        addTo(filled, 0, weights[r]);
        if (varies || !values) continue;
        const list = Array.from(values.subarray(lists.start(r), lists.start(r) + length));
        first ??= list;
        varies = first.some((value, i) => !Object.is(value, list[i]));
      }
    },
    verdict({ weight }) {
      if (isRagged) return leftOut('lists of different lengths');
      return mostlyBlank(sumAt(filled, 0), weight) ?? (varies ? { role: 'numeric' } : CONSTANT);
    },
  };
}
