// The columns that a rule may use: how SQL names and compares each, and how its values are read.
import { positionOf } from '../../model/column-names.js';
import {
  DATE_TYPES,
  DAY_SECONDS,
  type DateReading,
  datesOf,
  daysOfDate,
  isDuration,
} from '../../model/dates.js';
import { KMeansError } from '../../model/errors.js';
import {
  columnFinder,
  isNumericType,
  isText,
  isVector,
  type SourceColumn,
  selectModelColumns,
} from '../../model/features.js';
import type { Model } from '../../model/model.js';
import { isSparse } from '../../model/terms/settings.js';
import type { CategoryColumn, OrderedColumn, RuleColumn } from '../describe/condition.js';
import { type TextDates, textDatesLike } from '../describe/text-dates.js';
import { roundMoments, roundNumbers } from '../describe/thresholds.js';
import { type Chunk, chunkTexts } from './chunk.js';
import { elementType, remembered } from './column-reader.js';

/** The different texts of a column that are remembered. */
const REMEMBERED = 50_000;

export interface RuleColumnReader {
  readonly column: RuleColumn;
  readonly isText: boolean;
  read(chunk: Chunk, out: Float64Array): void;
}

interface Place extends SourceColumn {
  /** The name as SQL must write it. */
  readonly sql: string;
  readonly position: number;
  /** That of the argument which tells whether a date is after 1970, and so which way an infinite one is. */
  readonly signPosition: number;
}

const quoted = (text: string) =>
  `'${text.replaceAll("'", "''").replaceAll('\0', "' || chr(0) || '")}'`;

const readTexts =
  (position: number, numberOf: (text: string) => number): RuleColumnReader['read'] =>
  (chunk, out) => {
    const textOf = chunkTexts(chunk)(position);
    for (let r = 0; r < chunk.count; r++) {
      const text = textOf(r);
      out[r] = text === null ? Number.NaN : numberOf(text);
    }
  };

function categoryReader(place: Place): RuleColumnReader {
  const { name, type, position } = place;
  const isBare = /INT$|^U?INTEGER$|^BOOLEAN$/.test(type);
  const sql = isBare || isText(place) || type === 'DATE' ? place.sql : `${place.sql}::VARCHAR`;
  const [categories, codes] = [[] as string[], new Map<string, number>()];
  const among: CategoryColumn['among'] = (texts, isAmong) => {
    const list = texts.map(isBare ? String : quoted).join(', ');
    return texts.length === 1
      ? `${sql} ${isAmong ? '=' : '<>'} ${list}`
      : `${sql} ${isAmong ? '' : 'NOT '}IN (${list})`;
  };
  function newCode(text: string): number {
    if (categories.length === REMEMBERED) return REMEMBERED;
    codes.set(text, categories.length);
    return categories.push(text) - 1;
  }
  return {
    column: { name, sql, categories, among },
    isText: true,
    read: readTexts(position, (text) => codes.get(text) ?? newCode(text)),
  };
}

/** The first text that is a date tells how the rule reads them all. */
function textDateReader({ name, sql, position }: Place, { order }: DateReading): RuleColumnReader {
  let dates: TextDates | undefined;
  const daysOf = remembered((text) => (dates as TextDates).days(text), REMEMBERED);
  const read = readTexts(position, daysOf);
  return {
    isText: true,
    column: {
      name,
      get sql() {
        return dates?.sql(sql) ?? sql;
      },
      words: ['early', 'late'],
      thresholds: (low, high) => roundMoments(low, high, (dates as TextDates).literal, false),
    },
    read(chunk, out) {
      const textOf = chunkTexts(chunk)(position);
      let hasText = false;
      for (let r = 0; !dates && r < chunk.count; r++) {
        const text = textOf(r);
        hasText ||= text !== null;
        if (text && !Number.isNaN(daysOfDate(text, order))) dates = textDatesLike(text, order);
      }
      if (hasText) dates ??= textDatesLike('');
      read(chunk, out);
    },
  };
}

function orderedColumn({ name, type, sql }: Place): OrderedColumn {
  const kind = DATE_TYPES.get(type);
  if (!kind)
    return {
      name,
      sql,
      words: ['low', 'high'],
      thresholds: (low, high) => roundNumbers(low, high, type),
    };
  // DuckDB compares intervals by years of 360 days, and a model does not.
  if (kind === 'duration')
    return {
      name,
      sql: `epoch(${sql}) / ${DAY_SECONDS}`,
      words: ['short', 'long'],
      thresholds: roundNumbers,
    };
  const literal = (day: string, time: string) => {
    if (kind === 'time') return `TIME '${day === '1970-01-01' ? time : '24:00:00'}'`;
    if (type.endsWith('ZONE')) return `TIMESTAMPTZ '${day} ${time}+00'`;
    return time === '00:00:00' ? `DATE '${day}'` : `TIMESTAMP '${day} ${time}'`;
  };
  return {
    name,
    sql: kind === 'time' && type !== 'TIME' ? `${sql}::TIME` : sql,
    words: ['early', 'late'],
    thresholds: (low, high) => roundMoments(low, high, literal, kind !== 'date'),
  };
}

function numberReader(place: Place): RuleColumnReader {
  const kind = DATE_TYPES.get(place.type);
  return {
    column: orderedColumn(place),
    isText: false,
    read(chunk, out) {
      const { count } = chunk;
      const vector = chunk.column(place.position);
      out.set(vector.numbers(elementType(place)).subarray(0, count));
      for (let r = 0; r < count; r++) if (Number.isNaN(out[r])) out[r] = Infinity;
      const isNull = vector.nulls();
      if (!isNull) return;
      const signs = kind && !isDuration(kind) ? chunk.column(place.signPosition) : undefined;
      const [isLate, isBlank] = [signs?.numbers('BOOLEAN'), signs?.nulls()];
      for (let r = 0; r < count; r++) {
        if (isNull(r)) out[r] = !isLate || isBlank?.(r) ? Number.NaN : (isLate[r] - 0.5) * Infinity;
      }
    },
  };
}

/** Readers of the `wanted` columns, or else of the model's features. Lists and the like make no readable rule. */
export function ruleColumnReaders(
  source: readonly SourceColumn[],
  model: Model,
  keywords: readonly string[],
  wanted?: readonly string[],
): RuleColumnReader[] {
  const { numeric, categorical } = selectModelColumns(source, model);
  const features = isSparse(model) ? [] : [...numeric, ...categorical];
  const reserved = new Set(keywords);
  const readers = (wanted ? columnFinder(source)('columns', wanted) : features).flatMap(
    (column) => {
      const { name, type } = column;
      if (isVector(column) || /^(STRUCT|MAP|UNION|"NULL")/.test(type)) return [];
      const isPlain = /^[a-z_]\w*$/i.test(name) && !reserved.has(name.toLowerCase());
      const position = source.indexOf(column);
      const place = {
        name,
        type,
        position,
        signPosition: source.length + position,
        sql: isPlain ? name : `"${name.replaceAll('"', '""')}"`,
      };
      const date = datesOf(model)[positionOf(name, model.features)];
      if (date && type === 'VARCHAR' && !isDuration(date.kind)) return textDateReader(place, date);
      const isOrdered =
        (isNumericType(type) || DATE_TYPES.has(type)) && !categorical.includes(column);
      return isOrdered ? numberReader(place) : categoryReader(place);
    },
  );
  if (readers.length > 0 || !wanted?.length) return readers;
  throw new KMeansError(
    `columns names ${wanted.join(', ')}, but a rule needs a column of numbers, dates or categories`,
  );
}
