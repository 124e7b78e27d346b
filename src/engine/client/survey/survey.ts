// Under `prepare := 'auto'`, a first scan of the source decides which columns are features, and of what kind.
import { isIdentifier, isLeftOutByName } from '../../../model/column-names.js';
import { KMeansError } from '../../../model/errors.js';
import {
  checkTypes,
  columnFinder,
  dateReadingOf,
  isText,
  isUsable,
  isVector,
  type Selection,
  type SourceColumn,
} from '../../../model/features.js';
import { listLeftOut } from '../../../model/left-out.js';
import { errors, format } from '../../../model/messages.js';
import type { FitOptions } from '../../../model/options.js';
import { addTo, createSums, sumAt } from '../../math/sums.js';
import { type Chunk, chunkTexts, readNumbers } from '../chunk.js';
import { type ColumnSurvey, leftOut, type Verdict } from './column-survey.js';
import { listSurvey, numberSurvey, roleByType } from './numbers.js';
import { textSurvey } from './texts.js';

const NOTHING_USABLE =
  'no column can be a feature: {}. To use one all the same, name it in features or categorical';

const NUMBERS_AS_CATEGORIES =
  'column "{}" holds numbers stored as text, which are taken as categories: cast them, or name it in categorical';

/** The verdict on a column that `features` names, or the survey that will give it. */
function judgeNamed(column: SourceColumn, position: number): Verdict | ColumnSurvey {
  if (isText(column)) return textSurvey(column, position, true);
  checkTypes({ numeric: [column], dates: [dateReadingOf(column)] });
  return roleByType(column);
}

function judgeUnnamed(column: SourceColumn, position: number): Verdict | ColumnSurvey {
  if (isIdentifier(column.name)) return leftOut('an identifier, by its name');
  if (isLeftOutByName(column.name)) return leftOut('an index or an earlier result, by its name');
  if (isText(column)) return textSurvey(column, position, false);
  if (column.type === 'UUID') return leftOut('an identifier, by its type');
  if (!isUsable(column) && !dateReadingOf(column)) return leftOut(`of type ${column.type}`);
  return (isVector(column) ? listSurvey : numberSurvey)(column, position);
}

function warningsOf({ name }: SourceColumn, verdict: Verdict): string[] {
  if (verdict.role === 'numeric' || !verdict.doubtful) return [];
  return verdict.role === 'left out'
    ? [`column "${name}" is left out: it holds ${verdict.reason}`]
    : [format(NUMBERS_AS_CATEGORIES, name)];
}

export type Survey = ReturnType<typeof createSurvey>;

export function createSurvey(columns: readonly SourceColumn[], options: FitOptions) {
  const named = columnFinder(columns);
  const [weight] = named('weight', options.weight);
  const [groups, features, categorical, exclude] = (
    ['group_by', 'features', 'categorical', 'exclude'] as const
  ).map((option) => named(option, options[option]));
  checkTypes({ numeric: [], weight });

  function judge(column: SourceColumn): Verdict | ColumnSurvey | undefined {
    const position = columns.indexOf(column);
    if (categorical.includes(column)) return { role: 'categorical' };
    if (features.includes(column) && !exclude.includes(column)) return judgeNamed(column, position);
    if (column === weight || groups.includes(column)) return undefined;
    if (exclude.includes(column)) return leftOut('excluded');
    return options.features ? leftOut('not named in features') : judgeUnnamed(column, position);
  }

  const judges = [...new Set([...features, ...columns])].flatMap((column) => {
    const by = judge(column);
    return by ? [{ column, by }] : [];
  });
  const surveys = judges.flatMap(({ by }) => ('take' in by ? [by] : []));
  const total = createSums(1);
  let rows = 0;

  /** A missing weight has no say here. The fit refuses an infinite one. */
  function weightsIn(chunk: Chunk): Float64Array {
    if (!weight) return new Float64Array(chunk.count).fill(1);
    const given = readNumbers(chunk.column(columns.indexOf(weight)), weight.type);
    return new Float64Array(given).map((value) => {
      if (value < 0) throw new KMeansError(format(errors.negativeWeight, weight.name, value));
      return Number.isFinite(value) ? value : 0;
    });
  }

  function verdicts() {
    const all = { rows, weight: sumAt(total, 0) };
    if (surveys.length > 0 && all.weight === 0) {
      throw new KMeansError(rows ? format(errors.noWeight, weight.name) : format(errors.noRows, 0));
    }
    return judges.map(({ column, by }) => ({ column, ...('take' in by ? by.verdict(all) : by) }));
  }

  return {
    /** Whether any column's values have a say. */
    needsRows: surveys.length > 0,
    rows: () => rows,

    take(chunk: Chunk): void {
      const weights = weightsIn(chunk);
      rows += chunk.count;
      for (const value of weights) addTo(total, 0, value);
      const surveyed = { chunk, weights, textsAt: chunkTexts(chunk) };
      for (const survey of surveys) survey.take(surveyed);
    },

    selection(): Selection {
      const all = verdicts();
      const numeric = all.filter((verdict) => verdict.role === 'numeric');
      const unused = all
        .filter((verdict) => verdict.role === 'left out')
        .map((verdict) => ({ ...verdict, name: verdict.column.name }));
      const refused = unused.find(
        ({ column }) => features.includes(column) && !exclude.includes(column),
      );
      if (refused) throw new KMeansError(`column "${refused.name}" holds ${refused.reason}`);
      if (unused.length === all.length) {
        const others = [...(weight ? [weight] : []), ...groups].map((column) => ({
          name: column.name,
          reason: column === weight ? 'the weight' : 'a group',
        }));
        throw new KMeansError(format(NOTHING_USABLE, listLeftOut([...unused, ...others])));
      }
      return {
        numeric: numeric.map(({ column }) => column),
        dates: numeric.map(({ date }) => date),
        categorical: all.filter(({ role }) => role === 'categorical').map(({ column }) => column),
        weight,
        groups,
        leftOut: unused,
        warnings: all.flatMap((verdict) => warningsOf(verdict.column, verdict)),
      };
    },
  };
}
